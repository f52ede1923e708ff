#pragma once

#include "metrology/scan_rules.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline inspection {

/// The face that a target lies on, unless one is `named`, and how it touches that. Throws Error, with no
/// file, if it lies on none.
[[nodiscard]] std::pair<std::uint32_t, DatumTargetRule> locate_datum_target(const PartModel& part, Area area,
                                                                            std::uint32_t named = no_index);

}  // namespace twinfleet::inline inspection
