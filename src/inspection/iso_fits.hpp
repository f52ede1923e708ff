#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace twinfleet::inline inspection {

/// The lower and upper deviation, mm, of an ISO 286 tolerance class such as H7 (a hole) or g6 (a shaft). It
/// knows sizes up to 500 mm, the grades 5 to 13, holes D to H and JS, and shafts d to h, js, k, m, n and p.
[[nodiscard]] std::optional<std::array<double, 2>> deviations_of_fit(std::string_view fit, double size);

}  // namespace twinfleet::inline inspection
