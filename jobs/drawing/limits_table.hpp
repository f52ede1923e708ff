#pragma once

#include "drawing.hpp"

namespace twinfleet {

/// `characteristics`: a row for each feature of each, with all that judging needs and no need of the CAD
/// model.
[[nodiscard]] Table limits_table(const InspectionPlan& drawing, const std::string& part_number,
                                 const PartModel& part);

/// What in a plan its user should know of.
[[nodiscard]] Texts warnings_about(const InspectionPlan& drawing, const PartModel& part);

}  // namespace twinfleet
