#include "scan/simulate/remesh.hpp"

#include <algorithm>

#include "scan/junctions.hpp"

namespace twinfleet::inline scan {
namespace {

/// Delaunay refinement by longest-edge paths. A side is `3 * triangle + k`, from corner k to the next.
class Refiner {
 public:
  explicit Refiner(const PartModel& part)
      : fine_{part.mesh, {}}, opposite_(opposite_sides(part.mesh.triangles)), surfaces_(nominal_faces(part)) {
    for (std::uint32_t side = 0; side < opposite_.size(); ++side) suspects_.push_back(side);
    restore_delaunay();
  }

  [[nodiscard]] std::size_t triangles() const { return fine_.mesh.triangles.size(); }
  [[nodiscard]] FineMesh take() { return std::move(fine_); }

  /// Splits sides longer than `length` times their face's scale, until there are `most` triangles.
  void refine(double length, std::span<const double> scales, std::size_t most) {
    for (std::uint32_t t = 0; t < triangles(); ++t) {
      while (triangles() < most &&
             squared_length(longest_side(t)) > square(length * scales[fine_.mesh.faces[t]])) {
        split(end_of_path(longest_side(t)));
        restore_delaunay();
      }
    }
  }

 private:
  struct Corner {
    std::uint32_t point;
    Vector3f normal;
  };

  static std::uint32_t next(std::uint32_t side) { return side % 3 == 2 ? side - 2 : side + 1; }
  static std::uint32_t previous(std::uint32_t side) { return next(next(side)); }
  [[nodiscard]] Corner tail(std::uint32_t side) const {
    return {fine_.mesh.triangles[side / 3][side % 3], fine_.mesh.normals[side / 3][side % 3]};
  }
  [[nodiscard]] const Vector3& at(const Corner& corner) const { return fine_.mesh.points[corner.point]; }
  [[nodiscard]] std::uint32_t face(std::uint32_t side) const { return fine_.mesh.faces[side / 3]; }
  [[nodiscard]] bool inside_face(std::uint32_t side) const {
    return opposite_[side] != no_index && face(opposite_[side]) == face(side);
  }
  [[nodiscard]] double squared_length(std::uint32_t side) const {
    return (at(tail(next(side))) - at(tail(side))).squaredNorm();
  }

  [[nodiscard]] std::uint32_t longest_side(std::uint32_t triangle) const {
    return std::max({3 * triangle, 3 * triangle + 1, 3 * triangle + 2},
                    [&](std::uint32_t a, std::uint32_t b) { return squared_length(a) < squared_length(b); });
  }

  /// Follows ever longer sides to one that is the longest of both its triangles, or a border.
  [[nodiscard]] std::uint32_t end_of_path(std::uint32_t side) const {
    while (inside_face(side)) {
      const std::uint32_t onward = longest_side(opposite_[side] / 3);
      if (squared_length(onward) <= squared_length(side)) break;
      side = onward;
    }
    return side;
  }

  void link(std::uint32_t a, std::uint32_t b) {
    opposite_[a] = b;
    if (b != no_index) opposite_[b] = a;
  }

  void set_triangle(std::uint32_t t, const Corner& a, const Corner& b, const Corner& c) {
    fine_.mesh.triangles[t] = {a.point, b.point, c.point};
    fine_.mesh.normals[t] = {a.normal, b.normal, c.normal};
  }

  [[nodiscard]] Vector3 middle_on_surface(std::uint32_t side) const {
    const auto weights = [](std::uint32_t s) {
      return Vector3((Vector3::Unit(s % 3) + Vector3::Unit(next(s) % 3)) / 2);
    };
    const auto at_middle = [&](std::uint32_t s) {
      return FaceAtPoint{face(s), fine_.mesh.normal_at(s / 3, weights(s)).cast<float>()};
    };
    const Vector3 curved = fine_.mesh.curved_point(side / 3, weights(side));
    const double limit = std::sqrt(squared_length(side)) / 4;
    const std::uint32_t back = opposite_[side];
    if (back == no_index || inside_face(side)) {
      return meeting_point(curved, std::array{at_middle(side)}, surfaces_, curved, limit);
    }
    const bool only_back_is_freeform = surfaces_[face(back)].surface.type == SurfaceType::freeform &&
                                       surfaces_[face(side)].surface.type != SurfaceType::freeform;
    const Vector3 start = only_back_is_freeform ? fine_.mesh.curved_point(back / 3, weights(back)) : curved;
    return meeting_point(start, std::array{at_middle(side), at_middle(back)}, surfaces_, start, limit);
  }

  /// Halves one triangle at a new point on `side`. Returns the two halves of that side, in order.
  std::array<std::uint32_t, 2> halve(std::uint32_t side, std::uint32_t point) {
    const Corner a = tail(side);
    const Corner b = tail(next(side));
    const Corner c = tail(previous(side));
    const Corner middle{point, (a.normal + b.normal).normalized()};
    const std::uint32_t past_b = opposite_[next(side)];
    const std::uint32_t past_c = opposite_[previous(side)];
    const std::uint32_t old = side / 3;
    const auto added = static_cast<std::uint32_t>(triangles());
    fine_.mesh.triangles.emplace_back();
    fine_.mesh.normals.push_back(fine_.mesh.normals[old]);
    fine_.mesh.faces.push_back(face(side));
    opposite_.resize(opposite_.size() + 3, no_index);
    set_triangle(old, a, middle, c);
    set_triangle(added, middle, b, c);
    opposite_[3 * old] = no_index;
    link(3 * old + 1, 3 * added + 2);
    link(3 * old + 2, past_c);
    link(3 * added + 1, past_b);
    suspects_.insert(suspects_.end(), {3 * old + 2, 3 * added + 1});
    return {3 * old, 3 * added};
  }

  void split(std::uint32_t side) {
    const auto point = static_cast<std::uint32_t>(fine_.mesh.points.size());
    fine_.parents.push_back({tail(side).point, tail(next(side)).point});
    fine_.mesh.points.push_back(middle_on_surface(side));
    const std::uint32_t back = opposite_[side];
    const auto halves = halve(side, point);
    if (back == no_index) return;
    const auto back_halves = halve(back, point);
    link(halves[0], back_halves[1]);
    link(halves[1], back_halves[0]);
  }

  [[nodiscard]] bool joined(std::uint32_t leaving, std::uint32_t point) const {
    std::uint32_t side = leaving;
    for (int turn = 0; turn < 64; ++turn) {
      if (tail(next(side)).point == point) return true;
      side = opposite_[previous(side)];
      if (side == no_index || side == leaving) break;
    }
    return false;
  }

  [[nodiscard]] bool should_flip(std::uint32_t side) const {
    constexpr double least_cosine = 0.8;   // Between the normals of a new triangle and its corners.
    constexpr double least_area = 1e-300;  // Against division by zero.
    constexpr double flip_margin = 1e-3;  // Of the Delaunay test, so that a tie does not flip back and forth.
    constexpr float least_bend_cosine = 0.8F;  // Between the normals at the new side's ends.
    if (!inside_face(side)) return false;
    const Vector3& a = at(tail(side));
    const Vector3& b = at(tail(next(side)));
    const Corner c = tail(previous(side));
    const Corner d = tail(previous(opposite_[side]));
    const auto cotangent = [&](const Vector3& apex) {
      return (a - apex).dot(b - apex) / ((a - apex).cross(b - apex).norm() + least_area);
    };
    if (cotangent(at(c)) + cotangent(at(d)) > -flip_margin) return false;
    // The new side must not cut across a tight curve, fold a triangle over, or double an old one.
    const Vector3 up = (c.normal + d.normal).cast<double>().normalized();
    const auto upright = [&](const Vector3& normal) { return normal.dot(up) > least_cosine * normal.norm(); };
    return c.normal.dot(d.normal) > least_bend_cosine && upright((a - at(c)).cross(at(d) - at(c))) &&
           upright((b - at(d)).cross(at(c) - at(d))) && c.point != d.point &&
           !joined(previous(side), d.point);
  }

  void flip(std::uint32_t side) {
    const std::uint32_t back = opposite_[side];
    const std::array<Corner, 4> ring{tail(previous(side)), tail(side), tail(previous(back)), tail(back)};
    const std::array<std::uint32_t, 4> outside{opposite_[previous(side)], opposite_[next(back)],
                                               opposite_[previous(back)], opposite_[next(side)]};
    const std::uint32_t first = side / 3;
    const std::uint32_t second = back / 3;
    set_triangle(first, ring[0], ring[1], ring[2]);
    set_triangle(second, ring[2], ring[3], ring[0]);
    link(3 * first + 2, 3 * second + 2);
    const std::array<std::uint32_t, 4> inside{3 * first, 3 * first + 1, 3 * second, 3 * second + 1};
    for (std::size_t k = 0; k < 4; ++k) link(inside[k], outside[k]);
    suspects_.insert(suspects_.end(), inside.begin(), inside.end());
  }

  void restore_delaunay() {
    // Off the plane, flips can go round in a circle.
    for (std::size_t left = 2000 + 50 * suspects_.size(); !suspects_.empty() && left > 0; --left) {
      const std::uint32_t side = suspects_.back();
      suspects_.pop_back();
      if (should_flip(side)) flip(side);
    }
    suspects_.clear();
  }

  FineMesh fine_;
  std::vector<std::uint32_t> opposite_;
  std::vector<BuiltFace> surfaces_;
  std::vector<std::uint32_t> suspects_;
};

}  // namespace

FineMesh remesh(const PartModel& part, std::size_t triangles, bool favour_small_faces) {
  constexpr double area_per_square = 0.2;  // A triangle's area over the squared length of refinement.
  constexpr double finest_scale = 0.15;    // Of the even length, on the narrowest faces.
  constexpr double least_length = 1e-3;    // Of the even length: refinement ends there at the latest.
  constexpr double fast_shrink = 0.7;      // Of the length, in each round: at first,
  constexpr double slow_shrink = 0.93;     // and near the end.
  const double even_length = std::sqrt(part.area / static_cast<double>(triangles) / area_per_square);
  std::vector<double> scales;
  for (const PartFace& face : part.faces) {
    scales.push_back(favour_small_faces ? std::clamp(face.width / (4 * even_length), finest_scale, 1.0) : 1);
  }
  Refiner refiner(part);
  // The last steps are small, so that stopping part of the way through one leaves the density even.
  for (double length = part.size; refiner.triangles() < triangles && length > least_length * even_length;) {
    refiner.refine(length, scales, triangles);
    length *= 3 * refiner.triangles() < triangles ? fast_shrink : slow_shrink;
  }
  return refiner.take();
}

}  // namespace twinfleet::inline scan
