#pragma once

#include <array>
#include <optional>
#include <span>
#include <string_view>

#include "geometry/surface_parameters.hpp"
#include "metrology/minimax.hpp"

namespace twinfleet::inline metrology {

/// How an ideal element, or a middle line, is got from points.
enum class Association : std::uint8_t {
  least_squares,
  minimum_zone,
  inscribed,
  circumscribed,
  mating,     ///< Of those two, the one outside the material.
  extracted,  ///< No ideal element: the points themselves, or the centres of their sections.
  // The rest are sizes of ISO 14405-1 that no element has.
  two_point,
  spherical,
  circumference,
  area,
  volume,
};

constexpr std::array<std::string_view, 11> association_names{
    "least-squares", "minimum-zone", "inscribed",     "circumscribed", "mating", "extracted",
    "two-point",     "spherical",    "circumference", "area",          "volume"};

struct Envelope {
  Surface surface;  ///< The middle of a minimum zone.
  double form;      ///< mm: peak to valley of the points from it.
};

/// The minimum-zone, inscribed or circumscribed element that is nearest to `start`, of which the parameters
/// in `free` may change. There is none if the points do not hold it in, as half a bore does not.
[[nodiscard]] std::optional<Envelope> envelope_of(std::span<const Vector3> points, const Surface& start,
                                                  Association association, const SurfaceStep& free,
                                                  const MinimaxOptions& options = {});

}  // namespace twinfleet::inline metrology
