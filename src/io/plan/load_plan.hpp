#pragma once

#include "core/archive.hpp"
#include "inspection/inspection_plan.hpp"
#include "io/design_file.hpp"
#include "io/plan/model_plan.hpp"

namespace twinfleet::inline io {

/// From a TOML or a STEP file. A scanner's uncertainty takes the place of the plan's. Throws Error.
[[nodiscard]] InspectionPlan load_plan(const Path& file, const DesignFile& design, const Solid& cad,
                                       std::optional<double> scanner_uncertainty = {});

/// What the merge needs of a plan.
struct PreparedPlan {
  Table limits{};  ///< `characteristics`.
  std::string measuring_key{};
  std::string conditions_key{};
  Thermal thermal{};
  Texts warnings{};
  Table needed{};

  void list_fields(Archive& archive) {
    archive(limits, measuring_key, conditions_key, warnings, needed);
    archive.plain(thermal);
  }
};

/// Throws Error, with no file.
[[nodiscard]] PreparedPlan prepared_plan(const InspectionPlan& plan, const std::string& part_number,
                                         const PartModel& part);

/// The plan in a file, with this model's fingerprints. Throws Error.
[[nodiscard]] ModelPlan restamped(const Path& file, const PartModel& part);

}  // namespace twinfleet::inline io
