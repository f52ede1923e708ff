#include "assembly/gauges.hpp"

#include "assembly/steps.hpp"

namespace twinfleet::inline assembly {
namespace {

Reals along_centring(const Pairing& pairing, const Vec& offset) {
  Reals parts;
  for (const Vector3& direction : centring_directions(pairing)) parts.push_back(dot(offset, direction));
  return parts;
}

/// The fastener stands square, and passes each end of one hole and each end of the other.
std::vector<Gauge> fastener_gauges(const Mating& mating) {
  constexpr double rounding = 1e-4;
  const Joint& joint = *mating.joint;
  std::vector<Gauge> gauges;
  Real play;
  for (std::size_t side = 0; side < 2; ++side) {
    // A hole that is designed narrower than its fastener is tapped, and holds it.
    if (2 * joint.pairing.nominals[side].surface.radius < joint.fastener - rounding) continue;
    play += gauges
                .emplace_back(
                    Gauge{GaugeKind::fit, {}, mating.features[side].element.radius - joint.fastener / 2})
                .bound;
  }
  for (const Vec& first : mating.features[0].points) {
    for (const Vec& second : mating.features[1].points)
      gauges.push_back(
          {GaugeKind::fit, along_centring(joint.pairing, mating.first_from_second * second - first), play});
  }
  return gauges;
}

std::vector<Gauge> fit_gauges(const Mating& mating) {
  const Joint& joint = *mating.joint;
  if (has_play(joint) && joint.pairing.only_in_line) return fastener_gauges(mating);
  const std::vector<Touch> touches = mating.touches();
  if (!has_play(joint))
    return {{GaugeKind::pin,
             along_centring(joint.pairing, 0.5 * (touches.front().offset + touches.back().offset))}};
  std::vector<Gauge> gauges;
  for (const Touch& touch : touches)
    gauges.push_back({GaugeKind::fit, along_centring(joint.pairing, touch.offset),
                      radial_clearance(mating.features[0].element, mating.features[1].element)});
  return gauges;
}

std::vector<Gauge> contact_gauges(const Mating& mating) {
  constexpr std::size_t most_corners = 16;
  const Pairing& pairing = mating.joint->pairing;
  std::vector<Gauge> gauges;
  if (pairing.kind == PairKind::planes) {
    const Element second = moved(mating.first_from_second, mating.features[1].element);
    const Element& first = mating.features[0].element;
    for (const Corner& corner : thin_out<Corner>(pairing.hull, most_corners)) {
      const Vec on_first = corner.point - dot(corner.point - first.point, first.axis) * first.axis;
      gauges.push_back({GaugeKind::contact, {}, dot(on_first - second.point, second.axis)});
    }
  } else {
    for (const Touch& touch : mating.touches()) gauges.push_back({GaugeKind::contact, {}, touch.gap});
  }
  if (mating.joint->type == JointType::point || pairing.along.isZero()) return gauges;
  const double reach = (pairing.hull.front().point - pairing.centre).norm();
  Reals tilts = residuals_of(mating, ConstraintKind::level, pairing.along, reach);
  if (mating.joint->type == JointType::line) tilts.resize(1);
  gauges.push_back({GaugeKind::tilt, tilts});
  return gauges;
}

}  // namespace

bool has_play(const Joint& joint) {
  return is_fit(joint.type) && !joint.is_press_fit &&
         joint.pairing.nominals[0].surface.type != SurfaceType::cone &&
         (!joint.pairing.only_in_line || joint.fastener > 0);
}

std::vector<Gauge> gauges_of(const Mating& mating) {
  return is_fit(mating.joint->type) ? fit_gauges(mating) : contact_gauges(mating);
}

}  // namespace twinfleet::inline assembly
