#include "metrology/minimax.hpp"

#include <algorithm>
#include <cmath>

namespace twinfleet {
namespace {

/// Columns that move the misfits by one RMS each, and independently.
SmallMatrix whitening_of(const Eigen::MatrixXd& slopes) {
  if (slopes.cols() == 0) return {};
  SmallMatrix gram(slopes.cols(), slopes.cols());
  for (Eigen::Index a = 0; a < gram.rows(); ++a) {
    for (Eigen::Index b = 0; b <= a; ++b)
      gram(a, b) = gram(b, a) = slopes.col(a).dot(slopes.col(b)) / static_cast<double>(slopes.rows());
  }
  const Eigensystem system = eigensystem(gram);
  const double floor = std::max(1e-11 * system.values.maxCoeff(), 1e-16);
  const Eigen::Index useful = (system.values.array() > floor).count();
  return system.vectors.rightCols(useful) *
         system.values.tail(useful).cwiseSqrt().cwiseInverse().asDiagonal();
}

/// `normal . (step, worst) <= bound`.
struct Cut {
  SmallVector normal;
  double bound;
};

/// The tangent of one misfit where its rows have the values `moved`.
Cut cut_of(const LinearMisfits& misfits, const Eigen::MatrixXd& slopes, const Eigen::VectorXd& moved,
           Eigen::Index which) {
  Cut cut{SmallVector::Zero(slopes.cols() + 1),
          misfits.allowances.size() > 0 ? misfits.allowances[which] : 0};
  const Eigen::Index first = which * misfits.width;
  const double length = moved.segment(first, misfits.width).norm();
  for (Eigen::Index row = first; row < first + misfits.width; ++row) {
    const double share = misfits.one_sided ? 1 : moved[row] / std::max(length, 1e-300);
    cut.normal.head(slopes.cols()) += share * slopes.row(row).transpose();
    cut.bound -= share * misfits.values[row];
  }
  cut.normal[slopes.cols()] = -1;
  return cut;
}

/// As many cuts as unknowns. They meet in the lowest point that they all allow.
class Simplex {
 public:
  Simplex(const Cut& first, double reach)
      : last_(first.normal.size() - 1),
        inverse_(SmallMatrix::Zero(last_ + 1, last_ + 1)),
        bounds_(SmallVector::Constant(last_ + 1, reach)) {
    for (Eigen::Index k = 0; k < last_; ++k) {
      inverse_(k, k) = first.normal[k] > 0 ? -1 : 1;
      inverse_(last_, k) = -std::abs(first.normal[k]);
    }
    inverse_(last_, last_) = -1;
    bounds_[last_] = first.bound;
  }

  [[nodiscard]] SmallVector corner() const { return inverse_.lazyProduct(bounds_); }

  /// Returns false if rounding leaves no cut to give way.
  bool exchange(const Cut& cut) {
    const SmallVector shares = inverse_.transpose().lazyProduct(cut.normal);
    Eigen::Index leaving = -1;
    double least = HUGE_VAL;
    for (Eigen::Index k = 0; k <= last_; ++k) {
      // The small term settles a tie for the larger pivot.
      const double ratio = (std::max(0.0, -inverse_(last_, k)) + 1e-13) / shares[k];
      if (shares[k] > 1e-10 && ratio < least) std::tie(leaving, least) = std::pair(k, ratio);
    }
    if (leaving < 0) return false;
    inverse_.col(leaving) /= shares[leaving];
    for (Eigen::Index k = 0; k <= last_; ++k) {
      if (k != leaving) inverse_.col(k) -= shares[k] * inverse_.col(leaving);
    }
    bounds_[leaving] = cut.bound;
    return true;
  }

 private:
  Eigen::Index last_;
  SmallMatrix inverse_;
  SmallVector bounds_;
};

}  // namespace

std::pair<double, Eigen::Index> LinearMisfits::worst_of(const Eigen::VectorXd& moved) const {
  std::pair<double, Eigen::Index> worst{-HUGE_VAL, 0};
  if (width == 1 && allowances.size() == 0) {
    // Without the index, the search is vectorised.
    const double most = one_sided ? moved.maxCoeff() : moved.cwiseAbs().maxCoeff();
    const auto is_it = [&](double value) { return value == most || (!one_sided && value == -most); };
    return {most, (std::ranges::find_if(moved, is_it) - moved.begin()) % moved.size()};
  }
  for (Eigen::Index k = 0; k * width < moved.size(); ++k) {
    const double size = one_sided ? moved[k] : moved.segment(k * width, width).norm();
    const double misfit = size - (allowances.size() > 0 ? allowances[k] : 0);
    if (misfit > worst.first) worst = {misfit, k};
  }
  return worst;
}

MinimaxStep minimax_step(const LinearMisfits& misfits, double reach, double precision) {
  constexpr int most_turns = 500;
  const auto [at_start, first] = misfits.worst_of(misfits.values);
  MinimaxStep best{SmallVector::Zero(misfits.slopes.cols()), at_start, 0};
  const SmallMatrix whitening = whitening_of(misfits.slopes);
  const Eigen::Index count = whitening.cols();
  if (count == 0) return best;
  Eigen::MatrixXd slopes(misfits.slopes.rows(), count);
  for (Eigen::Index k = 0; k < count; ++k) slopes.col(k).noalias() = misfits.slopes * whitening.col(k);

  Simplex simplex(cut_of(misfits, slopes, misfits.values, first), reach);
  Eigen::VectorXd moved(misfits.values.size());
  for (int turn = 0; turn < most_turns; ++turn) {
    const SmallVector corner = simplex.corner();
    Eigen::Index farthest = 0;
    const double length = corner.head(count).cwiseAbs().maxCoeff(&farthest);
    if (length > reach * (1 + 1e-6)) {
      const SmallVector outwards =
          std::copysign(1.0, corner[farthest]) * SmallVector::Unit(count + 1, farthest);
      if (!simplex.exchange({outwards, reach})) break;
      continue;
    }
    std::ranges::copy(misfits.values, moved.begin());
    moved.noalias() += slopes * corner.head(count);
    const auto [worst, which] = misfits.worst_of(moved);
    if (worst < best.worst) best = {whitening.lazyProduct(corner.head(count)), worst, length};
    if (best.worst - corner[count] <= precision || !simplex.exchange(cut_of(misfits, slopes, moved, which)))
      break;
  }
  return best;
}

}  // namespace twinfleet
