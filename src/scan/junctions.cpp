#include "scan/junctions.hpp"

#include <algorithm>

#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline scan {
namespace {

/// A freeform face stands in by its tangent plane.
Surface surface_near(const Vector3& nominal, const FaceAtPoint& at, const BuiltFace& built) {
  if (built.surface.type != SurfaceType::freeform) return built.surface;
  const Surface tangent{
      .type = SurfaceType::plane, .point = nominal, .axis = at.normal.cast<double>().normalized()};
  return moved(built.motion, offset(tangent, built.offset));
}

/// Two tangent surfaces touch where their normals are the same; that fixes the point across their edge.
void add_tangency(const Surface& a, const Surface& b, const Vector3& point, double limit,
                  NormalEquations<3>& equations) {
  constexpr double step_share = 1e-4;  // Of the limit, for a forward difference.
  const auto gap = [&](const Vector3& p) { return Vector3(foot_on(a, p).normal - foot_on(b, p).normal); };
  const Matrix3 frame = frame_about(foot_on(a, point).normal);
  const Vector3 here = gap(point);
  const double step = step_share * limit;
  const Vector3 by_u = (gap(point + step * frame.row(0).transpose()) - here) / step;
  const Vector3 by_v = (gap(point + step * frame.row(1).transpose()) - here) / step;
  const Vector3 across = (by_u.squaredNorm() > by_v.squaredNorm() ? by_u : by_v).normalized();
  const Vector3 gradient = frame.transpose() * Vector3(across.dot(by_u), across.dot(by_v), 0);
  const double residual = across.dot(here);
  if (std::abs(residual) < gradient.norm() * limit)
    equations.add(gradient.normalized(), residual / gradient.norm());
}

}  // namespace

Buckets<FaceAtPoint> faces_at_points(const Tessellation& mesh) {
  const auto all = fill_buckets<FaceAtPoint>(mesh.points.size(), [&](const auto& put) {
    for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
      for (std::size_t k = 0; k < 3; ++k) {
        put(mesh.triangles[t][k], FaceAtPoint{mesh.faces[t], mesh.normals[t][k]});
      }
    }
  });
  Buckets<FaceAtPoint> distinct;
  for (std::size_t point = 0; point < all.size(); ++point) {
    for (const FaceAtPoint& at : all[point]) {
      const auto known = std::span(distinct.items).subspan(distinct.starts.back());
      if (std::ranges::find(known, at.face, &FaceAtPoint::face) == known.end()) distinct.items.push_back(at);
    }
    distinct.starts.push_back(static_cast<std::uint32_t>(distinct.items.size()));
  }
  return distinct;
}

std::vector<BuiltFace> nominal_faces(const PartModel& part) {
  std::vector<BuiltFace> built;
  for (const PartFace& face : part.faces) built.push_back({face.surface});
  return built;
}

Vector3 meeting_point(const Vector3& nominal, std::span<const FaceAtPoint> faces,
                      std::span<const BuiltFace> built, const Vector3& start, double limit) {
  constexpr float tangent_cosine = 0.999F;  // As for `EdgeSegment::smooth`.
  constexpr double unknown_weight = 0.05;   // A face that was not found gives way to those that were.
  constexpr double damping = 1e-3;          // It holds a point that could slide along its edge.
  constexpr double least_step = 1e-7;       // Of the limit: a shorter step ends the iteration.
  if (faces.size() == 1) return project(surface_near(nominal, faces[0], built[faces[0].face]), start);
  const auto tangent = [](const FaceAtPoint& a, const FaceAtPoint& b) {
    return a.normal.dot(b.normal) > tangent_cosine;
  };
  const auto is_fitted = [&](const FaceAtPoint& at) {
    return built[at.face].known && built[at.face].surface.type != SurfaceType::freeform;
  };
  // Of faces that are tangent here, only the best known one says how high the point lies.
  const auto outranks = [&](const FaceAtPoint& a, const FaceAtPoint& b) {
    return std::tuple(is_fitted(a), built[a.face].known, a.face) >
           std::tuple(is_fitted(b), built[b.face].known, b.face);
  };
  Vector3 point = start;
  for (int iteration = 0; iteration < 6; ++iteration) {
    NormalEquations<3> equations;
    for (const FaceAtPoint& at : faces) {
      const Surface surface = surface_near(nominal, at, built[at.face]);
      bool leads = true;
      for (const FaceAtPoint& other : faces) {
        if (!tangent(at, other) || !outranks(other, at)) continue;
        leads = false;
        if (is_fitted(at)) add_tangency(surface, built[other.face].surface, point, limit, equations);
      }
      if (!leads) continue;
      const Foot foot = foot_on(surface, point);
      equations.add(foot.normal, foot.distance, built[at.face].known ? 1 : unknown_weight);
    }
    const Vector3 step = -(equations.hessian + damping * Matrix3::Identity()).inverse() * equations.gradient;
    point += step;
    if ((point - start).norm() > limit) point = start + limit * (point - start).normalized();
    if (step.norm() < least_step * limit) break;
  }
  return point;
}

}  // namespace twinfleet::inline scan
