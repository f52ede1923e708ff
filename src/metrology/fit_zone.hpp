#pragma once

#include <span>

#include "geometry/surface.hpp"
#include "metrology/freedom.hpp"
#include "metrology/minimax.hpp"

namespace twinfleet::inline metrology {

/// Points, and the designed surface, axis or centre that they should lie on.
struct ZoneTarget {
  Surface surface;
  std::span<const Vector3> points;
  /// For points that stand for an axis or a centre: projects onto the directions in which they can miss it.
  Matrix3 across = Matrix3::Zero();
  std::span<const Surface> tangents{};  ///< In place of `surface`: a plane for each point.
  std::span<const double> areas{};      ///< Of each point, for least squares; else all are alike.
  std::span<const double> scales{};     ///< Of each point's residual, for a zone whose width varies.
  /// Of a boundary: 1 if only material that stands out of the surface counts, and -1 if only what is missing.
  double side = 0;
  double allowance = 0;  ///< mm by which it may miss more than the others.
  /// A datum feature in its gauge. It only has to keep within its allowance.
  bool is_datum = false;
  int owner = 0;  ///< Targets of different owners are fitted by `ranked_step`.

  [[nodiscard]] Foot foot_of(std::size_t index, const Vector3& point) const {
    return foot_on(tangents.empty() ? surface : tangents[index], point);
  }
};

enum class ZoneRule : std::uint8_t {
  least_squares,
  narrowest,
  // For the rest, the targets have one `side`, and their surfaces grow until no point lies beyond them.
  envelope,                   ///< By as little as will do.
  stable_envelope,            ///< The same, unless it would have to rock for next to nothing.
  constrained_least_squares,  ///< With the least mean square gap.
};

struct ZoneOptions {
  ZoneRule rule = ZoneRule::narrowest;
  Freedom freedom = full_freedom();  ///< For a stable envelope, as `with_any_shift` gives it.
  TwistFrame frame{};
  bool sized = false;  ///< All the surfaces may be offset by one amount.
  MinimaxOptions solver{};
  bool floats = false;  ///< The zones may shift as one against the datum features.
};

struct ZoneFit {
  Pose design_from_points;
  double growth = 0;                ///< mm of material.
  Vector3 shift = Vector3::Zero();  ///< Of zones that float.
  /// For each target, how far its farthest point lies from it, so grown; of a boundary, beyond it.
  std::vector<double> max_residuals{};
  std::vector<double> ranges{};  ///< And the peak to valley of its points.
};

/// Moves the points as one body from `start`.
[[nodiscard]] ZoneFit fit_zone(std::span<const ZoneTarget> targets, const Pose& start,
                               const ZoneOptions& options);

}  // namespace twinfleet::inline metrology
