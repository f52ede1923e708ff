#pragma once

#include "core/table.hpp"
#include "model/part_model.hpp"

namespace twinfleet::inline report {

/// Triangles for the report to draw.
struct ShownMesh {
  std::string name{};
  Vector3 origin = Vector3::Zero();
  std::vector<Vector3f> points{};  ///< From the origin.
  std::vector<Triangle> triangles{};
  std::vector<std::uint32_t> faces{};  ///< For each triangle, its face's number; or none.
};

/// How far a model's meshes are thinned for a browser.
struct Thinning {
  double share = 1;   ///< Of each one's triangles,
  double least = 48;  ///< but so many at least.
};

/// In steps of two, so that a model that grows a little keeps its pictures.
[[nodiscard]] Thinning thinning_for(std::uint64_t meshes, std::uint64_t stored, std::uint64_t drawn);

/// Thinned by merging the points in each cell of a grid into one of them.
/// That is crude, but takes a hundredth of the time of `simplify`.
[[nodiscard]] ShownMesh shown_mesh(std::string name, const Vector3& origin, std::span<const Vector3f> points,
                                   std::span<const Triangle> triangles, const Thinning& thinning);

/// Only a part that is a mesh is ever thinned.
[[nodiscard]] ShownMesh shown_mesh(std::string name, const PartModel& part);

/// PREFIX_meshes, and their PREFIX_points and PREFIX_triangles one after another.
[[nodiscard]] std::vector<Table> mesh_tables(const std::string& prefix, std::span<const ShownMesh> meshes);

}  // namespace twinfleet::inline report
