#include "scan/simulate/deviate.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr double most_travel = 0.1;  // Of the part's size: where faces are near parallel, a corner runs off.
constexpr double least_divisor = 1e-9;  // mm, against division by zero.

Vector3 in_unit_cube(Random& random) {
  return {random.uniform(-1, 1), random.uniform(-1, 1), random.uniform(-1, 1)};
}

/// Spreads the motion of corners along their edges, and that of edges over their faces, so that a face which
/// grows or shrinks does not fold its mesh.
void relax_motion(const PartModel& part, const Buckets<FaceAtPoint>& faces_at,
                  std::span<const BuiltFace> built, std::vector<Vector3>& carried) {
  const Tessellation& mesh = part.mesh;
  const auto guides = fill_buckets<std::uint32_t>(mesh.points.size(), [&](const auto& put) {
    for (const EdgeSegment& edge : part.edges) {
      if (faces_at[edge.from].size() == 2) put(edge.from, edge.to);
      if (faces_at[edge.to].size() == 2) put(edge.to, edge.from);
    }
    for (const Triangle& t : mesh.triangles) {
      for (std::size_t k = 0; k < 3; ++k) {
        if (faces_at[t[k]].size() == 1) put(t[k], t[(k + 1) % 3]);
      }
    }
  });
  for (int sweep = 0; sweep < 12; ++sweep) {
    for (std::size_t i = 0; i < guides.size(); ++i) {
      Vector3 motion = Vector3::Zero();
      double total = 0;
      for (const std::uint32_t j : guides[i]) {
        const double weight = 1 / ((mesh.points[j] - mesh.points[i]).norm() + least_divisor);
        motion += weight * (carried[j] - mesh.points[j]);
        total += weight;
      }
      if (total > 0) {
        carried[i] = meeting_point(mesh.points[i], faces_at[i], built, mesh.points[i] + motion / total,
                                   most_travel * part.size);
      }
    }
  }
}

}  // namespace

std::vector<BuiltFace> draw_deviations(const PartModel& part, double amount, Random& random) {
  constexpr double tangent_cosine = 0.96;  // Faces within 16 degrees move as one.
  constexpr double width_share = 0.25;     // A face moves by at most this share of a neighbour's width,
  constexpr double radius_share = 0.3;     // and this share of its own radius.
  constexpr double most_tilt = 0.1;        // rad, about each axis, however small the face.
  const std::size_t count = part.faces.size();
  DisjointSets tangent(count);
  for (const EdgeSegment& edge : part.edges) {
    if (edge.left_normal.dot(edge.right_normal) > tangent_cosine) tangent.join(edge.left, edge.right);
  }
  std::vector<double> amounts(count, amount);
  std::vector<Box> bounds(count);
  for (std::uint32_t f = 0; f < count; ++f) {
    const PartFace& face = part.faces[f];
    const std::uint32_t leader = tangent.find(f);
    bounds[leader].extend(face.bounds);
    for (const std::uint32_t other : face.neighbours) {
      if (tangent.find(other) != leader) {
        amounts[leader] = std::min(amounts[leader], width_share * part.faces[other].width);
      }
    }
    const double radius =
        face.surface.type == SurfaceType::torus ? face.surface.radius2 : face.surface.radius;
    if (radius > 0) amounts[leader] = std::min(amounts[leader], radius_share * radius);
  }

  std::vector<BuiltFace> built = nominal_faces(part);
  for (std::uint32_t f = 0; f < count; ++f) {
    const std::uint32_t leader = tangent.find(f);
    if (leader == f) {
      const double most_turn =
          std::min(most_tilt, amounts[f] / std::max(bounds[f].sizes().norm(), least_divisor));
      built[f].motion = about(bounds[f].center(), rotation_by(most_turn * in_unit_cube(random)));
      built[f].motion.translation += amounts[f] / 2 * in_unit_cube(random);
      built[f].offset = amounts[f] / 2 * random.uniform(-1, 1);
    }
    built[f] = {moved(built[leader].motion, offset(part.faces[f].surface, built[leader].offset)),
                built[leader].motion, built[leader].offset};
  }
  return built;
}

std::vector<Vector3> carry_points(const PartModel& part, const FineMesh& fine,
                                  const Buckets<FaceAtPoint>& faces_at, std::span<const BuiltFace> built) {
  const std::vector<Vector3>& nominal = fine.mesh.points;
  const auto settle = [&](std::size_t i, const Vector3& start) {
    return meeting_point(nominal[i], faces_at[i], built, start, most_travel * part.size);
  };
  std::vector<Vector3> carried;
  carried.reserve(nominal.size());
  for (std::size_t i = 0; i < part.mesh.points.size(); ++i) carried.push_back(settle(i, nominal[i]));
  relax_motion(part, faces_at, built, carried);
  for (const auto& [a, b] : fine.parents) {
    const std::size_t i = carried.size();
    carried.push_back(settle(i, nominal[i] + (carried[a] - nominal[a] + carried[b] - nominal[b]) / 2));
  }
  return carried;
}

}  // namespace twinfleet::inline scan
