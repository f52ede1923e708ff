#pragma once

#include "cad/import.hpp"
#include "core/options.hpp"
#include "core/units.hpp"

namespace twinfleet {

/// A nominal's file, and how it is to be read.
struct DesignFile {
  Path path{};
  SheetWall wall{};
  std::string units{};  ///< Of a mesh.

  [[nodiscard]] bool is_mesh() const;
  bool operator==(const DesignFile&) const = default;
};

/// By its name.
[[nodiscard]] bool is_step_file(const Path& path);

/// From the option `cad` and those below. Throws Error if they do not suit the file.
[[nodiscard]] DesignFile design_in(const Options& options);

/// `options`, and then --thickness and --material.
[[nodiscard]] std::vector<OptionSpec> with_sheet_options(std::vector<OptionSpec> options);
[[nodiscard]] OptionSpec nominal_units_option();

}  // namespace twinfleet
