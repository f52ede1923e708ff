#include "metrology/first_guess.hpp"

#include <algorithm>
#include <numbers>

#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline metrology {
namespace {

constexpr int trial_axes = 400;

/// Points about their centroid, in units of their spread, which keeps the algebraic fits well scaled.
struct ScaledPoints {
  PrincipalAxes principal;
  double scale;
  std::vector<Vector3> points;
};

Surface guess_sphere(std::span<const Vector3> points) {
  NormalEquations<4> equations;
  for (const Vector3& p : points) equations.add({2 * p.x(), 2 * p.y(), 2 * p.z(), 1}, -p.squaredNorm());
  const VectorN<4> x = equations.least_step(1e-15);
  return {.type = SurfaceType::sphere,
          .point = x.head<3>(),
          .radius = std::sqrt(x[3] + x.head<3>().squaredNorm())};
}

/// The centre and radius of a circle through points of a plane.
Vector3 guess_circle(std::span<const Vector2> points) {
  NormalEquations<3> equations;
  for (const Vector2& p : points) equations.add({2 * p.x(), 2 * p.y(), 1}, -p.squaredNorm());
  const Vector3 x = equations.least_step(1e-15);
  return {x[0], x[1], std::sqrt(x[2] + x.head<2>().squaredNorm())};
}

/// Where the axis lies if the squared radius is a polynomial of this degree along it.
Vector2 guess_axis_position(std::span<const Vector3> local, int polynomial_degree) {
  NormalEquations<7> equations;
  for (const Vector3& p : local) {
    VectorN<7> terms{2 * p.x(), 2 * p.y(), 1, 0, 0, 0, 0};
    for (int k = 1; k <= polynomial_degree; ++k) terms[2 + k] = terms[1 + k] * p.z();
    equations.add(terms, -p.head<2>().squaredNorm());
  }
  return equations.least_step(1e-14).head<2>();
}

Surface guess_about(SurfaceType type, std::span<const Vector3> points, const Vector3& axis,
                    int polynomial_degree) {
  const Matrix3 frame = frame_about(axis);
  std::vector<Vector3> local;
  for (const Vector3& p : points) local.emplace_back(frame * p);
  const Vector2 position = guess_axis_position(local, polynomial_degree);
  std::vector<Vector2> profile;
  NormalEquations<2> line;
  for (const Vector3& p : local) {
    profile.emplace_back((p.head<2>() - position).norm(), p.z());
    line.add({1, type == SurfaceType::cone ? p.z() : 0}, -profile.back().x());
  }
  Surface surface{.type = type, .axis = axis};
  double height = 0;
  if (type == SurfaceType::torus) {
    const Vector3 tube = guess_circle(profile);
    surface.radius = tube[0];
    height = tube[1];
    surface.radius2 = tube[2];
  } else {
    const Vector2 radius_and_slope = line.least_step(1e-14);
    surface.radius = radius_and_slope[0];
    surface.angle = std::atan(std::abs(radius_and_slope[1]));
    if (radius_and_slope[1] < 0) surface.axis = -axis;
  }
  surface.point = frame.transpose() * Vector3(position.x(), position.y(), height);
  return surface;
}

/// The principal axes, then a spiral over the half sphere.
std::vector<Vector3> axes_to_try(const PrincipalAxes& principal) {
  std::vector<Vector3> axes{principal.axes.col(0), principal.axes.col(1), principal.axes.col(2)};
  for (int k = 0; k < trial_axes; ++k) {
    const double z = (k + 0.5) / trial_axes;
    const double turn = 2 * std::numbers::pi * std::numbers::phi * k;
    const double out = std::sqrt(1 - z * z);
    axes.emplace_back(principal.axes * Vector3(out * std::cos(turn), out * std::sin(turn), z));
  }
  return axes;
}

/// The closest guesses whose axes differ, so that they lead to different minima.
std::vector<Surface> guesses_of_revolution(SurfaceType type, const ScaledPoints& scaled) {
  std::vector<std::pair<double, Surface>> ranked;
  for (const Vector3& axis : axes_to_try(scaled.principal)) {
    for (const int polynomial_degree : {0, 2, 4}) {
      if (polynomial_degree > (type == SurfaceType::torus ? 4 : type == SurfaceType::cone ? 2 : 0)) break;
      const Surface guess = guess_about(type, scaled.points, axis, polynomial_degree);
      double cost = 0;
      for (const Vector3& p : scaled.points) cost += square(signed_distance(guess, p));
      if (std::isfinite(cost)) ranked.emplace_back(cost, guess);
    }
  }
  std::ranges::stable_sort(ranked, {}, &std::pair<double, Surface>::first);
  std::vector<Surface> guesses;
  for (const auto& entry : ranked) {
    const auto alike = [&](const Surface& other) {
      return std::abs(other.axis.dot(entry.second.axis)) > 0.98;
    };
    if (guesses.size() < 24 && std::ranges::none_of(guesses, alike)) guesses.push_back(entry.second);
  }
  return guesses;
}

}  // namespace

std::vector<Surface> first_guesses(SurfaceType type, std::span<const Vector3> points) {
  ScaledPoints scaled{principal_axes(points), 0, {}};
  const PrincipalAxes& principal = scaled.principal;
  if (type == SurfaceType::plane) {
    return {{.type = type, .point = principal.centre, .axis = principal.axes.col(0)}};
  }
  scaled.scale = std::sqrt(principal.variances.sum());
  if (!(scaled.scale > 0)) return {};
  for (const Vector3& p : points) scaled.points.emplace_back((p - principal.centre) / scaled.scale);

  std::vector<Surface> guesses = type == SurfaceType::sphere ? std::vector{guess_sphere(scaled.points)}
                                                             : guesses_of_revolution(type, scaled);
  for (Surface& guess : guesses) {
    guess.point = principal.centre + scaled.scale * guess.point;
    guess.radius *= scaled.scale;
    guess.radius2 *= scaled.scale;
  }
  return guesses;
}

}  // namespace twinfleet::inline metrology
