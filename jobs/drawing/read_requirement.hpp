#pragma once

#include <map>

#include "drawing.hpp"
#include "toml_table.hpp"

namespace twinfleet {

struct PlanDatum {
  std::vector<FaceId> faces;  ///< None if it cannot be taken from a scan.
  bool contacting = false;
};

/// What the rest of a plan gives each of its characteristics.
struct PlanContext {
  const PartModel& part;
  std::map<std::string, PlanDatum> datums{};  ///< By the key in [datums].
  bool contacting = false;
  bool asme = false;
  Filter filter{};
  std::vector<FaceId> rest{};  ///< The faces that nothing else names.
};

/// From all of a plan but its characteristics.
[[nodiscard]] PlanContext plan_context(const TomlValue& root, const Path& file, const PartModel& part);
[[nodiscard]] Texts requirement_keys();
[[nodiscard]] FaceId face_in(const PartModel& part, const TomlValue& value);
/// Whether a table of datums says that they are contacting.
[[nodiscard]] bool says_contacting(const TomlTable& table, std::string_view key, bool otherwise);
/// From the key `filter`, which is a cutoff or a table.
[[nodiscard]] Filter filter_in(const TomlTable& table, Filter otherwise);
[[nodiscard]] bool is_for_the_rest(const TomlTable& table);
/// Throws Error, with the line.
[[nodiscard]] Requirement read_requirement(const TomlTable& table, std::string name,
                                           const PlanContext& context);

}  // namespace twinfleet
