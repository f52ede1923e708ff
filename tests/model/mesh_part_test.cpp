#include "model/mesh_part.hpp"

#include <gtest/gtest.h>

namespace twinfleet {
namespace {

// The last two points are nearer than the repair's reach, so the triangle that has both is dropped.
TEST(PartFromMesh, SurvivesTheLossOfASliverAtItsBorder) {
  const PartModel part = part_from_mesh(
      {Vector3::Zero(), {{30, 0, 0}, {0, 30, 0}, {0, 0, 0}, {0, -1e-6F, 0}}, {}, {{0, 1, 2}, {0, 2, 3}}});

  EXPECT_EQ(part.mesh.triangles.size(), 1);
  const double merged = 1e-4;  // Either of the two points may be the one that stays.
  EXPECT_NEAR(part.area, 450, merged);
  EXPECT_NEAR((part.faces[0].centroid - Vector3(10, 10, 0)).norm(), 0, merged);
}

}  // namespace
}  // namespace twinfleet
