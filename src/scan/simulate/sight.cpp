#include "scan/simulate/sight.hpp"

#include <algorithm>
#include <numbers>

#include "core/parallel.hpp"
#include "geometry/random_pose.hpp"
#include "scan/best_view.hpp"

namespace twinfleet::inline scan {
namespace {

void add_ripple(double rms, Random& random, SeenSurface& surface) {
  constexpr int waves = 12;
  for (int wave = 0; wave < waves; ++wave) {
    const double length = random.uniform(10, 40);
    const Vector3 along = random_pose(random, 0).rotation.col(0) * (2 * std::numbers::pi / length);
    const double phase = random.uniform(0, 2 * std::numbers::pi);
    for_each_index(surface.points.size(), point_block, [&](std::size_t i) {
      surface.points[i] +=
          rms * std::sqrt(2.0 / waves) * std::sin(along.dot(surface.points[i]) + phase) * surface.normals[i];
    });
  }
}

/// A meshed rectangle that faces along `u` × `v`, which are its half sides.
void add_rectangle(const Vector3& middle, const Vector3& u, const Vector3& v, double spacing, double noise,
                   Random& random, SeenSurface& surface) {
  const auto cells = static_cast<std::uint32_t>(std::max(2.0, 2 * std::sqrt(u.norm() * v.norm()) / spacing));
  const auto first = static_cast<std::uint32_t>(surface.points.size());
  const Vector3 normal = u.cross(v).normalized();
  for (std::uint32_t a = 0; a <= cells; ++a) {
    for (std::uint32_t b = 0; b <= cells; ++b) {
      surface.points.emplace_back(middle + (2.0 * a / cells - 1) * u + (2.0 * b / cells - 1) * v +
                                  noise * random.normal() * normal);
      surface.normals.push_back(normal);
      surface.faces.push_back(on_clutter);
      const std::uint32_t corner = first + a * (cells + 1) + b;
      if (a == cells || b == cells) continue;
      surface.triangles.push_back({corner, corner + cells + 1, corner + 1});
      surface.triangles.push_back({corner + 1, corner + cells + 1, corner + cells + 2});
    }
  }
}

/// The columns of `axes` are across, across and up.
void add_fixture(const Sight& sight, const Matrix3& axes, double noise, Random& random,
                 SeenSurface& surface) {
  constexpr double table_side = 1.4;    // In widths of the part,
  constexpr double table_half = 0.7;    // and half of that.
  constexpr double table_points = 0.2;  // Of the part's points: about the most that the table gets.
  constexpr double clamp_half = 0.06;   // Of the part's width: half the side of the clamp's cube.
  Box box;
  Vector3 top = surface.points.front();
  for (const Vector3& point : surface.points) {
    box.extend(axes.transpose() * point);
    if ((point - top).dot(axes.col(2)) > 0) top = point;
  }
  double area = 0;
  for (const Triangle& t : surface.triangles) area += area_normal(surface.points, t).norm() / 2;
  const double spacing = std::sqrt(area / static_cast<double>(surface.points.size()));
  const double width = box.sizes().head<2>().maxCoeff();
  if (sight.table) {
    const double coarse = std::max(
        spacing, table_side * width / std::sqrt(table_points * static_cast<double>(surface.points.size())));
    add_rectangle(axes * Vector3(box.center().x(), box.center().y(), box.min().z()),
                  table_half * width * axes.col(0), table_half * width * axes.col(1), coarse, noise, random,
                  surface);
  }
  const double half = clamp_half * std::min(width, std::sqrt(area));
  for (int side = 0; side < 6 && sight.clamp; ++side) {
    const Vector3 out = (side % 2 == 0 ? half : -half) * axes.col(side / 2);
    const Vector3 u = half * axes.col((side / 2 + 1) % 3);
    if (side != 5)
      add_rectangle(top + half * axes.col(2) + out, u, out.normalized().cross(u), spacing, noise, random,
                    surface);
  }
}

void keep_in_sight(int views, const Vector3& up, double noise, Random& random, SeenSurface& surface) {
  constexpr double least_lift = 0.01;  // mm beyond the noise, so that a ray clears its own surface.
  std::vector<Vector3> directions;
  for (int k = 0; k < views; ++k) {
    const Vector3 any = random_pose(random, 0).rotation.col(0);
    directions.emplace_back(std::copysign(1.0, any.dot(up)) * any);
  }
  std::vector<std::uint8_t> seen(surface.points.size());
  {
    const TriangleIndex index(surface.points, surface.triangles);
    for_each_index(seen.size(), 2048, [&](std::size_t i) {
      const Vector3 start = surface.points[i] + (4 * noise + least_lift) * surface.normals[i];
      seen[i] = static_cast<std::uint8_t>(std::ranges::any_of(directions, [&](const Vector3& direction) {
        return direction.dot(surface.normals[i]) > least_facing && !index.blocks(start, direction);
      }));
    });
  }
  std::erase_if(surface.triangles,
                [&](const Triangle& t) { return seen[t[0]] + seen[t[1]] + seen[t[2]] < 3; });
}

void drop_unused_points(SeenSurface& surface) {
  std::vector<std::uint32_t> new_index(surface.points.size(), no_index);
  for (const Triangle& t : surface.triangles) {
    for (const std::uint32_t corner : t) new_index[corner] = 0;
  }
  std::uint32_t kept = 0;
  for (std::size_t i = 0; i < new_index.size(); ++i) {
    if (new_index[i] == no_index) continue;
    surface.points[kept] = surface.points[i];
    surface.normals[kept] = surface.normals[i];
    surface.faces[kept] = surface.faces[i];
    new_index[i] = kept++;
  }
  surface.points.resize(kept);
  surface.normals.resize(kept);
  surface.faces.resize(kept);
  for (Triangle& t : surface.triangles) t = {new_index[t[0]], new_index[t[1]], new_index[t[2]]};
}

}  // namespace

void add_sight(const Sight& sight, double noise, Random& random, SeenSurface& surface) {
  constexpr double least_spike = 0.1;  // mm off the surface.
  if (sight.is_perfect()) return;
  const Matrix3 axes = random_pose(random, 0).rotation;
  add_fixture(sight, axes, noise, random, surface);
  if (sight.views > 0) keep_in_sight(sight.views, axes.col(2), noise, random, surface);
  drop_unused_points(surface);
  if (sight.ripple > 0) add_ripple(sight.ripple, random, surface);
  for (std::size_t i = 0; i < surface.points.size() && sight.spikes > 0; ++i) {
    if (random.uniform() >= sight.spikes) continue;
    surface.points[i] += random.uniform(least_spike, 2) * surface.normals[i];
    surface.faces[i] = on_spike;
  }
}

}  // namespace twinfleet::inline scan
