#include "metrology/fit_zone.hpp"

#include <algorithm>

#include "metrology/resting.hpp"

namespace twinfleet::inline metrology {
namespace {

// A stable envelope shifts wherever that makes it tighter. It tilts by as much as its mean gap only if that
// gains a quarter of the gap, which a taper or a barrel never does.
constexpr double shift_stiffness = 0.1;
constexpr double tilt_stiffness = 0.5;
/// Steps that need no trust region converge quadratically.
constexpr int most_plain_passes = 8;

using FitAndResiduals = std::pair<ZoneFit, LinearResiduals>;

class ZoneProblem {
 public:
  ZoneProblem(std::span<const ZoneTarget> targets, const ZoneOptions& options)
      : targets_(targets),
        options_(options),
        contacts_(options.rule >= ZoneRule::envelope),
        motions_(options.freedom.cols()),
        unknowns_(motions_ + (options.floats ? 3 : 0) + (options.sized && !contacts_ ? 1 : 0)) {
    for (const ZoneTarget& target : targets) {
      const int width = target.across.isZero() ? 1 : 3;
      runs_.push_back({width * std::ssize(target.points), target.side != 0, width, target.allowance,
                       target.is_datum, target.owner});
      rows_ += runs_.back().rows;
    }
  }

  [[nodiscard]] ZoneFit solve(const Pose& start) {
    if (options_.rule == ZoneRule::least_squares)
      return finished(by_steps({start}, &ZoneProblem::plain_step));
    if (options_.rule > ZoneRule::envelope) return finished(by_steps({start}, &ZoneProblem::step_to_rest));
    const bool ranked = std::ranges::any_of(
        runs_, [&](const ResidualRun& run) { return !run.hard && run.owner != runs_.front().owner; });
    if (ranked && options_.solver.passes == 1) return finished(by_steps({start}, &ZoneProblem::step_by_rank));
    FitAndResiduals least = minimax(
        ZoneFit{start}, [&](const ZoneFit& fit) { return linearise(fit); },
        [&](const ZoneFit& fit, const SmallVector& step) { return stepped_by(fit, step); }, options_.solver);
    return finished(ranked ? by_steps(least.first, &ZoneProblem::step_by_rank) : std::move(least));
  }

 private:
  [[nodiscard]] LinearResiduals linearise(const ZoneFit& fit) const {
    LinearResiduals residuals{Eigen::VectorXd(rows_), Eigen::MatrixXd(rows_, unknowns_), runs_};
    Eigen::Matrix<double, Eigen::Dynamic, 6> by_twist(unknowns_ > 0 ? rows_ : 0, 6);
    Eigen::Index row = 0;
    for (const ZoneTarget& target : targets_) {
      const Eigen::Index first = row;
      const Vector3 shift = target.is_datum ? Vector3::Zero() : fit.shift;
      const double sign = target.side < 0 ? -1 : 1;
      const bool of_surface = target.across.isZero();
      for (std::size_t i = 0; i < target.points.size(); ++i) {
        const Vector3 point = fit.design_from_points * target.points[i] + shift;
        const double scale = target.scales.empty() ? sign : sign * target.scales[i];
        const auto add = [&](double value, const Vector3& at, const Vector3& direction) {
          if (unknowns_ > 0) by_twist.row(row) = options_.frame.jacobian(at, scale * direction);
          residuals.values[row++] = scale * value;
        };
        if (of_surface) {
          const Foot foot = target.foot_of(i, point);
          add(foot.distance - fit.growth, point, foot.normal);
          continue;
        }
        // Taken on the axis, so that a turn about it has no derivative at all.
        const Vector3 offset = target.across * (point - target.surface.point);
        for (int k = 0; k < 3; ++k) add(offset[k], point - offset, target.across.col(k));
      }
      if (options_.floats)
        residuals.jacobian.block(first, motions_, row - first, 3) =
            (target.is_datum ? 0.0 : 1.0) * by_twist.block(first, 3, row - first, 3);
    }
    for (Eigen::Index k = 0; k < motions_; ++k)
      residuals.jacobian.col(k).noalias() = by_twist * Twist(options_.freedom.col(k));
    if (options_.sized && !contacts_) residuals.jacobian.col(unknowns_ - 1).setConstant(-1);
    return residuals;
  }

  [[nodiscard]] ZoneFit stepped_by(const ZoneFit& fit, const SmallVector& step) const {
    const Twist twist =
        motions_ > 0 ? Twist(options_.freedom.lazyProduct(step.head(motions_))) : Twist::Zero();
    return {options_.frame.motion(twist) * fit.design_from_points,
            fit.growth + (options_.sized && !contacts_ ? step[unknowns_ - 1] : 0),
            options_.floats ? Vector3(fit.shift + step.segment<3>(motions_)) : fit.shift};
  }

  [[nodiscard]] Eigen::VectorXd areas() const {
    Eigen::VectorXd all = Eigen::VectorXd::Ones(rows_);
    Eigen::Index first = 0;
    for (std::size_t k = 0; k < runs_.size(); first += runs_[k++].rows)
      std::ranges::copy(targets_[k].areas, all.begin() + first);
    return all;
  }

  [[nodiscard]] SmallVector plain_step(const LinearResiduals& residuals) const {
    const Eigen::MatrixXd weighted = areas().asDiagonal() * residuals.jacobian;
    const SmallVector gradient = weighted.transpose().lazyProduct(residuals.values);
    return -pseudo_inverse(weighted.transpose().lazyProduct(residuals.jacobian)) * gradient;
  }

  [[nodiscard]] SmallVector step_to_rest(const LinearResiduals& residuals) const {
    SmallVector stiffness = SmallVector::Ones(unknowns_);
    for (Eigen::Index k = 0; k < motions_ && options_.rule == ZoneRule::stable_envelope; ++k)
      stiffness[k] = k + 3 < motions_ ? tilt_stiffness : shift_stiffness;
    return resting_step(residuals, areas(), stiffness, options_.solver.precision).head(unknowns_);
  }

  [[nodiscard]] SmallVector step_by_rank(const LinearResiduals& residuals) const {
    return ranked_step(residuals, first_reach(residuals, options_.solver), options_.solver.precision);
  }

  [[nodiscard]] FitAndResiduals by_steps(ZoneFit fit,
                                         SmallVector (ZoneProblem::*step_for)(const LinearResiduals&)
                                             const) const {
    LinearResiduals residuals = linearise(fit);
    for (int pass = 0; pass < std::min(options_.solver.passes, most_plain_passes) && unknowns_ > 0; ++pass) {
      const SmallVector step = (this->*step_for)(residuals);
      if (step.norm() < options_.solver.precision) break;
      fit = stepped_by(fit, step);
      residuals = linearise(fit);
      // What the next step would mend is of the second order.
      if (step.squaredNorm() < options_.solver.precision) break;
    }
    return {fit, residuals};
  }

  [[nodiscard]] ZoneFit finished(FitAndResiduals&& solved) const {
    auto& [fit, residuals] = solved;
    if (contacts_) {
      const double worst = residuals.worst();
      fit.growth += targets_.front().side * worst;
      residuals.values.array() -= worst;
    }
    Eigen::Index first = 0;
    for (const ResidualRun& run : runs_) {
      const auto rows = residuals.values.segment(first, run.rows);
      fit.max_residuals.push_back(greatest_of(run, residuals.values, first));
      fit.ranges.push_back(rows.maxCoeff() - rows.minCoeff());
      first += run.rows;
    }
    return std::move(fit);
  }

  std::span<const ZoneTarget> targets_;
  const ZoneOptions& options_;
  bool contacts_;
  Eigen::Index motions_;
  Eigen::Index unknowns_;
  std::vector<ResidualRun> runs_;
  Eigen::Index rows_ = 0;
};

}  // namespace

ZoneFit fit_zone(std::span<const ZoneTarget> targets, const Pose& start, const ZoneOptions& options) {
  return ZoneProblem(targets, options).solve(start);
}

}  // namespace twinfleet::inline metrology
