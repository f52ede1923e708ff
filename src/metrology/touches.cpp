#include <numeric>

#include "metrology/pairing.hpp"

namespace twinfleet::inline metrology {
namespace {

struct HalfSpace {
  Vec normal;
  Real level;

  [[nodiscard]] Real height_of(const Vec& point) const { return dot(normal, point) - level; }
};

/// One plane's points against the other plane, which is cheaper to move than they are.
class PlaneSide {
 public:
  PlaneSide(const Pairing& pairing, const std::array<Feature, 2>& features, const Motion& first_from_second,
            std::size_t side)
      : pairing_(pairing),
        own_(features[side]),
        other_(features[1 - side]),
        motion_(first_from_second),
        side_(side) {}

  [[nodiscard]] Touch rim_touch() const {
    const HalfSpace face = seen_from_here(other_.element.point, other_.element.axis);
    const auto [height, point] = lowest_on_rim(own_, face.normal);
    return {height - face.level, in_first_frame(point)};
  }

  [[nodiscard]] Touch touch(const Candidate& candidate) const {
    const Vec& from = own_.points[candidate.from];
    const Vec& to = own_.points[candidate.to];
    Real share = 0;
    if (candidate.crossed != no_index) {
      const HalfSpace edge = fence(candidate.crossed);
      const Real fall = edge.height_of(from) - edge.height_of(to);
      // Edges that coincide cross at `from`, and not wherever rounding says.
      share = lesser(greater(edge.height_of(from) * fall / (fall * fall + 1e-14), 0), 1);
      // Edges that both lie on a third face cross wherever the gap is zero, which must not hide its gradient.
      if (candidate.roves) share = frozen(share);
    }
    const auto height = [&](const HalfSpace& half) {
      return half.height_of(from) + share * (half.height_of(to) - half.height_of(from));
    };
    Real beyond = 1e-9;
    for (const std::uint32_t edge : candidate.fences) beyond = greater(height(fence(edge)), beyond);
    if (candidate.crossed != no_index) beyond = greater(height(fence(candidate.crossed)), beyond);
    // The gap grows more slowly than this, so a point beyond the other face is never the nearest.
    const Real outside = frozen(2 * (beyond - 1e-9));
    return {height(seen_from_here(other_.element.point, other_.element.axis)) + outside,
            in_first_frame(from + share * (to - from)),
            {},
            outside};
  }

 private:
  [[nodiscard]] Vec in_first_frame(const Vec& point) const { return side_ == 0 ? point : motion_ * point; }

  [[nodiscard]] HalfSpace seen_from_here(const Vec& point, const Vec& normal) const {
    if (side_ == 1) return {motion_.turn_back(normal), dot(normal, point) - dot(normal, motion_.origin)};
    const Vec turned = motion_.turn(normal);
    return {turned, dot(normal, point) + dot(turned, motion_.origin)};
  }

  [[nodiscard]] HalfSpace fence(std::uint32_t edge) const {
    const auto [from, to] = pairing_.edges[1 - side_][edge];
    const std::vector<Corner>& designed = pairing_.nominals[1 - side_].corners;
    const double length = (designed[to].point - designed[from].point).norm();
    return seen_from_here(other_.points[from],
                          cross(1 / length * (other_.points[to] - other_.points[from]), other_.element.axis));
  }

  const Pairing& pairing_;
  const Feature& own_;
  const Feature& other_;
  const Motion& motion_;
  std::size_t side_;
};

std::vector<Touch> plane_touches(const Pairing& pairing, const std::array<Feature, 2>& features,
                                 const Motion& motion) {
  const std::array sides{PlaneSide(pairing, features, motion, 0), PlaneSide(pairing, features, motion, 1)};
  std::vector<Touch> touches;
  for (const Candidate& candidate : pairing.candidates)
    touches.push_back(sides[candidate.side].touch(candidate));
  if (!touches.empty()) return touches;
  // Of two rims, the one that reaches less far bounds the overlap.
  const Touch a = sides[pairing.rests_on_rim[0] ? 0 : 1].rim_touch();
  const Touch b = sides[pairing.rests_on_rim[1] ? 1 : 0].rim_touch();
  return {{greater(a.gap, b.gap), if_less(b.gap, a.gap, a.point, b.point)}};
}

/// The ends of the stretch of an axis that two features share, each given by its two points.
std::array<Vec, 2> shared_ends(const Element& axis, const Feature& a, const Feature& b, bool same_sense) {
  const auto at = [&](const Feature& feature, std::size_t end) {
    return dot(feature.points[end] - axis.point, axis.axis);
  };
  return {axis.point + greater(at(a, 0), at(b, same_sense ? 0 : 1)) * axis.axis,
          axis.point + lesser(at(a, 1), at(b, same_sense ? 1 : 0)) * axis.axis};
}

Touch touch_on_plane(const Element& plane, const Vec& centre, const Real& radius) {
  const Real height = dot(centre - plane.point, plane.axis);
  return {height - radius, centre - height * plane.axis};
}

/// Of two round faces, by the point of the first's axis or centre that is nearest to the second's.
Touch touch_about(const Vec& core, const Vec& offset, const Real& radius, const Real& other_radius,
                  bool hollow) {
  const Real apart = sqrt(greater(dot(offset, offset), 1e-26));
  const Real gap = hollow ? radius - other_radius - apart : apart - radius - other_radius;
  return {gap, core + radius / greater(apart, 1e-6) * offset, offset};
}

Touch ball_touch(const Element& seat, const Element& ball) {
  const Vec arm = ball.point - seat.point;
  const bool hollow = seat.sense < 0;
  if (seat.type == SurfaceType::sphere) return touch_about(seat.point, arm, seat.radius, ball.radius, hollow);
  const Vec radial = across(arm, seat.axis);
  if (seat.type == SurfaceType::cylinder)
    return touch_about(ball.point - radial, radial, seat.radius, ball.radius, hollow);
  if (seat.type == SurfaceType::torus) {
    const Vec core = seat.point + seat.radius * unit(radial);
    return touch_about(core, ball.point - core, seat.radius2, ball.radius, hollow);
  }
  const Real secant = sqrt(1 + seat.slope * seat.slope);
  const Vec seated = seat.point + (ball.radius * secant - seat.radius) / seat.slope * seat.axis;
  const Real room = seat.radius + seat.slope * dot(arm, seat.axis) - length_of(radial);
  return {room / secant - ball.radius, seated, ball.point - seated};
}

}  // namespace

std::vector<Touch> touches_of(const Pairing& pairing, const std::array<Feature, 2>& features,
                              const Motion& first_from_second) {
  if (pairing.kind == PairKind::planes) return plane_touches(pairing, features, first_from_second);
  const Feature second = moved(first_from_second, features[1]);
  const Element& a = features[0].element;
  const Element& b = second.element;
  const Real cosine = dot(a.axis, b.axis);
  std::vector<Touch> touches;
  switch (pairing.kind) {
    case PairKind::ball_on_plane: return {touch_on_plane(a, b.point, b.radius)};
    case PairKind::ball: return {ball_touch(a, b)};
    case PairKind::roller_on_plane:
      for (const Vec& end : shared_ends(b, second, features[0], true))
        touches.push_back(touch_on_plane(a, end, b.radius * sqrt(1 - cosine * cosine)));
      return touches;
    case PairKind::parallel_axes: {
      const bool same_sense = pairing.nominals[0].surface.axis.dot(pairing.nominals[1].surface.axis) > 0;
      // Seen along a pin that leans, the mouth of a bore is an ellipse.
      const Real radius = a.radius * abs(cosine);
      for (const Vec& end : shared_ends(a, features[0], second, same_sense))
        touches.push_back(
            touch_about(end, across(b.point - end, b.axis), radius, b.radius, pairing.hollow()));
      return touches;
    }
    default: {
      const Vec arm = b.point - a.point;
      const Vec core =
          a.point + (dot(arm, a.axis) - cosine * dot(arm, b.axis)) / (1 - cosine * cosine) * a.axis;
      return {touch_about(core, across(b.point - core, b.axis), a.radius, b.radius, false)};
    }
  }
}

Touch nearer_of(const Touch& a, const Touch& b) {
  return {lesser(a.gap, b.gap), if_less(a.gap, b.gap, a.point, b.point),
          if_less(a.gap, b.gap, a.offset, b.offset), if_less(a.gap, b.gap, a.outside, b.outside)};
}

Touch nearest_of(std::span<const Touch> touches) {
  return std::accumulate(touches.begin() + 1, touches.end(), touches.front(), nearer_of);
}

}  // namespace twinfleet::inline metrology
