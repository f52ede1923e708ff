#pragma once

#include <map>

#include "inspection/general_tolerances.hpp"
#include "io/toml_table.hpp"
#include "metrology/pairing.hpp"
#include "metrology/scan_rules.hpp"
#include "metrology/surface/area.hpp"

namespace twinfleet::inline io {

struct PlanDatum {
  std::vector<FaceId> faces;  ///< None if it cannot be taken from a scan.
  bool contacting = true;
  std::vector<DatumTargetRule> targets{};  ///< One for each face, or none.
};

/// What the rest of a plan gives each of its characteristics.
struct PlanContext {
  const PartModel& part;
  std::map<std::string, PlanDatum> datums{};  ///< By the key in [datums].
  bool contacting = true;
  bool asme = false;
  bool both = false;  ///< The standard is not known, so it is read once by each.
  GeneralTolerances general{};
  Filter filter{};
  double sheet = unknown;      ///< The thickness of its stock.
  std::vector<FaceId> rest{};  ///< The faces that nothing else names.
};

[[nodiscard]] Texts plan_keys();
/// From all of a plan but its characteristics.
[[nodiscard]] PlanContext plan_context(const TomlValue& root, const Path& file, const PartModel& part);
[[nodiscard]] FaceId face_in(const PartModel& part, const TomlValue& value);
/// From the key `filter`, which is a cutoff or a table.
[[nodiscard]] Filter filter_in(const TomlTable& table, Filter otherwise);
[[nodiscard]] Vector3 point_in(const TomlTable& table, std::string_view key);

[[nodiscard]] Texts area_keys();
/// From a table with those keys.
[[nodiscard]] Area area_in(const TomlTable& table);

}  // namespace twinfleet::inline io
