#include <algorithm>
#include <map>

#include "geometry/polygon.hpp"
#include "metrology/pairing.hpp"

namespace twinfleet::inline metrology {
namespace {

/// An outline, as seen along the first face's normal.
struct FlatOutline {
  Outline outline;
  std::vector<Vector2> points{};
  double handedness = 1;
  std::vector<std::uint32_t> fences{};  ///< Edges near the overlap that have all of it on their inner side.

  [[nodiscard]] const Vector2& end_of(std::uint32_t edge) const { return points[outline.next[edge]]; }
  [[nodiscard]] Vector2 along(std::uint32_t edge) const { return end_of(edge) - points[edge]; }
  [[nodiscard]] double beyond(std::uint32_t edge, const Vector2& point) const {
    return handedness * cross_of(point - points[edge], along(edge).normalized());
  }
  [[nodiscard]] double distance(std::uint32_t edge, const Vector2& point) const {
    return distance_to_segment(point, points[edge], end_of(edge));
  }
  [[nodiscard]] bool curved(std::uint32_t edge) const {
    return outline.corners[edge].on_curve || outline.corners[outline.next[edge]].on_curve;
  }
  [[nodiscard]] bool holds(const Vector2& point, double tolerance) const {
    bool inside = false;
    for (std::uint32_t edge = 0; edge < points.size(); ++edge) {
      if (distance(edge, point) <= tolerance) return true;
      if (ray_crosses(point, points[edge], end_of(edge))) inside = !inside;
    }
    return inside;
  }
};

class OverlapFinder {
 public:
  OverlapFinder(Designs designs, Pairing& pairing, double reach)
      : pairing_(pairing), origin_(pairing.nominals[0].surface.point), frame_(frame_about(pairing.normal)) {
    const double size = std::min(designs[pairing.components[0]].size, designs[pairing.components[1]].size);
    tolerance_ = 1e-6 * size;
    reach_ = reach * size;
    for (std::size_t side = 0; side < 2; ++side) {
      FlatOutline& flat =
          flats_[side] = {outline_of(designs[pairing.components[side]], pairing.nominals[side].face)};
      flat.handedness = side == 0 ? 1 : -1;
      for (const Corner& corner : flat.outline.corners) flat.points.push_back(flattened(corner.point));
    }
  }

  void find() {
    find_hull();
    for (std::size_t side = 0; side < 2; ++side) {
      pairing_.rests_on_rim[side] = rim_bounds_hull(side);
      pairing_.nominals[side].corners.clear();
    }
    if (pairing_.rests_on_rim[0] || pairing_.rests_on_rim[1]) return;
    for (FlatOutline& flat : flats_) find_fences(flat);
    for (std::size_t side = 0; side < 2; ++side) {
      for (std::uint32_t k = 0; k < flats_[side].points.size(); ++k) consider_corner(side, k);
    }
    for (std::uint32_t a = 0; a < flats_[0].points.size(); ++a) {
      for (std::uint32_t b = 0; b < flats_[1].points.size(); ++b) consider_crossing(a, b);
    }
  }

 private:
  [[nodiscard]] Vector2 flattened(const Vector3& point) const {
    return (frame_ * (point - origin_)).head<2>();
  }
  [[nodiscard]] Vector3 lifted(const Vector2& point) const {
    return origin_ + frame_.topRows<2>().transpose() * point;
  }

  /// Where the lines of two edges meet, unless they are nearly parallel.
  [[nodiscard]] std::optional<Vector2> meeting(std::uint32_t a, std::uint32_t b) const {
    const auto& [first, second] = flats_;
    const double sine = cross_of(first.along(a), second.along(b));
    if (std::abs(sine) <= 0.02 * first.along(a).norm() * second.along(b).norm()) return std::nullopt;
    return first.points[a] +
           cross_of(second.points[b] - first.points[a], second.along(b)) / sine * first.along(a);
  }

  [[nodiscard]] double off_edges(std::uint32_t a, std::uint32_t b, const Vector2& point) const {
    return std::max(flats_[0].distance(a, point), flats_[1].distance(b, point));
  }

  void find_hull() {
    std::vector<Vector2> points;
    std::vector<bool> on_curve;
    for (std::size_t side = 0; side < 2; ++side) {
      for (std::uint32_t k = 0; k < flats_[side].points.size(); ++k) {
        if (!flats_[1 - side].holds(flats_[side].points[k], tolerance_)) continue;
        points.push_back(flats_[side].points[k]);
        on_curve.push_back(flats_[side].outline.corners[k].on_curve);
      }
    }
    for (std::uint32_t a = 0; a < flats_[0].points.size(); ++a) {
      for (std::uint32_t b = 0; b < flats_[1].points.size(); ++b) {
        const std::optional<Vector2> point = meeting(a, b);
        if (!point || off_edges(a, b, *point) > tolerance_) continue;
        points.push_back(*point);
        on_curve.push_back(flats_[0].curved(a) && flats_[1].curved(b));
      }
    }
    for (const std::uint32_t k : convex_hull(points, 10 * tolerance_)) {
      hull_.push_back(points[k]);
      pairing_.hull.push_back({lifted(points[k]), {}, on_curve[k]});
    }
    if (hull_.size() < 3) cannot_touch("the two planes do not cover any of each other");
    find_middle();
  }

  /// The hull's centroid, and the direction across which it is narrowest.
  void find_middle() {
    double area = 0;
    Vector2 moment = Vector2::Zero();
    double narrowest = HUGE_VAL;
    for (std::size_t k = 0; k < hull_.size(); ++k) {
      const Vector2 from = hull_[k] - hull_[0];
      const Vector2 to = hull_[(k + 1) % hull_.size()] - hull_[0];
      area += cross_of(from, to);
      moment += cross_of(from, to) * (from + to) / 3;
      const Vector2 along = (to - from).normalized();
      double width = 0;
      for (const Vector2& point : hull_) width = std::max(width, cross_of(along, point - hull_[k]));
      if (width < narrowest) pairing_.along = tidied(Vector3(lifted(along) - origin_), 1e-12).normalized();
      narrowest = std::min(narrowest, width);
    }
    pairing_.centre = lifted(hull_[0] + moment / area);
  }

  [[nodiscard]] bool rim_bounds_hull(std::size_t side) const {
    const std::optional<Circle>& rim = pairing_.nominals[side].rim;
    for (std::size_t k = 0; rim && k < hull_.size(); ++k) {
      const Vector2 middle = (hull_[k] + hull_[(k + 1) % hull_.size()]) / 2;
      // A chord of the mesh sags by up to this much.
      if ((middle - flattened(rim->centre)).norm() < 0.96 * rim->radius) return false;
    }
    return rim.has_value();
  }

  [[nodiscard]] double off_hull(const Vector2& point) const {
    double distance = HUGE_VAL;
    for (std::size_t k = 0; k < hull_.size(); ++k)
      distance = std::min(distance, distance_to_segment(point, hull_[k], hull_[(k + 1) % hull_.size()]));
    return distance;
  }

  [[nodiscard]] bool is_hull_corner(const Vector2& point) const {
    return std::ranges::any_of(
        hull_, [&](const Vector2& corner) { return (corner - point).norm() <= 20 * tolerance_; });
  }

  void find_fences(FlatOutline& flat) const {
    for (std::uint32_t edge = 0; edge < flat.points.size(); ++edge) {
      const auto is_inside = [&](const Vector2& p) { return flat.beyond(edge, p) <= 20 * tolerance_; };
      const auto is_near = [&](const Vector2& p) { return flat.distance(edge, p) <= reach_; };
      if (std::ranges::all_of(hull_, is_inside) &&
          (std::ranges::any_of(hull_, is_near) || off_hull(flat.points[edge]) <= reach_))
        flat.fences.push_back(edge);
    }
  }

  std::uint32_t kept_corner(std::size_t side, std::uint32_t corner) {
    std::vector<Corner>& kept = pairing_.nominals[side].corners;
    const auto [entry, fresh] = corners_[side].try_emplace(corner, kept.size());
    if (fresh) kept.push_back(flats_[side].outline.corners[corner]);
    return entry->second;
  }

  std::uint32_t kept_edge(std::size_t side, std::uint32_t edge) {
    const auto [entry, fresh] = edges_[side].try_emplace(edge, pairing_.edges[side].size());
    if (fresh)
      pairing_.edges[side].push_back(
          {kept_corner(side, edge), kept_corner(side, flats_[side].outline.next[edge])});
    return entry->second;
  }

  /// With the other side's fences that pass near `point`, or all of them if it roves.
  void add(Candidate candidate, const Vector2& point, std::uint32_t crossed) {
    const std::size_t other = 1 - candidate.side;
    for (const std::uint32_t edge : flats_[other].fences) {
      if (edge != crossed && (candidate.roves || flats_[other].distance(edge, point) <= 1.5 * reach_))
        candidate.fences.push_back(kept_edge(other, edge));
    }
    if (crossed != no_index) candidate.crossed = kept_edge(other, crossed);
    candidate.point = lifted(point);
    pairing_.candidates.push_back(std::move(candidate));
  }

  /// A corner of the hull, or one that lies just beyond a fence and may come inside.
  void consider_corner(std::size_t side, std::uint32_t corner) {
    const Vector2& point = flats_[side].points[corner];
    const FlatOutline& other = flats_[1 - side];
    const auto is_beyond = [&](std::uint32_t edge) { return other.beyond(edge, point) > -tolerance_; };
    if (is_hull_corner(point) || (off_hull(point) <= reach_ && std::ranges::any_of(other.fences, is_beyond)))
      add({side, kept_corner(side, corner), kept_corner(side, corner)}, point, no_index);
  }

  /// The middle of the stretch that two parallel edges run beside each other, if it is long.
  [[nodiscard]] std::optional<Vector2> shared_stretch(std::uint32_t a, std::uint32_t b) const {
    const auto& [first, second] = flats_;
    const Vector2 along = first.along(a).normalized();
    const double from = along.dot(second.points[b] - first.points[a]);
    const double to = along.dot(second.end_of(b) - first.points[a]);
    const double low = std::max(0.0, std::min(from, to));
    const double high = std::min(first.along(a).norm(), std::max(from, to));
    Vector2 middle = first.points[a] + (low + high) / 2 * along;
    if (first.curved(a) || second.curved(b) || high - low < reach_ || from < to) return std::nullopt;
    return middle;
  }

  void consider_crossing(std::uint32_t a, std::uint32_t b) {
    const bool fenced =
        std::ranges::binary_search(flats_[0].fences, a) && std::ranges::binary_search(flats_[1].fences, b);
    std::optional<Vector2> point = meeting(a, b);
    const bool roves = !point;
    if (roves && fenced) point = shared_stretch(a, b);
    if (!point) return;
    const double off = off_edges(a, b, *point);
    const double near = flats_[0].curved(a) || flats_[1].curved(b) ? tolerance_ : reach_;
    if (!(fenced && off <= near) && !(off <= tolerance_ && is_hull_corner(*point))) return;
    add({.side = 0,
         .from = kept_corner(0, a),
         .to = kept_corner(0, flats_[0].outline.next[a]),
         .roves = roves},
        *point, b);
  }

  Pairing& pairing_;
  Vector3 origin_;
  Matrix3 frame_;
  double tolerance_;
  double reach_;  ///< How far one outline may move against the other before a contact could be missed.
  std::array<FlatOutline, 2> flats_;
  std::vector<Vector2> hull_;
  std::array<std::map<std::uint32_t, std::uint32_t>, 2> corners_;
  std::array<std::map<std::uint32_t, std::uint32_t>, 2> edges_;
};

}  // namespace

void find_overlap(Designs designs, Pairing& pairing, double reach) {
  pairing.normal = pairing.nominals[0].surface.axis;
  if ((pairing.normal + pairing.nominals[1].surface.axis).norm() > 0.2)
    cannot_touch("the two planes do not face each other");
  OverlapFinder(designs, pairing, reach).find();
}

}  // namespace twinfleet::inline metrology
