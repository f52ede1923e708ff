#include "metrology/resting.hpp"

#include <algorithm>

namespace twinfleet::inline metrology {
namespace {

/// The shortest vector that keeps the limits which it has met: Goldfarb and Idnani's dual method (1983).
class ActiveSet {
 public:
  explicit ActiveSet(Eigen::Index unknowns) : point(SmallVector::Zero(unknowns)), normals_(unknowns, 0) {}

  /// Takes in a limit with this normal, which the point exceeds. Returns false if rounding forbids that.
  bool add(const SmallVector& normal, double excess) {
    for (double multiplier = 0;;) {
      const Eigen::Index count = normals_.cols();
      const SmallVector shares = count == 0 ? SmallVector()
                                            : solve_positive(normals_.transpose().lazyProduct(normals_),
                                                             normals_.transpose().lazyProduct(normal));
      const SmallVector free = count == 0 ? normal : SmallVector(normal - normals_.lazyProduct(shares));
      const bool independent = count < point.size() && free.squaredNorm() > 1e-12 * normal.squaredNorm();
      double length = independent ? excess / free.squaredNorm() : HUGE_VAL;
      Eigen::Index leaving = -1;
      for (Eigen::Index k = 0; k < count; ++k) {
        if (shares[k] > 1e-12 && multipliers_[k] < length * shares[k])
          std::tie(leaving, length) = std::pair(k, multipliers_[k] / shares[k]);
      }
      if (!std::isfinite(length)) return false;
      point -= length * free;
      excess -= length * free.squaredNorm();
      multipliers_ -= length * shares;
      multiplier += length;
      if (leaving < 0) {
        resize(count + 1);
        normals_.col(count) = normal;
        multipliers_[count] = multiplier;
        return true;
      }
      normals_.col(leaving) = normals_.col(count - 1);
      multipliers_[leaving] = multipliers_[count - 1];
      resize(count - 1);
    }
  }

  SmallVector point;

 private:
  void resize(Eigen::Index count) {
    normals_.conservativeResize(Eigen::NoChange, count);
    multipliers_.conservativeResize(count);
  }

  SmallMatrix normals_;
  SmallVector multipliers_;
};

}  // namespace

SmallVector resting_step(const LinearResiduals& residuals, const Eigen::VectorXd& weights,
                         const SmallVector& stiffness, double precision) {
  constexpr int most_turns = 200;
  const Eigen::Index unknowns = residuals.jacobian.cols();
  const Eigen::VectorXd shares = weights / weights.sum();
  SmallVector means(unknowns);
  SmallVector gradient(unknowns);
  SmallMatrix gram(unknowns, unknowns);
  Eigen::MatrixXd centred = residuals.jacobian;
  for (Eigen::Index a = 0; a < unknowns; ++a) {
    centred.col(a).array() -= means[a] = shares.dot(centred.col(a));
    const Eigen::VectorXd weighted = shares.cwiseProduct(centred.col(a));
    gradient[a] = weighted.dot(residuals.values);
    for (Eigen::Index b = 0; b <= a; ++b) gram(a, b) = gram(b, a) = weighted.dot(centred.col(b));
  }
  const Eigensystem system = eigensystem(gram);
  const Eigen::Index useful = (system.values.array() > 1e-10).count();
  const SmallMatrix whitening =
      system.vectors.rightCols(useful) * system.values.tail(useful).cwiseSqrt().cwiseInverse().asDiagonal();
  const SmallVector plain = -whitening.lazyProduct(SmallVector(whitening.transpose().lazyProduct(gradient)));
  const SmallMatrix strays = stiffness.cwiseInverse().asDiagonal() * whitening;

  // In these unknowns, the last of which is the mean gap, the answer is the shortest vector.
  const double mean = shares.dot(residuals.values);
  ActiveSet active(useful + 1);
  SmallVector step = plain;
  for (int turn = 0; turn < most_turns; ++turn) {
    const Eigen::VectorXd moved = residuals.values + centred * step;
    Eigen::Index row = 0;
    const double excess = moved.maxCoeff(&row) - mean + active.point[useful];
    SmallVector normal = SmallVector::Ones(useful + 1);
    normal.head(useful) = strays.transpose().lazyProduct(centred.row(row).transpose());
    if (excess <= precision || !active.add(normal, excess)) break;
    step = plain + strays.lazyProduct(active.point.head(useful));
  }
  const double growth = mean + means.dot(step) - active.point[useful];
  step.conservativeResize(unknowns + 1);
  step[unknowns] = growth;
  return step;
}

}  // namespace twinfleet::inline metrology
