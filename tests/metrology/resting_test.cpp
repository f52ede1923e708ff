#include "metrology/resting.hpp"

#include "core/random.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// Heights along a line from -1 to 1, against a straight edge that can tilt and rise.
LinearResiduals under_straight_edge(const Eigen::VectorXd& heights) {
  const Eigen::Index count = heights.size();
  LinearResiduals residuals{heights, Eigen::VectorXd::LinSpaced(count, -1, 1), {{count, true}}};
  return residuals;
}

Eigen::VectorXd gaps_after_resting(const LinearResiduals& residuals) {
  const Eigen::VectorXd areas = Eigen::VectorXd::Ones(residuals.values.size());
  const SmallVector step = resting_step(residuals, areas, SmallVector::Ones(1), 1e-12);
  return (residuals.values + step[0] * residuals.jacobian.col(0)).array() - step[1];
}

TEST(Resting, AConvexFaceRestsLevelOnItsCrown) {
  const Eigen::VectorXd heights = -0.05 * Eigen::ArrayXd::LinSpaced(21, -1, 1).square();
  EXPECT_LT((gaps_after_resting(under_straight_edge(heights)) - heights).norm(), 1e-8);
}

TEST(Resting, NoTiltThatBruteForceFindsLeavesSmallerGaps) {
  Random random(1);
  for (int trial = 0; trial < 30; ++trial) {
    Eigen::VectorXd heights(15);
    for (double& height : heights) height = 0.02 * random.normal();
    const LinearResiduals residuals = under_straight_edge(heights);
    double least = HUGE_VAL;
    for (int k = -2000; k <= 2000; ++k) {
      const Eigen::ArrayXd tilted = heights + 5e-5 * k * residuals.jacobian.col(0);
      least = std::min(least, (tilted - tilted.maxCoeff()).square().sum());
    }
    const Eigen::VectorXd gaps = gaps_after_resting(residuals);
    EXPECT_NEAR(gaps.maxCoeff(), 0, 1e-9);
    EXPECT_LT(gaps.squaredNorm(), least + 1e-9);
  }
}

}  // namespace
}  // namespace twinfleet
