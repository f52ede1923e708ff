#pragma once

#include "core/random.hpp"
#include "core/units.hpp"
#include "geometry/surface.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet {

constexpr std::array<SurfaceType, 5> primitive_types{
    SurfaceType::plane, SurfaceType::cylinder, SurfaceType::cone, SurfaceType::sphere, SurfaceType::torus};

inline Vector3 normal_vector(Random& random) { return {random.normal(), random.normal(), random.normal()}; }

inline Pose any_pose(Random& random) {
  return {rotation_by(2 * normal_vector(random)), 100 * normal_vector(random)};
}

/// About 10 mm across, at the origin, along z.
inline Surface example_surface(SurfaceType type) {
  return {.type = type,
          .radius = type == SurfaceType::plane ? 0.0 : 10.0,
          .radius2 = type == SurfaceType::torus ? 3.0 : 0.0,
          .angle = type == SurfaceType::cone ? 0.4 : 0.0};
}

/// The point `height` above an example surface, from its parametric form: `turn` goes about z, and `v` from
/// -1 to 1 covers the other direction.
inline Vector3 example_point(const Surface& s, double turn, double v, double height = 0) {
  Vector2 profile(10 * std::sqrt(std::abs(v)), height);
  if (s.type == SurfaceType::cylinder || s.type == SurfaceType::cone) {
    profile = Vector2(s.radius + 8 * v * std::tan(s.angle), 8 * v) +
              height * Vector2(std::cos(s.angle), -std::sin(s.angle));
  } else if (s.type == SurfaceType::sphere) {
    profile = (s.radius + height) * Vector2(std::cos(1.2 * v), std::sin(1.2 * v));
  } else if (s.type == SurfaceType::torus) {
    profile = Vector2(s.radius, 0) + (s.radius2 + height) * Vector2(std::cos(2 * v), std::sin(2 * v));
  }
  return {profile.x() * std::cos(turn), profile.x() * std::sin(turn), profile.y()};
}

inline std::vector<Vector3> example_points(const Surface& s, std::size_t count, double noise, Random& random,
                                           double arc = 360 * degree) {
  std::vector<Vector3> points;
  while (points.size() < count) {
    const double turn = random.uniform(0, arc);
    const double v = random.uniform(-1, 1);
    points.push_back(example_point(s, turn, v, noise * random.normal()));
  }
  return points;
}

/// A grid of `at(u, v)`, for u and v from 0 to 1, facing along du x dv.
template <class At>
Mesh grid_mesh(std::uint32_t columns, std::uint32_t rows, const At& at) {
  Mesh mesh;
  for (std::uint32_t row = 0; row < rows; ++row) {
    for (std::uint32_t column = 0; column < columns; ++column) {
      mesh.points.emplace_back(Vector3(at(column / (columns - 1.0), row / (rows - 1.0))).cast<float>());
      const std::uint32_t i = row * columns + column;
      if (row == 0 || column == 0) continue;
      mesh.triangles.push_back({i - columns - 1, i - columns, i});
      mesh.triangles.push_back({i - columns - 1, i, i - 1});
    }
  }
  return mesh;
}

}  // namespace twinfleet
