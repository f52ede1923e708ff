#include <BRepAdaptor_Surface.hxx>
#include <algorithm>

#include "cad/convert.hpp"
#include "cad/describe_solid.hpp"
#include "geometry/gauss_newton.hpp"
#include "geometry/surface_parameters.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double rank_floor = 1e-14;     // The samples are exact, so only rounding is cut from a solution.
constexpr double most_distance = 1e-3;   // mm from the primitive, at most,
constexpr double distance_share = 1e-4;  // and this share of the face's extent.
constexpr double torus_share = 1e-5;  // With seven parameters, a torus comes close to any piece of a blend.
constexpr double most_normal_error = 2e-3;  // rad, as between faces that are tangent by design.

/// Points about their middle, with their normals.
struct OrientedSamples {
  std::vector<Vector3> points;
  std::vector<Vector3> normals;
  Box bounds;
};

OrientedSamples sample_face(const TopoDS_Face& face) {
  constexpr double least_sine = 1e-6;  // Between the derivatives: with less there is no normal.
  constexpr double stretch = 1.1;      // The lattice is stretched over the borders,
  constexpr double overhang = 0.05;    // by this share at each, so that some samples lie along them,
  constexpr double inset = 1e-4;       // and those are kept this far inside.
  const BRepAdaptor_Surface surface(face);
  OrientedSamples samples;
  const auto add = [&](double u, double v) {
    const auto [point, du, dv] =
        SurfaceDerivatives(surface, std::lerp(surface.FirstUParameter(), surface.LastUParameter(), u),
                           std::lerp(surface.FirstVParameter(), surface.LastVParameter(), v));
    const Vector3 normal = to_vector(du.Crossed(dv));
    if (!(normal.norm() > least_sine * du.Magnitude() * dv.Magnitude())) return;
    samples.bounds.extend(samples.points.emplace_back(to_vector(point)));
    samples.normals.push_back(normal.normalized());
  };
  // An irrational lattice cannot fall in step with the knots, where an approximation is at its best.
  const auto inside = [&](double share) {
    return std::clamp(stretch * std::fmod(share, 1.0) - overhang, inset, 1 - inset);
  };
  for (int k = 0; k < 300; ++k) add(inside(k * 0.7548776662466927), inside(k * 0.5698402909980532));
  for (Vector3& point : samples.points) point -= samples.bounds.center();
  return samples;
}

/// The direction that is most nearly the axis, from the normals alone.
Vector3 axis_from_normals(SurfaceType type, const OrientedSamples& samples) {
  Matrix3 normals = Matrix3::Zero();
  Matrix3 moments = Matrix3::Zero();
  Matrix3 mixed = Matrix3::Zero();
  for (std::size_t i = 0; i < samples.points.size(); ++i) {
    const Vector3& normal = samples.normals[i];
    const Vector3 moment = samples.points[i].cross(normal);
    normals += normal * normal.transpose();
    moments += moment * moment.transpose();
    mixed += moment * normal.transpose();
  }
  if (type == SurfaceType::cone) return principal_axes(samples.normals).axes.col(0);
  // Every normal of a surface of revolution meets its axis (Pottmann and Randrup's line complex).
  const Matrix3 form =
      type == SurfaceType::torus
          ? moments - mixed * Matrix3(pseudo_inverse(normals, rank_floor)) * mixed.transpose()
          : normals;
  return eigensystem(form).vectors.col(type == SurfaceType::plane ? 2 : 0);
}

Surface guess_from_normals(SurfaceType type, const OrientedSamples& samples) {
  const auto& [points, normals, bounds] = samples;
  Surface surface{.type = type, .point = points.front()};
  if (type == SurfaceType::sphere) {
    NormalEquations<4> equations;
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (int k = 0; k < 3; ++k)
        equations.add({k == 0 ? 1. : 0., k == 1 ? 1. : 0., k == 2 ? 1. : 0., normals[i][k]}, -points[i][k]);
    }
    const VectorN<4> solution = equations.least_step(rank_floor);
    return {.type = type, .point = solution.head<3>(), .radius = std::abs(solution[3])};
  }
  surface.axis = axis_from_normals(type, samples);
  if (type == SurfaceType::plane) return surface;

  NormalEquations<3> place;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Vector3 around = surface.axis.cross(normals[i]);
    place.add(around, -around.dot(points[i]));
  }
  surface.point = place.least_step(rank_floor);
  NormalEquations<3> profile;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double along = (points[i] - surface.point).dot(surface.axis);
    const Vector3 radial = points[i] - surface.point - along * surface.axis;
    if (type == SurfaceType::torus) {
      profile.add({1, 0, normals[i].dot(radial.normalized())}, -radial.norm());
      profile.add({0, 1, normals[i].dot(surface.axis)}, -along);
    } else {
      profile.add({1, type == SurfaceType::cone ? along : 0, 0}, -radial.norm());
    }
  }
  const Vector3 solution = profile.least_step(rank_floor);
  surface.radius = solution[0];
  if (type == SurfaceType::torus) {
    surface.point += solution[1] * surface.axis;
    surface.radius2 = std::abs(solution[2]);
  } else {
    surface.angle = std::atan(std::abs(solution[1]));
    if (solution[1] < 0) surface.axis = -surface.axis;
  }
  return surface;
}

double worst_distance(const Surface& surface, std::span<const Vector3> points) {
  double worst = 0;
  for (const Vector3& point : points) {
    const double distance = std::abs(signed_distance(surface, point));
    if (!(distance <= worst)) worst = std::isnan(distance) ? HUGE_VAL : distance;
  }
  return worst;
}

}  // namespace

Surface recognise_primitive(const TopoDS_Face& face) {
  constexpr double most_radius = 1e3;  // Times the face's extent.
  const OrientedSamples samples = sample_face(face);
  if (samples.points.size() < 200) return {};
  const double extent = samples.bounds.sizes().norm();
  const auto linearise = [&](const Surface& surface) {
    const SurfaceLinearisation distance(surface);
    NormalEquations<parameter::count> equations;
    SurfaceStep row;
    for (const Vector3& point : samples.points) equations.add(row, distance(point, row));
    return equations;
  };
  using enum SurfaceType;
  for (const SurfaceType type : {plane, cylinder, sphere, cone, torus}) {
    const double tolerance = std::min(most_distance, (type == torus ? torus_share : distance_share) * extent);
    const Surface guess = guess_from_normals(type, samples);
    if (worst_distance(guess, samples.points) > 100 * tolerance) continue;
    Surface surface = gauss_newton<parameter::count>(guess, linearise, stepped, {.iterations = 20}).state;
    const bool sound =
        type == plane || (surface.radius > 0 && surface.radius < most_radius * extent && surface.angle >= 0);
    const auto agrees = [&](const Vector3& point, const Vector3& normal) {
      return foot_on(surface, point).normal.cross(normal).norm() < most_normal_error;
    };
    if (sound && worst_distance(surface, samples.points) <= tolerance &&
        std::ranges::equal(samples.points, samples.normals, agrees)) {
      surface.point += samples.bounds.center();
      // The file gives an axis no sense, so it takes the one that `fit` would.
      Eigen::Index largest = 0;
      surface.axis.cwiseAbs().maxCoeff(&largest);
      if (type != cone && surface.axis[largest] < 0) surface.axis = -surface.axis;
      return surface;
    }
  }
  return {};
}

}  // namespace twinfleet::inline cad
