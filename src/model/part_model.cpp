#include "model/part_model.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"
#include "core/sorted.hpp"
#include "core/units.hpp"

namespace twinfleet::inline model {
namespace {

std::vector<EdgeSegment> find_edges(const Tessellation& mesh) {
  const std::vector<std::uint32_t> opposite = opposite_sides(mesh.triangles);
  const auto middle_normal = [&](std::uint32_t side) {
    const auto& normals = mesh.normals[side / 3];
    return Vector3((normals[side % 3] + normals[(side + 1) % 3]).cast<double>().normalized());
  };
  std::vector<EdgeSegment> edges;
  for (std::uint32_t side = 0; side < opposite.size(); ++side) {
    const std::uint32_t back = opposite[side];
    if (back == no_index || mesh.faces[side / 3] >= mesh.faces[back / 3]) continue;
    const Triangle& t = mesh.triangles[side / 3];
    edges.push_back({t[side % 3], t[(side + 1) % 3], mesh.faces[side / 3], mesh.faces[back / 3],
                     middle_normal(side), middle_normal(back)});
  }
  return edges;
}

/// mm: above the rounding of STEP writers, below any designed step.
constexpr double same_surface_to = 1e-4;

/// The tips of a gear's teeth lie on one cylinder, and each is too short an arc to say which.
void join_lands(const PartModel& part, DisjointSets& groups) {
  constexpr double widest_land = 25 * degree;
  constexpr std::size_t least_lands = 3;
  constexpr double most_lopsided = 0.6;  // The mean of their normals. Those of half a turn have 0.64.
  struct Arc {
    Vector3 middle = Vector3::Zero();
    double least_cosine = 1;
  };
  std::vector<Arc> arcs(part.faces.size());
  const auto for_each_normal = [&](const auto& visit) {
    for (std::size_t t = 0; t < part.mesh.triangles.size(); ++t) {
      if (part.faces[part.mesh.faces[t]].surface.type != SurfaceType::cylinder) continue;
      for (const Vector3f& normal : part.mesh.normals[t])
        visit(arcs[groups.find(part.mesh.faces[t])], normal.cast<double>());
    }
  };
  for_each_normal([](Arc& arc, const Vector3& normal) { arc.middle += normal; });
  for_each_normal([](Arc& arc, const Vector3& normal) {
    arc.least_cosine = std::min(arc.least_cosine, normal.dot(arc.middle.normalized()));
  });
  std::vector<std::uint32_t> lands;
  for (std::uint32_t f = 0; f < arcs.size(); ++f) {
    if (!arcs[f].middle.isZero() && arcs[f].least_cosine > std::cos(widest_land / 2)) lands.push_back(f);
  }
  for (auto first = lands.begin(); first != lands.end();) {
    const PartFace& land = part.faces[*first];
    const auto last = std::stable_partition(first + 1, lands.end(), [&](std::uint32_t other) {
      return same_surface(land.surface, part.faces[other].surface, same_surface_to,
                          land.bounds.sizes().norm());
    });
    const std::span<const std::uint32_t> ring(first, last);
    Vector3 mean = Vector3::Zero();
    for (const std::uint32_t f : ring) mean += arcs[f].middle.normalized() / static_cast<double>(ring.size());
    for (const std::uint32_t f : ring) {
      if (ring.size() >= least_lands && mean.norm() < most_lopsided) groups.join(ring.front(), f);
    }
    first = last;
  }
}

void link_faces(PartModel& part) {
  std::vector<double> perimeters(part.faces.size());
  for (const EdgeSegment& edge : part.edges) {
    const double length = (part.mesh.points[edge.to] - part.mesh.points[edge.from]).norm();
    perimeters[edge.left] += length;
    perimeters[edge.right] += length;
    part.faces[edge.left].neighbours.push_back(edge.right);
    part.faces[edge.right].neighbours.push_back(edge.left);
  }

  DisjointSets groups(part.faces.size());
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
    PartFace& face = part.faces[f];
    face.width = perimeters[f] > 0 ? std::min(2 * face.area / perimeters[f], std::sqrt(face.area))
                                   : std::sqrt(face.area);
    sort_unique(face.neighbours);
    for (const std::uint32_t other : face.neighbours) {
      if (same_surface(face.surface, part.faces[other].surface, same_surface_to,
                       face.bounds.sizes().norm())) {
        groups.join(f, other);
      }
    }
  }
  join_lands(part, groups);
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) part.faces[f].group = groups.find(f);
}

}  // namespace

Vector3 Tessellation::normal_at(std::size_t triangle, const Vector3& weights) const {
  const auto& n = normals[triangle];
  return (weights[0] * n[0].cast<double>() + weights[1] * n[1].cast<double>() +
          weights[2] * n[2].cast<double>())
      .normalized();
}

Vector3 Tessellation::curved_point(std::size_t triangle, const Vector3& weights) const {
  const Triangle& t = triangles[triangle];
  const Vector3 flat = weights[0] * points[t[0]] + weights[1] * points[t[1]] + weights[2] * points[t[2]];
  // Half-way to the corners' tangent planes is exact for a paraboloid.
  Vector3 lift = Vector3::Zero();
  for (int k = 0; k < 3; ++k) {
    const auto corner = static_cast<std::size_t>(k);
    const Vector3 normal = normals[triangle][corner].cast<double>();
    lift += weights[k] * (points[t[corner]] - flat).dot(normal) * normal;
  }
  return flat + lift / 2;
}

std::vector<std::uint32_t> opposite_sides(std::span<const Triangle> triangles) {
  std::uint32_t points = 0;
  for (const Triangle& t : triangles) points = std::max(points, std::ranges::max(t) + 1);
  const auto sides = static_cast<std::uint32_t>(3 * triangles.size());
  const auto tail = [&](std::uint32_t side) { return triangles[side / 3][side % 3]; };
  const auto head = [&](std::uint32_t side) { return triangles[side / 3][(side + 1) % 3]; };
  const auto leaving = fill_buckets<std::uint32_t>(points, [&](const auto& put) {
    for (std::uint32_t side = 0; side < sides; ++side) put(tail(side), side);
  });
  std::vector<std::uint32_t> opposite(sides, no_index);
  for (std::uint32_t side = 0; side < sides; ++side) {
    for (const std::uint32_t back : leaving[head(side)]) {
      if (opposite[side] != no_index) break;
      if (head(back) != tail(side) || opposite[back] != no_index) continue;
      opposite[side] = back;
      opposite[back] = side;
    }
  }
  return opposite;
}

PartModel moved(const Pose& pose, const PartModel& part) {
  Tessellation mesh = part.mesh;
  for (Vector3& point : mesh.points) point = pose * point;
  for (auto& normals : mesh.normals) {
    for (Vector3f& normal : normals) normal = pose.rotation.cast<float>() * normal;
  }
  std::vector<PartFace> faces;
  for (const PartFace& face : part.faces) {
    faces.push_back({face.name, moved(pose, face.surface), face.area, pose * face.centroid});
    faces.back().surface.axis = tidied(faces.back().surface.axis);
  }
  PartModel result = make_part_model(std::move(faces), std::move(mesh));
  result.size = part.size;
  for (std::size_t f = 0; f < part.faces.size(); ++f) result.faces[f].group = part.faces[f].group;
  return result;
}

PartModel make_part_model(std::vector<PartFace> faces, Tessellation mesh) {
  PartModel part;
  part.faces = std::move(faces);
  part.mesh = std::move(mesh);
  for (std::size_t t = 0; t < part.mesh.triangles.size(); ++t) {
    for (const std::uint32_t corner : part.mesh.triangles[t]) {
      part.faces[part.mesh.faces[t]].bounds.extend(part.mesh.points[corner]);
    }
  }
  for (PartFace& face : part.faces) {
    if (face.bounds.isEmpty()) face.bounds.extend(face.centroid);
    face.surface = anchored_near(face.surface, face.centroid);
    part.bounds.extend(face.bounds);
    part.area += face.area;
  }
  part.size = std::min(part.bounds.sizes().norm(), std::sqrt(part.area));
  for (const Triangle& t : part.mesh.triangles) {
    part.wall += (part.mesh.points[t[0]] - part.bounds.center()).dot(area_normal(part.mesh.points, t)) /
                 (3 * part.area);
  }
  part.edges = find_edges(part.mesh);
  link_faces(part);
  return part;
}

}  // namespace twinfleet::inline model
