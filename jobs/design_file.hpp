#pragma once

#include "cad/import.hpp"
#include "cad/solid.hpp"
#include "core/options.hpp"
#include "core/units.hpp"

namespace twinfleet {

/// A nominal's file, and how it is to be read.
struct DesignFile {
  Path path{};
  SheetWall wall{};
  std::string units{};       ///< Of a mesh.
  std::string part{};        ///< Its name, if the file is an assembly.
  std::size_t instance = 0;  ///< Which of that name, from 1; 0 if there is only one.
  std::string encoding{};    ///< Of a list of points.

  [[nodiscard]] bool is_mesh() const;
  bool operator==(const DesignFile&) const = default;
};

/// By its name.
[[nodiscard]] bool is_step_file(const Path& path);

/// From the option `cad` and those below. Throws Error if they do not suit the file.
[[nodiscard]] DesignFile design_in(const Options& options);

/// Throws Error.
[[nodiscard]] std::unique_ptr<Solid> read_solid(const DesignFile& design);

/// `options`, and then --thickness and --material.
[[nodiscard]] std::vector<OptionSpec> with_sheet_options(std::vector<OptionSpec> options);
/// `options`, and then --part and --instance.
[[nodiscard]] std::vector<OptionSpec> with_part_options(std::vector<OptionSpec> options);
[[nodiscard]] OptionSpec nominal_units_option();

}  // namespace twinfleet
