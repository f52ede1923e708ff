#include "scan/simulate/simulate_scan.hpp"

#include <algorithm>

namespace twinfleet::inline scan {

ScanSimulator::ScanSimulator(const PartModel& part, FineMesh fine)
    : part_(part), fine_(std::move(fine)), faces_at_(faces_at_points(fine_.mesh)) {}

SimulatedScan ScanSimulator::scan(const SimulationOptions& options, Random& random) const {
  constexpr float crease_cosine = 0.99F;  // Faces that meet at over 8 degrees form a crease.
  SimulatedScan scan;
  scan.built = draw_deviations(part_, options.deviation, random);
  std::vector<Vector3> points = carry_points(part_, fine_, faces_at_, scan.built);

  struct Ring {
    Vector3 normal = Vector3::Zero();
    Vector3 arms = Vector3::Zero();
    int count = 0;
  };
  std::vector<Ring> rings(points.size());
  for (const Triangle& t : fine_.mesh.triangles) {
    const Vector3 normal = area_normal(points, t);
    for (std::size_t k = 0; k < 3; ++k) {
      rings[t[k]].normal += normal;
      rings[t[k]].arms += points[t[(k + 1) % 3]] - points[t[k]];
      ++rings[t[k]].count;
    }
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::span<const FaceAtPoint> faces = faces_at_[i];
    const bool crease = std::ranges::any_of(
        faces, [&](const FaceAtPoint& at) { return at.normal.dot(faces[0].normal) < crease_cosine; });
    if (crease) points[i] += rings[i].arms / (2 * rings[i].count);
    points[i] += options.noise * random.normal() * rings[i].normal.normalized();
    scan.faces.push_back(crease ? no_index : faces[0].face);
  }
  SeenSurface seen{std::move(points), {}, fine_.mesh.triangles, std::move(scan.faces)};
  for (std::size_t i = 0; i < rings.size() && !options.sight.is_perfect(); ++i)
    seen.normals.push_back(rings[i].normal.normalized());
  add_sight(options.sight, options.noise, random, seen);
  scan.faces = std::move(seen.faces);
  scan.mesh = cloud_from(seen.points);
  scan.mesh.triangles = std::move(seen.triangles);
  return scan;
}

void move_mesh(const Pose& pose, Mesh& mesh) {
  mesh.origin = pose * mesh.origin;
  for (Vector3f& point : mesh.points) point = (pose.rotation * point.cast<double>()).cast<float>();
}

}  // namespace twinfleet::inline scan
