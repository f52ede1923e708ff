#pragma once

#include "model/part_model.hpp"

namespace twinfleet {

/// The faces of a part's first block. Those of each further one are `faces_per_block` on.
enum BlockFace : std::uint8_t { low_x, high_x, low_y, high_y, low_z, high_z, faces_per_block };

[[nodiscard]] inline Box block(const Vector3& low, const Vector3& high) { return {low, high}; }

/// One part of blocks that do not touch.
[[nodiscard]] inline PartModel part_of_blocks(const std::vector<Box>& blocks) {
  std::vector<PartFace> faces;
  Tessellation mesh;
  for (const Box& box : blocks) {
    const auto first = static_cast<std::uint32_t>(mesh.points.size());
    for (int k = 0; k < 8; ++k) mesh.points.push_back(box.corner(static_cast<Box::CornerType>(k)));
    for (std::uint32_t side = 0; side < faces_per_block; ++side) {
      const std::uint32_t axis = side / 2;
      const bool high = side % 2 == 1;
      const Vector3 normal = (high ? 1.0 : -1.0) * Vector3::Unit(axis);
      const Vector3 centre = box.center() + box.sizes()[axis] / 2 * normal;
      // A corner's number has a bit for each axis.
      const std::uint32_t origin = first + (high ? 1U << axis : 0);
      const std::uint32_t u = 1U << ((axis + (high ? 1 : 2)) % 3);
      const std::uint32_t v = 1U << ((axis + (high ? 2 : 1)) % 3);
      for (const Triangle& t :
           {Triangle{origin, origin + u, origin + u + v}, Triangle{origin, origin + u + v, origin + v}}) {
        mesh.triangles.push_back(t);
        mesh.faces.push_back(static_cast<std::uint32_t>(faces.size()));
        mesh.normals.emplace_back().fill(normal.cast<float>());
      }
      faces.push_back({"", {SurfaceType::plane, centre, normal}, box.volume() / box.sizes()[axis], centre});
    }
  }
  return make_part_model(std::move(faces), std::move(mesh));
}

}  // namespace twinfleet
