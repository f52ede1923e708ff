#pragma once

#include <span>

#include "metrology/associate.hpp"
#include "metrology/datums.hpp"

namespace twinfleet {

/// Points, and the designed surface, axis or centre that they should lie on.
struct ZoneTarget {
  Surface surface;
  std::span<const Vector3> points;
  /// For points that stand for an axis or a centre: projects onto the directions in which they can miss it.
  Matrix3 across = Matrix3::Zero();
  std::span<const Surface> tangents{};  ///< Of a freeform surface: the plane under each point.
  double allowance = 0;                 ///< mm by which it may miss more than the others.
  double weight = 1;                    ///< Of each point, in least squares.
};

enum class ZoneRule : std::uint8_t {
  least_squares,
  narrowest,
  outside,  ///< The surfaces add as little material as will hold all the points.
  inside,   ///< They take away as little as will leave none within.
};

struct ZoneOptions {
  ZoneRule rule = ZoneRule::narrowest;
  Freedom freedom = full_freedom();
  TwistFrame frame{};
  bool sized =
      false;  ///< All the surfaces may be offset by one amount. `outside` and `inside` always do that.
  MinimaxOptions solver{};
};

struct ZoneFit {
  Pose design_from_points;
  double growth = 0;             ///< mm of material.
  std::vector<double> misses{};  ///< For each target, how far its farthest point lies from it, so grown.
  std::vector<double> ranges{};  ///< And the peak to valley of its points.
};

/// Moves the points as one body from `start`. The targets are all surfaces, or all axes and centres.
[[nodiscard]] ZoneFit fit_zone(std::span<const ZoneTarget> targets, const Pose& start,
                               const ZoneOptions& options);

}  // namespace twinfleet
