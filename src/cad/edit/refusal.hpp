#pragma once

#include "cad/solid.hpp"

namespace twinfleet::inline cad {

/// "faces 3 and 7 (BORE) would ...". Each face is named once, in order.
[[nodiscard]] Refusal refusal_of(const PartModel& part, std::vector<std::uint32_t> faces,
                                 std::string_view what);

}  // namespace twinfleet::inline cad
