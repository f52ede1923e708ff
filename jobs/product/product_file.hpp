#pragma once

#include <memory>

#include "assembly/assembly_plan.hpp"
#include "cad/solid.hpp"
#include "core/options.hpp"
#include "metrology/thermal.hpp"
#include "study/variation.hpp"

namespace twinfleet {

enum class SourceKind : std::uint8_t { scans, built, features, inspected, none };

/// What a product file says of a component beyond its design in the product's frame.
struct ComponentFiles {
  Path cad;
  std::string extracted{};  ///< The STEP text of a part that was picked from an assembly.
  std::shared_ptr<const Solid> solid{};
  Pose file_from_cad{};  ///< Where that assembly has it.
  Pose product_from_cad{};
  SourceKind source_kind = SourceKind::none;
  Path source{};
  std::string part_number{};
  bool insists_on_number = false;  ///< It was written, and is not just the CAD file's stem.
  Options inspection{};            ///< `units`, `model`, `form` and the limits, for its scans.
  bool allow_unmeasured = false;
  Thermal thermal{};
};

/// A product file with its CAD files, validated. Its paths are as the working folder sees them.
struct ProductFile {
  Path path;
  Product product{};  ///< As written.
  AssemblyPlan plan{};
  std::vector<ComponentFiles> components{};
  Path build{};
  std::vector<Variation> variations{};
  std::string encoding{};  ///< Of its tables and lists of points.
};

/// Throws Error, with the line.
[[nodiscard]] ProductFile read_product(const Path& path);

/// Whether a TOML file is a product and not a campaign. Throws Error.
[[nodiscard]] bool is_product_file(const Path& path);

[[nodiscard]] OptionSpec product_option();

}  // namespace twinfleet
