#include "assembly/interference.hpp"

#include <algorithm>
#include <list>

#include "mesh/triangle_index.hpp"

namespace twinfleet::inline assembly {
namespace {

class SolidProbe {
 public:
  explicit SolidProbe(const PartModel& solid)
      : part(solid),
        index(solid.mesh.points, solid.mesh.triangles),
        sag(4e-4 * solid.bounds.sizes().norm()) {}

  /// How far inside the point is, and under which face. Not positive outside.
  [[nodiscard]] std::pair<double, std::uint32_t> depth_of(const Vector3& point) const {
    if (part.bounds.exteriorDistance(point) > sag) return {};
    const std::optional<ClosestPoint> nearest = index.closest(point, HUGE_VAL);
    if (!nearest) return {};
    // At an edge, the face that the point lies most squarely over tells inside from outside.
    std::vector<std::uint32_t> faces;
    double height = 0;
    double shallowest = HUGE_VAL;
    for (std::optional<ClosestPoint> near = nearest; near && faces.size() < 8;) {
      faces.push_back(part.mesh.faces[near->triangle]);
      const double own = height_over(*near, point);
      if (near->distance <= nearest->distance + 1e-6 * part.size && std::abs(own) >= std::abs(height))
        height = own;
      if (near->distance <= std::abs(own) + sag) shallowest = std::min(shallowest, -own);
      near = index.closest(point, nearest->distance + sag, [&](std::uint32_t t) {
        return std::ranges::count(faces, part.mesh.faces[t]) == 0;
      });
    }
    return {std::min(-height, shallowest), faces.front()};
  }

  /// A point of a triangle, put on its face's true surface.
  [[nodiscard]] Vector3 true_point(std::size_t triangle, const Vector3& weights) const {
    const Surface& surface = part.faces[part.mesh.faces[triangle]].surface;
    const Vector3 point = part.mesh.curved_point(triangle, weights);
    return surface.type == SurfaceType::freeform ? point : project(surface, point);
  }

  const PartModel& part;
  TriangleIndex index;
  double sag;  ///< How far the mesh may lie from the solid.

 private:
  [[nodiscard]] double height_over(const ClosestPoint& near, const Vector3& point) const {
    const Surface& surface = part.faces[part.mesh.faces[near.triangle]].surface;
    if (surface.type != SurfaceType::freeform) return signed_distance(surface, point);
    const double height = (point - near.point).dot(part.mesh.normal_at(near.triangle, near.weights));
    return std::abs(height) > sag ? height : 0;
  }
};

/// The middle, a point near each corner, and the middle of each stretch of a side between the places where
/// it passes through the other solid.
std::vector<Vector3> samples_of(const std::array<Vector3, 3>& corners, const SolidProbe& other) {
  std::vector<Vector3> weights{Vector3::Constant(1.0 / 3)};
  for (int k = 0; k < 3; ++k) {
    const Vector3 from = Vector3::Unit(k);
    const Vector3 to = Vector3::Unit((k + 1) % 3);
    weights.insert(weights.end(), {from, 0.94 * from + Vector3::Constant(0.02)});
    const Vector3 side = corners[(k + 1) % 3] - corners[k];
    std::vector<double> shares{0, 1};
    other.index.for_each_crossed(corners[k], corners[k] + side, [&](std::uint32_t, const Vector3& point) {
      shares.push_back((point - corners[k]).dot(side) / side.squaredNorm());
    });
    std::ranges::sort(shares);
    for (std::size_t s = 1; s < shares.size(); ++s)
      weights.emplace_back(from + (shares[s - 1] + shares[s]) / 2 * (to - from));
  }
  return weights;
}

void probe_with(const SolidProbe& own, const SolidProbe& other, const Pose& other_from_own,
                const Pose& product_from_own, std::size_t side, Interference& deepest) {
  const Tessellation& mesh = own.part.mesh;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    std::array<Vector3, 3> corners;
    Box box;
    for (std::size_t k = 0; k < 3; ++k)
      box.extend(corners[k] = other_from_own * mesh.points[mesh.triangles[t][k]]);
    if (box.exteriorDistance(other.part.bounds) > own.sag + other.sag) continue;
    const double mesh_error =
        own.part.faces[mesh.faces[t]].surface.type == SurfaceType::freeform ? own.sag : 0;
    for (const Vector3& weights : samples_of(corners, other)) {
      const Vector3 point = own.true_point(t, weights);
      const auto [depth, face] = other.depth_of(other_from_own * point);
      if (depth <= std::max(deepest.depth, mesh_error)) continue;
      // Between its corners, a plane's triangle reaches past a hollow edge by up to the sag.
      if (own.depth_of(point).first < -least_interference / 2) continue;
      deepest.depth = depth;
      deepest.faces[side] = mesh.faces[t];
      deepest.faces[1 - side] = face;
      deepest.point = product_from_own * point;
    }
  }
}

}  // namespace

std::vector<Interference> find_interference(std::span<const PartModel* const> solids,
                                            std::span<const Pose> poses) {
  std::list<SolidProbe> kept;
  std::vector<const SolidProbe*> probes;
  for (const PartModel* solid : solids)
    probes.push_back(solid == nullptr ? nullptr : &kept.emplace_back(*solid));
  std::vector<Interference> found;
  for (std::uint32_t a = 0; a < solids.size(); ++a) {
    for (std::uint32_t b = a + 1; b < solids.size(); ++b) {
      if (probes[a] == nullptr || probes[b] == nullptr) continue;
      const Pose b_from_a = poses[b].inverse() * poses[a];
      const Box& bounds = solids[a]->bounds;
      if (solids[b]->bounds.exteriorDistance(b_from_a * bounds.center()) > bounds.sizes().norm() / 2)
        continue;
      Interference deepest{{a, b}, {}, least_interference, Vector3::Zero()};
      probe_with(*probes[a], *probes[b], b_from_a, poses[a], 0, deepest);
      probe_with(*probes[b], *probes[a], b_from_a.inverse(), poses[b], 1, deepest);
      if (deepest.depth > least_interference) found.push_back(deepest);
    }
  }
  return found;
}

}  // namespace twinfleet::inline assembly
