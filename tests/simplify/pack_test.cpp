#include "simplify/pack.hpp"

#include <gtest/gtest.h>

#include "mesh/triangle_index.hpp"
#include "support/shapes.hpp"

namespace twinfleet {
namespace {

TEST(Pack, MeasuresToTrianglesAsTheScalarCodeDoes) {
  Random random(1);
  const auto packed = [](const Vector3& v) { return spread(to_float3(v.cast<float>())); };
  for (int k = 0; k < 2000; ++k) {
    const Vector3 p = normal_vector(random);
    const Vector3 u = 3 * normal_vector(random);
    const Vector3 v = 3 * normal_vector(random);
    const Vector3 w = closest_weights(p, Vector3::Zero(), u, v);
    const Pack found = squared_distances(packed(p), packed(u), packed(v));
    ASSERT_NEAR(least_lane(found), (w[1] * u + w[2] * v - p).squaredNorm(), 1e-4);
  }
}

}  // namespace
}  // namespace twinfleet
