#include "scan/best_view.hpp"

#include "core/random.hpp"
#include "core/units.hpp"
#include "scan/register/samples.hpp"

namespace twinfleet::inline scan {
namespace {

std::vector<OrientedPoint> points_over(const Tessellation& mesh, std::span<const std::uint32_t> triangles) {
  constexpr double count = 64;
  double whole = 0;
  for (const std::uint32_t t : triangles) whole += area_normal(mesh.points, mesh.triangles[t]).norm();
  const auto count_on = [&](double own) { return count * own / whole; };
  return random_points_on(mesh, triangles, count_on, Random(3));
}

}  // namespace

ViewFinder::ViewFinder(const PartModel& part)
    : part_(part),
      index_(part.mesh.points, part.mesh.triangles),
      triangles_(fill_buckets<std::uint32_t>(part.faces.size(), [&](const auto& put) {
        for (std::uint32_t t = 0; t < part.mesh.triangles.size(); ++t)
          put(part.faces[part.mesh.faces[t]].group, t);
      })) {}

BestView ViewFinder::best_view(std::uint32_t group) const {
  constexpr int spiral = 200;
  constexpr double golden_angle = 137.5;    // Degrees. It spreads the spiral's directions evenly.
  constexpr double chord_clearance = 5e-4;  // Of the part's diagonal: rays start clear of the mesh's chords.
  constexpr double facing_bonus = 0.1;      // In points: of views that see as much, the squarer wins.
  const std::vector<OrientedPoint> points = points_over(part_.mesh, triangles_[group]);
  if (points.empty()) return {};
  std::vector<Vector3> directions{tidied(points.front().normal)};
  for (int k = 0; k < spiral; ++k) {
    const double z = 1 - (2 * k + 1.0) / spiral;
    const double around = k * golden_angle * degree;
    directions.emplace_back(std::sqrt(1 - z * z) * std::cos(around), std::sqrt(1 - z * z) * std::sin(around),
                            z);
  }
  const double clear = chord_clearance * part_.bounds.sizes().norm();
  BestView best{directions.front()};
  double best_score = 0;
  for (const Vector3& direction : directions) {
    double seen = 0;
    double score = 0;
    for (const OrientedPoint& p : points) {
      const double facing = p.normal.dot(direction);
      if (facing < least_facing || index_.blocks(p.point + clear * p.normal, direction)) continue;
      seen += 1;
      score += 1 + facing_bonus * facing;
    }
    if (score > best_score) best = {direction, seen / static_cast<double>(points.size())};
    best_score = std::max(best_score, score);
  }
  return best;
}

}  // namespace twinfleet::inline scan
