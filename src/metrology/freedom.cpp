#include "metrology/freedom.hpp"

namespace twinfleet::inline metrology {

Freedom with_any_shift(const Freedom& freedom) {
  const Matrix3 turns = freedom.topRows(3).lazyProduct(freedom.topRows(3).transpose());
  const Eigensystem system = eigensystem(turns);
  const Eigen::Index count = (system.values.array() > 1e-6).count();
  Freedom loosened = Freedom::Zero(6, count + 3);
  loosened.topLeftCorner(3, count) = system.vectors.rightCols(count);
  loosened.bottomRightCorner(3, 3).setIdentity();
  return loosened;
}

std::pair<Freedom, Freedom> split_freedom(const Freedom& freedom, const MatrixN<6>& hessian, double least) {
  if (freedom.cols() == 0) return {freedom, freedom};
  const Eigensystem system = eigensystem(freedom.transpose() * SmallMatrix(hessian) * freedom);
  const Eigen::Index idle = (system.values.array() < least).count();
  return {freedom * system.vectors.rightCols(freedom.cols() - idle), freedom * system.vectors.leftCols(idle)};
}

Twist step_within(const Freedom& freedom, const NormalEquations<6>& equations) {
  if (freedom.cols() == 0) return Twist::Zero();
  const SmallMatrix hessian = freedom.transpose() * SmallMatrix(equations.hessian) * freedom;
  return -freedom * (pseudo_inverse(hessian) * (freedom.transpose() * SmallVector(equations.gradient)));
}

}  // namespace twinfleet::inline metrology
