#include "metrology/pairing.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"

namespace twinfleet::inline metrology {
namespace {

/// Planes first, then what is hollow, and balls last.
int precedence_of(const Surface& surface) {
  if (surface.type == SurfaceType::plane) return 0;
  return (surface.sense < 0 ? 1 : 3) + (surface.type == SurfaceType::sphere ? 1 : 0);
}

/// The first and the last place at which a line in a planar face meets its outline.
std::vector<Corner> chord_of(const Outline& outline, const Vector3& point, const Vector3& along,
                             const Vector3& aside) {
  std::vector<Corner> crossings;
  for (std::size_t k = 0; k < outline.corners.size(); ++k) {
    const Vector3& from = outline.corners[k].point;
    const Vector3& to = outline.corners[outline.next[k]].point;
    const double first = (from - point).dot(aside);
    const double second = (to - point).dot(aside);
    if ((first < 0) == (second < 0)) continue;
    crossings.push_back(
        {from + first / (first - second) * (to - from), {outline.walls[k], Wall{no_index, aside}}});
  }
  if (crossings.empty()) return {};
  const auto [low, high] =
      std::ranges::minmax(crossings, {}, [&](const Corner& c) { return c.point.dot(along); });
  return {low, high};
}

void pair_with_plane(Designs designs, Pairing& pairing) {
  NominalFeature& plane = pairing.nominals[0];
  const Surface& round = pairing.nominals[1].surface;
  const bool roller = round.type == SurfaceType::cylinder;
  pairing.kind = roller ? PairKind::roller_on_plane : PairKind::ball_on_plane;
  pairing.normal = plane.surface.axis;
  if (roller && std::abs(round.axis.dot(pairing.normal)) > 0.02)
    cannot_touch("the cylinder does not lie along the plane");
  const Vector3 along = roller ? round.axis : pairing.normal.unitOrthogonal();
  plane.rim.reset();
  plane.corners = chord_of(outline_of(designs[pairing.components[0]], plane.face), round.point, along,
                           tidied(Vector3(pairing.normal.cross(along).normalized())));
  const auto at = [&](std::size_t end) { return (plane.corners[end].point - round.point).dot(along); };
  const double half = roller ? (pairing.nominals[1].corners[1].point - round.point).norm() : 0;
  if (plane.corners.empty() || at(0) >= half || at(1) <= -half)
    cannot_touch(fmt::format("the {} does not lie over the plane", name_of(round.type)));
  if (roller) pairing.along = along;
}

void pair_cylinders(Pairing& pairing) {
  const auto& [first, second] = pairing.nominals;
  if (first.surface.axis.cross(second.surface.axis).norm() > 0.02) {
    if (pairing.hollow()) cannot_touch("the two axes are not parallel");
    pairing.kind = PairKind::crossed_axes;
    pairing.normal = first.surface.axis.cross(second.surface.axis).normalized();
    if (pairing.normal.dot(second.surface.point - first.surface.point) < 0) pairing.normal *= -1;
    return;
  }
  pairing.kind = PairKind::parallel_axes;
  pairing.along = first.surface.axis;
  const bool concentric =
      (second.surface.point - first.surface.point).cross(pairing.along).norm() < 0.1 * first.surface.radius;
  pairing.only_in_line = first.surface.sense == second.surface.sense && (concentric || pairing.hollow());
  if (pairing.only_in_line) return;
  const auto half = [](const NominalFeature& nominal) {
    return (nominal.corners[1].point - nominal.surface.point).norm();
  };
  if (std::abs((second.surface.point - first.surface.point).dot(pairing.along)) >
      half(first) + half(second) - 1e-6)
    cannot_touch("the two cylinders do not overlap along their axes");
}

void classify_pair(Designs designs, Pairing& pairing, double reach) {
  const Surface& first = pairing.nominals[0].surface;
  const Surface& second = pairing.nominals[1].surface;
  const bool is_round =
      second.sense > 0 && (second.type == SurfaceType::cylinder || second.type == SurfaceType::sphere);
  if (second.type == SurfaceType::plane) return find_overlap(designs, pairing, reach);
  if (is_round && first.type == SurfaceType::plane) return pair_with_plane(designs, pairing);
  if (first.type == SurfaceType::cylinder && second.type == first.type) return pair_cylinders(pairing);
  if (is_round && second.type == SurfaceType::sphere && first.type != SurfaceType::freeform &&
      (first.type != SurfaceType::cone || pairing.hollow())) {
    pairing.kind = PairKind::ball;
    return;
  }
  const auto noun = [](const Surface& s) {
    return fmt::format("{}{}", s.sense < 0 ? "hollow " : "", name_of(s.type));
  };
  cannot_touch(fmt::format("a {} and a {} make no contact that can be solved", noun(first), noun(second)));
}

}  // namespace

void cannot_touch(std::string cause) {
  throw Error{
      {.cause = std::move(cause),
       .remedy =
           "Check the faces with `twinfleet faces`, and that the components lie as they are assembled."}};
}

Pairing pair_up(Designs designs, FaceId a, FaceId b, double reach) {
  const auto surface = [&](FaceId id) { return designs[id.component].faces[id.face].surface; };
  if (precedence_of(surface(b)) < precedence_of(surface(a))) std::swap(a, b);
  Pairing pairing{.components = {a.component, b.component},
                  .nominals = {nominal_feature_of(designs[a.component], a.face),
                               nominal_feature_of(designs[b.component], b.face)}};
  for (const NominalFeature& nominal : pairing.nominals) {
    if (nominal.corners.empty() &&
        (has_axis(nominal.surface.type) || nominal.surface.type == SurfaceType::plane))
      cannot_touch(fmt::format("face {} could not be meshed", nominal.face + 1));
  }
  classify_pair(designs, pairing, reach);

  const std::vector<Touch> touches = touches_of(pairing,
                                                {designed_feature(pairing.nominals[0], designs[a.component]),
                                                 designed_feature(pairing.nominals[1], designs[b.component])},
                                                {});
  pairing.gap = nearest_of(touches).gap.value();
  if (pairing.kind == PairKind::planes) return pairing;
  const Vector3 offset = (touches.front().offset + touches.back().offset).value() / 2;
  pairing.centre = (touches.front().point + touches.back().point).value() / 2;
  for (const Touch& touch : touches) pairing.hull.push_back({touch.point.value()});
  // In a bore, a pin that is nearer to the middle than to the wall is meant to be in the middle.
  const bool aside =
      !pairing.only_in_line && offset.norm() > std::max(1e-4, pairing.hollow() ? pairing.gap : 0);
  if (pairing.normal.isZero() && aside) pairing.normal = surface(a).sense * offset.normalized();
  return pairing;
}

}  // namespace twinfleet::inline metrology
