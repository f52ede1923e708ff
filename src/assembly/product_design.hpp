#pragma once

#include "assembly/assembly_plan.hpp"
#include "cad/solid.hpp"
#include "core/error.hpp"
#include "metrology/thermal.hpp"

namespace twinfleet::inline assembly {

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
  std::string units = "mm";        ///< These three are for its scans.
  Path model{};
  bool form = false;
  bool allow_unmeasured = false;
  Thermal thermal{};
  Path plan{};  ///< By which a study varies it.
};

/// A product with its CAD models, validated. Its paths are as the working folder sees them.
struct ProductDesign {
  Path path;
  Product product{};  ///< As written.
  AssemblyPlan plan{};
  std::vector<ComponentFiles> components{};
};

}  // namespace twinfleet::inline assembly
