#include "mesh/crease_normals.hpp"

#include <algorithm>

namespace twinfleet::inline mesh {
namespace {

struct SmoothSide {
  Vector3f sum;
  Vector3f normal;
  std::uint32_t index = no_index;
};

SmoothSide& nearest_side(std::vector<SmoothSide>& sides, const Vector3f& normal) {
  return *std::ranges::max_element(sides, {},
                                   [&](const SmoothSide& side) { return side.normal.dot(normal); });
}

void group_sides(std::span<const Vector3f> area_normals, float least_cosine, std::vector<SmoothSide>& sides) {
  constexpr std::size_t most_sides = 64;  // Keeps the tip of a fine cone from taking quadratic time.
  sides.clear();
  for (const Vector3f& normal : area_normals) {
    const float length = normal.stableNorm();
    if (!(length > 0)) continue;
    SmoothSide* side = sides.empty() ? nullptr : &nearest_side(sides, normal);
    const float dot = side == nullptr ? 0 : side->normal.dot(normal) / length;
    if (side != nullptr && dot > 0 && (dot >= least_cosine || sides.size() >= most_sides)) {
      side->sum += normal;
      side->normal = side->sum.stableNormalized();
    } else {
      sides.push_back({normal, normal / length});
    }
  }
  if (sides.empty()) sides.push_back({Vector3f::UnitZ(), Vector3f::UnitZ()});
}

}  // namespace

void add_to_rim(const Facets& piece, RimNormals& rim) {
  const std::vector<bool> open = on_open_border(piece);
  for (const Triangle& t : piece.triangles) {
    for (const std::uint32_t corner : t) {
      if (open[corner]) rim[PointKey(piece.points[corner])].push_back(area_normal(piece.points, t));
    }
  }
}

CornerNormals crease_normals(const Facets& piece, double crease, const RimNormals& rim) {
  const Buckets<std::uint32_t> fans = corners_by_point(piece);
  const std::vector<bool> open = rim.empty() ? std::vector<bool>(piece.points.size()) : on_open_border(piece);
  const auto least_cosine = static_cast<float>(std::cos(crease));
  CornerNormals result{{}, std::vector<Triangle>(piece.triangles.size())};
  std::vector<Vector3f> around;
  std::vector<SmoothSide> sides;
  for (std::size_t point = 0; point < fans.size(); ++point) {
    around.clear();
    for (const std::uint32_t c : fans[point])
      around.push_back(area_normal(piece.points, piece.triangles[c / 3]));
    group_sides(open[point] ? rim.at(PointKey(piece.points[point])) : around, least_cosine, sides);
    for (std::size_t k = 0; k < around.size(); ++k) {
      SmoothSide& side = nearest_side(sides, around[k]);
      if (side.index == no_index) {
        side.index = static_cast<std::uint32_t>(result.normals.size());
        result.normals.push_back(side.normal);
      }
      result.corners[fans[point][k] / 3][fans[point][k] % 3] = side.index;
    }
  }
  return result;
}

}  // namespace twinfleet::inline mesh
