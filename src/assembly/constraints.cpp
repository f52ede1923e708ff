#include "assembly/constraints.hpp"

namespace twinfleet::inline assembly {
namespace {

Vec second_axis(const Mating& mating) {
  return mating.first_from_second.turn(mating.features[1].element.axis);
}

/// How fast the gap between two planes grows in a direction.
Real tilt_along(const Mating& mating, const Vector3& along) {
  const Vec normal = mating.joint->pairing.normal;
  return dot(cross(mating.features[0].element.axis, second_axis(mating)), cross(normal, along));
}

Reals centring_residuals(const Mating& mating) {
  const std::vector<Touch> touches = mating.touches();
  Reals residuals = (0.5 * (touches.front().offset + touches.back().offset)).parts();
  if (mating.joint->type != JointType::cylindrical) return residuals;
  const Vec tilt =
      half_length_of(mating.joint->pairing) * across(second_axis(mating), mating.features[0].element.axis);
  residuals.insert(residuals.end(), {tilt.x, tilt.y, tilt.z});
  return residuals;
}

}  // namespace

std::array<Touch, 2> edge_of(const Mating& mating, const Vector3& along) {
  const Pairing& pairing = mating.joint->pairing;
  const std::vector<Touch> touches = mating.touches();
  if (pairing.kind != PairKind::planes) return {touches.front(), touches.back()};
  // A little off the middle, where a symmetrical face may have a corner.
  const double middle =
      pairing.centre.dot(along) + 1e-3 * (pairing.hull.front().point - pairing.centre).norm();
  std::array<std::vector<Touch>, 2> sides;
  for (std::size_t k = 0; k < touches.size(); ++k) {
    if (!pairing.candidates[k].roves)
      sides[pairing.candidates[k].point.dot(along) < middle ? 0 : 1].push_back(touches[k]);
  }
  for (std::size_t k = 0; k < touches.size(); ++k) {
    if (!pairing.candidates[k].roves) continue;
    constexpr double far = 1e6;
    const Real place = dot(touches[k].point - mating.features[0].centre, along) +
                       pairing.nominals[0].surface.point.dot(along);
    sides[0].emplace_back(touches[k]).gap = if_less(place, middle, touches[k].gap, far);
    sides[1].emplace_back(touches[k]).gap = if_less(place, middle, far, touches[k].gap);
  }
  return {nearest_of(sides[0]), nearest_of(sides[1])};
}

double half_length_of(const Pairing& pairing) {
  return std::max((pairing.hull.back().point - pairing.hull.front().point).norm() / 2,
                  pairing.nominals[0].surface.radius / 4);
}

Reals residuals_of(const Mating& mating, ConstraintKind constraint, const Vector3& along, double lever) {
  const Pairing& pairing = mating.joint->pairing;
  if (constraint == ConstraintKind::centred) return centring_residuals(mating);
  if (constraint == ConstraintKind::edge) {
    const auto [left, right] = edge_of(mating, along);
    return {left.gap, right.gap};
  }
  const std::vector<Touch> touches = mating.touches();
  if (constraint == ConstraintKind::point) return {nearest_of(touches).gap};
  if (pairing.kind != PairKind::planes) return {touches.front().gap - touches.back().gap};
  Reals residuals{lever * tilt_along(mating, along)};
  if (constraint == ConstraintKind::tangent) return {residuals.front(), nearest_of(touches).gap};
  residuals.push_back(lever * tilt_along(mating, pairing.normal.cross(along)));
  const Element& plane = mating.features[0].element;
  if (constraint == ConstraintKind::flush)
    residuals.push_back(dot(mating.first_from_second * mating.features[1].centre - plane.point, plane.axis));
  return residuals;
}

}  // namespace twinfleet::inline assembly
