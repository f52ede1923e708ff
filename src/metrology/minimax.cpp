#include "metrology/minimax.hpp"

#include <algorithm>
#include <cmath>

namespace twinfleet::inline metrology {
namespace {

/// Columns that move the residuals by one RMS each, and independently.
SmallMatrix whitening_of(const Eigen::MatrixXd& jacobian) {
  if (jacobian.cols() == 0) return {};
  SmallMatrix gram(jacobian.cols(), jacobian.cols());
  for (Eigen::Index a = 0; a < gram.rows(); ++a) {
    for (Eigen::Index b = 0; b <= a; ++b)
      gram(a, b) = gram(b, a) = jacobian.col(a).dot(jacobian.col(b)) / static_cast<double>(jacobian.rows());
  }
  const Eigensystem system = eigensystem(gram);
  const double floor = std::max(1e-11 * system.values.maxCoeff(), 1e-16);
  const Eigen::Index useful = (system.values.array() > floor).count();
  return system.vectors.rightCols(useful) *
         system.values.tail(useful).cwiseSqrt().cwiseInverse().asDiagonal();
}

/// What a millimetre past a hard limit costs. It exceeds the leverage that a datum has on its features.
constexpr double hard_penalty = 30;
constexpr int no_owner = -1;

/// `normal . (step, worst) <= bound`.
struct Cut {
  SmallVector normal;
  double bound;
  int owner = no_owner;
};

/// The run with the worst residual.
struct WorstRun {
  double excess = -HUGE_VAL;  ///< Over its allowance.
  const ResidualRun* run = nullptr;
  Eigen::Index first = 0;
};

/// Among the soft runs, and among the hard ones.
std::array<WorstRun, 2> worst_runs(std::span<const ResidualRun> runs, const Eigen::VectorXd& moved) {
  std::array<WorstRun, 2> worst;
  Eigen::Index first = 0;
  for (const ResidualRun& run : runs) {
    const double excess = greatest_of(run, moved, first) - run.allowance;
    WorstRun& kept = worst.at(run.hard ? 1 : 0);
    if (kept.run == nullptr || excess > kept.excess) kept = {excess, &run, first};
    first += run.rows;
  }
  return worst;
}

double with_penalty(const std::array<WorstRun, 2>& worst) {
  return worst[0].excess + hard_penalty * std::max(0.0, worst[1].excess);
}

/// The first row of the run's worst residual.
Eigen::Index row_of(const WorstRun& worst, const Eigen::VectorXd& moved) {
  const ResidualRun& run = *worst.run;
  const auto rows = moved.segment(worst.first, run.rows);
  Eigen::Index which = 0;
  if (run.width > 1) {
    rows.reshaped(run.width, run.rows / run.width).colwise().squaredNorm().maxCoeff(&which);
    return worst.first + run.width * which;
  }
  // Without the index, the search for the greatest is vectorised.
  const double most = greatest_of(run, moved, worst.first);
  while (which + 1 < run.rows && rows[which] != most && (run.one_sided || rows[which] != -most)) ++which;
  return worst.first + which;
}

/// The tangent of the worst residual, where the rows have the values `moved`.
Cut cut_of(const Eigen::VectorXd& values, const Eigen::MatrixXd& jacobian, const Eigen::VectorXd& moved,
           const WorstRun& worst) {
  const ResidualRun& run = *worst.run;
  Cut cut{SmallVector::Zero(jacobian.cols() + 1), run.allowance, run.hard ? no_owner : run.owner};
  const Eigen::Index first = row_of(worst, moved);
  const double length = moved.segment(first, run.width).norm();
  for (Eigen::Index row = first; row < first + run.width; ++row) {
    const double share = run.one_sided ? 1 : moved[row] / std::max(length, 1e-300);
    cut.normal.head(jacobian.cols()) += share * jacobian.row(row).transpose();
    cut.bound -= share * values[row];
  }
  cut.normal[jacobian.cols()] = run.hard ? 0 : -1;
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
    owners_.fill(no_owner);
    owners_.at(last_) = first.owner;
  }

  /// Whether a cut of this owner holds the lowest point up.
  [[nodiscard]] bool rests_on(int owner) const {
    for (Eigen::Index k = 0; k <= last_; ++k) {
      if (owners_.at(k) == owner && inverse_(last_, k) < -1e-6) return true;
    }
    return false;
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
    owners_.at(leaving) = cut.owner;
    return true;
  }

 private:
  Eigen::Index last_;
  SmallMatrix inverse_;
  SmallVector bounds_;
  std::array<int, SmallVector::MaxRowsAtCompileTime> owners_{};
};

/// Misfits in unknowns that are whitened.
class WhitenedProblem {
 public:
  WhitenedProblem(const LinearResiduals& residuals, double reach, double precision)
      : values_(residuals.values),
        whitening_(whitening_of(residuals.jacobian)),
        jacobian_(residuals.jacobian.rows(), whitening_.cols()),
        reach_(reach),
        precision_(precision) {
    for (Eigen::Index k = 0; k < jacobian_.cols(); ++k)
      jacobian_.col(k).noalias() = residuals.jacobian * whitening_.col(k);
  }

  [[nodiscard]] bool can_move() const { return jacobian_.cols() > 0; }

  /// Replaces `best`, which must keep the hard limits, with whatever is better.
  Simplex improve(std::span<const ResidualRun> runs, MinimaxStep& best) const {
    constexpr int most_turns = 500;
    const Eigen::Index count = jacobian_.cols();
    Simplex simplex(cut_of(values_, jacobian_, values_, worst_runs(runs, values_)[0]), reach_);
    Eigen::VectorXd moved(values_.size());
    for (int turn = 0; turn < most_turns; ++turn) {
      const SmallVector corner = simplex.corner();
      Eigen::Index farthest = 0;
      const double length = corner.head(count).cwiseAbs().maxCoeff(&farthest);
      if (length > reach_ * (1 + 1e-6)) {
        const SmallVector outwards =
            std::copysign(1.0, corner[farthest]) * SmallVector::Unit(count + 1, farthest);
        if (!simplex.exchange({outwards, reach_})) break;
        continue;
      }
      std::ranges::copy(values_, moved.begin());
      moved.noalias() += jacobian_ * corner.head(count);
      const std::array<WorstRun, 2> worst = worst_runs(runs, moved);
      if (with_penalty(worst) < best.worst)
        best = {whitening_.lazyProduct(corner.head(count)), with_penalty(worst), length};
      if (best.worst - corner[count] <= precision_) break;
      const bool oversteps = hard_penalty * worst[1].excess > worst[0].excess - corner[count];
      if (!simplex.exchange(cut_of(values_, jacobian_, moved, worst.at(oversteps ? 1 : 0)))) break;
    }
    return simplex;
  }

 private:
  const Eigen::VectorXd& values_;
  SmallMatrix whitening_;
  Eigen::MatrixXd jacobian_;
  double reach_;
  double precision_;
};

}  // namespace

double greatest_of(const ResidualRun& run, const Eigen::VectorXd& values, Eigen::Index first) {
  const auto rows = values.segment(first, run.rows);
  if (run.width == 1) return run.one_sided ? rows.maxCoeff() : rows.cwiseAbs().maxCoeff();
  double most = 0;
  for (Eigen::Index k = 0; k < run.rows; k += run.width)
    most = std::max(most, rows.segment(k, run.width).squaredNorm());
  return std::sqrt(most);
}

double LinearResiduals::worst() const { return with_penalty(worst_runs(runs, values)); }

MinimaxStep minimax_step(const LinearResiduals& residuals, double reach, double precision) {
  MinimaxStep best{SmallVector::Zero(residuals.jacobian.cols()), residuals.worst(), 0};
  const WhitenedProblem problem(residuals, reach, precision);
  if (problem.can_move()) problem.improve(residuals.runs, best);
  return best;
}

SmallVector ranked_step(const LinearResiduals& residuals, double reach, double precision) {
  MinimaxStep best{SmallVector::Zero(residuals.jacobian.cols()), residuals.worst(), 0};
  const WhitenedProblem problem(residuals, reach, precision);
  std::vector<ResidualRun> runs = residuals.runs;
  while (problem.can_move() && !std::ranges::all_of(runs, &ResidualRun::hard)) {
    const Simplex simplex = problem.improve(runs, best);
    const Eigen::VectorXd moved = residuals.values + residuals.jacobian * best.step;
    const WorstRun worst = worst_runs(runs, moved)[0];
    const int worst_owner = worst.run->owner;
    for (ResidualRun& run : runs) {
      if (run.hard || (run.owner != worst_owner && !simplex.rests_on(run.owner))) continue;
      run.hard = true;
      run.allowance += worst.excess + precision;
    }
    best.worst = with_penalty(worst_runs(runs, moved));
  }
  return best.step;
}

}  // namespace twinfleet::inline metrology
