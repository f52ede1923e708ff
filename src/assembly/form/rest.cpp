#include "assembly/form/rest.hpp"

#include <algorithm>

#include "exact/facet_under.hpp"
#include "geometry/polygon.hpp"
#include "metrology/associate.hpp"

namespace twinfleet::inline assembly {
namespace {

std::optional<Rest> rest_on_edge(std::span<const Vector3> gaps, const Vector2& along, double load) {
  std::vector<Vector2> profile;
  for (const Vector3& gap : gaps) profile.emplace_back(gap.head<2>().dot(along), gap.z());
  const std::vector<std::uint32_t> hull = convex_hull(profile, 0);
  for (std::size_t k = 0; k < hull.size(); ++k) {
    const std::uint32_t next = hull[(k + 1) % hull.size()];
    const Vector2& left = profile[hull[k]];
    const Vector2& right = profile[next];
    if (left.x() > load || right.x() <= load) continue;
    const double slope = (right.y() - left.y()) / (right.x() - left.x());
    return Rest{{left.y() - slope * left.x(), slope * along.x(), slope * along.y()},
                {gaps[hull[k]], gaps[next]}};
  }
  return std::nullopt;
}

}  // namespace

Gaps FacingPlanes::gaps_at(std::span<const Vector3> points) const {
  const Surface second = moved(first_from_second, elements[1]);
  const Pose second_from_first = first_from_second.inverse();
  std::array<std::vector<Vector3>, 2> feet;
  std::vector<Vector3> gaps;
  for (const Vector3& point : points) {
    const Vector3 foot =
        project(elements[0], patch.smaller == 0 ? point : first_from_second * project(elements[1], point));
    const double gap = -signed_distance(second, foot) / second.axis.dot(elements[0].axis);
    feet[0].push_back(foot);
    feet[1].push_back(second_from_first * Vector3(foot + gap * elements[0].axis));
    gaps.emplace_back(patch.flat(foot).x(), patch.flat(foot).y(), gap);
  }
  Gaps both{gaps, gaps};
  for (std::size_t side = 0; side < 2; ++side) {
    const Eigen::VectorXd own = heights(side, feet[side]);
    for (Eigen::Index i = 0; i < own.size(); ++i) both.real[i].z() -= own[i];
  }
  return both;
}

Rest rest_of(const ContactPatch& patch, std::span<const Vector3> gaps, bool flush, const Vector2& along,
             const Vector2& load) {
  if (flush) {
    if (const auto facet = facet_under(gaps, patch.outline, load))
      return {heights_of(*facet), {facet->begin(), facet->end()}};
  } else if (!along.isZero()) {
    if (const std::optional<Rest> rest = rest_on_edge(gaps, along, load.dot(along))) return *rest;
  }
  const Vector3 nearest = std::ranges::min(gaps, {}, [](const Vector3& gap) { return gap.z(); });
  return {{nearest.z(), 0, 0}, {nearest}};
}

DeviationMode lift_for(const ContactPatch& patch, const Vector3& plane) {
  return {-plane[0] * patch.axes.row(0).cross(patch.axes.row(1)).transpose(),
          patch.axes.transpose() * plane.tail<2>()};
}

DeviationMode lift_of_fit(const ContactPatch& patch, const Pairing& pairing, const SideHeights& heights) {
  DeviationMode lift;
  for (std::size_t side = 0; side < 2; ++side) {
    Surface designed = anchored_near(pairing.nominals[side].surface, patch.middle);
    designed.axis = pairing.nominals[0].surface.axis;
    std::vector<Vector3> points;
    for (const Vector3& point : patch.points) points.push_back(project(designed, point));
    const Eigen::VectorXd own = heights(side, points);
    if (own.size() == 0) continue;
    for (Eigen::Index i = 0; i < own.size(); ++i) points[i] += own[i] * foot_on(designed, points[i]).normal;
    const std::optional<Envelope> envelope =
        envelope_of(points, designed, Association::mating, parameters_of(SurfaceType::cylinder), {10, 1e-7});
    if (!envelope) continue;
    const Surface mating = anchored_near(envelope->surface, designed.point);
    const double sign = side == 0 ? 1 : -1;
    lift = {lift.shift + sign * (mating.point - designed.point),
            lift.tilt + sign * (mating.axis - designed.axis),
            lift.growth + sign * (mating.radius - designed.radius)};
  }
  return lift;
}

}  // namespace twinfleet::inline assembly
