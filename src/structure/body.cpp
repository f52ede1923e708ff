#include "structure/body.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <unordered_map>

#include "core/sorted.hpp"
#include "geometry/linear.hpp"
#include "mesh/repair.hpp"
#include "structure/roughness.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr double farthest_coordinate = 1e12;

std::vector<Vector3> landmarks_of(const PlacedTriangles& surface) {
  constexpr std::size_t count = 48;
  std::vector<Vector3> landmarks;
  for (std::size_t k = 0; k < count; ++k)
    landmarks.push_back(surface.points[surface.triangles[k * surface.triangles.size() / count][k % 3]]);
  return landmarks;
}

/// A mesh in floats, for its topology, with the true position of each point.
struct Welded {
  Facets facets;
  std::vector<Vector3> points;
  std::vector<std::uint32_t> across{};
};

/// By a hash table, since `weld` is for single meshes of millions of points.
Welded welded(PlacedTriangles surface) {
  const Vector3 origin = surface.points[surface.triangles[0][0]];
  Welded mesh{{{}, std::move(surface.triangles)}, {}};
  std::vector<std::uint32_t> index(surface.points.size(), no_index);
  std::vector<std::uint32_t> slots(std::bit_ceil(2 * surface.points.size()), no_index);
  const auto index_of = [&](const Vector3& point) {
    const Vector3f offset = (point - origin).cast<float>();
    const PointKey key(offset);
    std::size_t slot = key(key) & (slots.size() - 1);
    while (slots[slot] != no_index && mesh.facets.points[slots[slot]] != offset)
      slot = (slot + 1) & (slots.size() - 1);
    if (slots[slot] == no_index) {
      slots[slot] = static_cast<std::uint32_t>(mesh.points.size());
      mesh.points.push_back(point);
      mesh.facets.points.push_back(offset);
    }
    return slots[slot];
  };
  for (Triangle& t : mesh.facets.triangles) {
    for (std::uint32_t& i : t) i = index[i] != no_index ? index[i] : index[i] = index_of(surface.points[i]);
  }
  std::erase_if(mesh.facets.triangles,
                [](const Triangle& t) { return t[0] == t[1] || t[1] == t[2] || t[2] == t[0]; });
  mesh.across = neighbouring_sides(mesh.facets);
  return mesh;
}

bool is_sound(const Welded& mesh) {
  const auto start = [&](std::size_t side) { return mesh.facets.triangles[side / 3][side % 3]; };
  for (std::size_t side = 0; side < mesh.across.size(); ++side) {
    if (mesh.across[side] == no_index || start(mesh.across[side]) == start(side)) return false;
  }
  return true;
}

void mend(Welded& mesh) {
  std::unordered_map<PointKey, Vector3, PointKey> exact(2 * mesh.points.size());
  for (std::size_t i = 0; i < mesh.points.size(); ++i)
    exact.emplace(PointKey(mesh.facets.points[i]), mesh.points[i]);
  mesh.facets.materials.assign(mesh.facets.triangles.size(), no_index);
  mesh.facets = repaired(std::move(mesh.facets));
  mesh.points.clear();
  for (const Vector3f& point : mesh.facets.points) mesh.points.push_back(exact.at(PointKey(point)));
  mesh.across = neighbouring_sides(mesh.facets);
}

/// Fills in the area and the moments, and returns whether the triangles face inwards.
bool measure_shape(Body& body) {
  constexpr double most_opening = 0.05;  // Of its area: the volume of a mesh that is wide open says nothing.
  Shape& shape = body.shape;
  const Vector3 pivot = shape.bounds.center();
  Vector3 first = Vector3::Zero();
  Vector3 opening = Vector3::Zero();
  Matrix3 second = Matrix3::Zero();
  std::vector<double> weights(body.points.size());
  double volume = 0;
  for (std::size_t t = 0; t < body.triangles.size(); ++t) {
    const Corners c = body.corners(t);
    const Vector3 normal = normal_of(c) / 2;
    const Vector3 middle = middle_of(c) - pivot;
    const double area = normal.norm();
    shape.area += area;
    opening += normal;
    volume += normal.dot(middle);
    first += area * middle;
    second.noalias() += (0.75 * area * middle) * middle.transpose();
    for (const std::uint32_t i : body.triangles[t]) weights[i] += area / 12;
  }
  if (!(shape.area > 0)) return false;
  for (std::size_t i = 0; i < weights.size(); ++i)
    second.noalias() += weights[i] * (body.points[i] - pivot) * (body.points[i] - pivot).transpose();
  first /= shape.area;
  const Eigensystem principal = eigensystem(Matrix3(second / shape.area - first * first.transpose()));
  shape.centre = pivot + first;
  shape.radii = principal.values.cwiseMax(0).cwiseSqrt();
  shape.axes = principal.vectors;
  shape.axes.col(2) = shape.axes.col(0).cross(shape.axes.col(1));
  return volume < 0 && opening.norm() < most_opening * shape.area;
}

double rounding_of(const Body& body) {
  constexpr double float_step = 1.2e-7;  // Relative: a float's epsilon, rounded up.
  const bool floats =
      std::ranges::all_of(body.points, [](const Vector3& p) { return p == p.cast<float>().cast<double>(); });
  const Box& box = body.shape.bounds;
  return float_step *
         (floats ? box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs()).maxCoeff() : box.sizes().maxCoeff());
}

[[noreturn]] void refuse_empty_body() {
  throw Error{{.cause = "the part has no triangle with an area",
               .remedy = "Export it as a mesh. A bare cloud must be meshed first."}};
}

}  // namespace

Shape moved(const Pose& pose, Shape shape) {
  Box bounds;
  for (int k = 0; k < 8; ++k) bounds.extend(pose * shape.bounds.corner(static_cast<Box::CornerType>(k)));
  shape.bounds = bounds;
  shape.centre = pose * shape.centre;
  shape.axes = pose.rotation * shape.axes;
  return shape;
}

double ellipsoids_apart(const Shape& a, const Shape& b) {
  const auto ellipsoid = [](const Shape& s) -> Matrix3 {
    return s.axes * s.radii.asDiagonal() * s.axes.transpose();
  };
  return (a.centre - b.centre).norm() + (ellipsoid(a) - ellipsoid(b)).norm();
}

void list_fields(Archive& archive, Body& body) {
  archive.plain(body.shape);
  archive.plain(body.points);
  archive.plain(body.triangles);
  archive.plain(body.sag);
  archive.plain(body.shells);
  archive.plain(body.landmarks);
  archive.plain(body.tree.nodes);
}

Body make_body(PlacedTriangles surface, bool may_be_scan) {
  constexpr double side_per_root = 1.5;  // An equilateral triangle's side over the root of its area, roughly.
  const auto is_usable = [](const Vector3& point) { return point.lpNorm<1>() < farthest_coordinate; };
  if (!std::ranges::all_of(surface.points, is_usable))
    std::erase_if(surface.triangles, [&](const Triangle& t) {
      return !std::ranges::all_of(t, [&](std::uint32_t i) { return is_usable(surface.points[i]); });
    });
  if (surface.triangles.empty()) refuse_empty_body();
  Body body{.landmarks = landmarks_of(surface)};
  Welded mesh = welded(std::move(surface));
  const bool sound = is_sound(mesh);
  if (!sound) mend(mesh);
  body.points = std::move(mesh.points);
  body.triangles = mesh.facets.triangles;
  Shape& shape = body.shape;
  for (const Vector3& point : body.points) shape.bounds.extend(point);
  const bool inside_out = measure_shape(body);
  if (!(shape.area > 0)) refuse_empty_body();
  for (std::size_t t = 0; inside_out && t < body.triangles.size(); ++t)
    std::swap(body.triangles[t][1], body.triangles[t][2]);

  shape.triangles = body.triangles.size();
  shape.spacing = side_per_root * std::sqrt(shape.area / static_cast<double>(shape.triangles));
  shape.rounding = rounding_of(body);
  shape.noise = may_be_scan ? noise_of_mesh(mesh.facets, mesh.across, shape.size()) : 0;
  shape.closed = sound || std::ranges::count(on_open_border(mesh.facets), true) == 0;
  const std::vector<float> sags = sags_of(mesh.facets, mesh.across, shape.size() / 100);
  shape.most_sag = std::ranges::max(sags);
  const std::vector<std::uint32_t> shells = shells_of(mesh.facets);
  std::vector<Vector3f> middles;
  middles.reserve(body.triangles.size());
  for (const Triangle& t : body.triangles) {
    middles.emplace_back(mesh.facets.points[t[0]] + mesh.facets.points[t[1]] + mesh.facets.points[t[2]]);
    if (body.shells.empty() || body.shells.back() != shells[t[0]]) body.shells.push_back(shells[t[0]]);
  }
  sort_unique(body.shells);
  std::vector<std::uint32_t> order;
  body.tree = make_box_tree(middles, order);
  body.triangles = in_order(body.triangles, order);
  body.sag = in_order(sags, order);
  return body;
}

Body place_body(Body body, const Pose& pose) {
  if (!pose.rotation.isIdentity(0) || !pose.translation.isZero(0)) {
    for (Vector3& point : body.points) point = pose * point;
    for (Vector3& point : body.landmarks) point = pose * point;
    body.shape = moved(pose, body.shape);
  }
  body.tree.fit([&](std::uint32_t t) { return box_around(body.corners(t)); });
  body.shape.bounds = body.tree.boxes.front();
  return body;
}

}  // namespace twinfleet::inline structure
