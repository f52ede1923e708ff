#include "metrology/fit_zone.hpp"

#include <algorithm>

namespace twinfleet {
namespace {

class ZoneProblem {
 public:
  ZoneProblem(std::span<const ZoneTarget> targets, const ZoneOptions& options)
      : targets_(targets),
        options_(options),
        width_(targets.front().across.isZero() ? 1 : 3),
        contacts_(options.rule == ZoneRule::outside || options.rule == ZoneRule::inside),
        side_(options.rule == ZoneRule::inside ? -1 : 1),
        sized_(options.sized && !contacts_) {
    for (const ZoneTarget& target : targets) points_ += std::ssize(target.points);
  }

  [[nodiscard]] LinearMisfits linearise(const ZoneFit& fit) const {
    const Eigen::Index motions = options_.freedom.cols();
    LinearMisfits misfits{Eigen::VectorXd(width_ * points_),
                          Eigen::MatrixXd(width_ * points_, motions + (sized_ ? 1 : 0)), width_, contacts_};
    Eigen::Matrix<double, Eigen::Dynamic, 6> by_twist(motions > 0 ? width_ * points_ : 0, 6);
    Eigen::Index row = 0;
    const auto add = [&](double value, const Vector3& at, const Vector3& direction) {
      if (motions > 0) by_twist.row(row) = options_.frame.jacobian(at, direction);
      misfits.values[row++] = side_ * value;
    };
    for (const ZoneTarget& target : targets_) {
      for (std::size_t i = 0; i < target.points.size(); ++i) {
        const Vector3 point = fit.design_from_points * target.points[i];
        if (width_ == 1) {
          const Foot foot = foot_on(target.tangents.empty() ? target.surface : target.tangents[i], point);
          add(foot.distance - fit.growth, point, foot.normal);
          continue;
        }
        // Taken on the axis, so that a turn about it has no slope at all.
        const Vector3 miss = target.across * (point - target.surface.point);
        for (int k = 0; k < 3; ++k) add(miss[k], point - miss, target.across.col(k));
      }
    }
    for (Eigen::Index k = 0; k < motions; ++k)
      misfits.slopes.col(k).noalias() = by_twist * Twist(side_ * options_.freedom.col(k));
    if (sized_) misfits.slopes.col(motions).setConstant(-1);
    if (std::ranges::any_of(targets_, [](const ZoneTarget& target) { return target.allowance != 0; }))
      misfits.allowances = for_each_point(&ZoneTarget::allowance);
    return misfits;
  }

  [[nodiscard]] ZoneFit stepped_by(const ZoneFit& fit, const SmallVector& step) const {
    const Eigen::Index motions = options_.freedom.cols();
    const Twist twist = motions > 0 ? Twist(options_.freedom.lazyProduct(step.head(motions))) : Twist::Zero();
    return {options_.frame.motion(twist) * fit.design_from_points, fit.growth + (sized_ ? step[motions] : 0)};
  }

  /// Only of surfaces.
  [[nodiscard]] std::pair<ZoneFit, LinearMisfits> least_squares(ZoneFit fit) const {
    const Eigen::VectorXd weights = for_each_point(&ZoneTarget::weight);
    LinearMisfits misfits = linearise(fit);
    for (int pass = 0; pass < std::min(options_.solver.passes, 8) && misfits.slopes.cols() > 0; ++pass) {
      const Eigen::MatrixXd weighted = weights.asDiagonal() * misfits.slopes;
      const SmallVector gradient = weighted.transpose().lazyProduct(misfits.values);
      const SmallVector step = -pseudo_inverse(weighted.transpose().lazyProduct(misfits.slopes)) * gradient;
      if (step.norm() < options_.solver.precision) break;
      fit = stepped_by(fit, step);
      misfits = linearise(fit);
    }
    return {fit, misfits};
  }

  [[nodiscard]] ZoneFit finished(ZoneFit fit, LinearMisfits misfits) const {
    if (contacts_) {
      const double worst = misfits.worst();
      fit.growth += side_ * worst;
      misfits.values.array() -= worst;
    }
    Eigen::Index row = 0;
    for (const ZoneTarget& target : targets_) {
      const auto rows = misfits.values.segment(row, width_ * std::ssize(target.points));
      fit.misses.push_back(
          std::sqrt(rows.reshaped(width_, rows.size() / width_).colwise().squaredNorm().maxCoeff()));
      fit.ranges.push_back(rows.maxCoeff() - rows.minCoeff());
      row += rows.size();
    }
    return fit;
  }

 private:
  [[nodiscard]] Eigen::VectorXd for_each_point(double ZoneTarget::*member) const {
    Eigen::VectorXd values(points_);
    Eigen::Index first = 0;
    for (const ZoneTarget& target : targets_) {
      values.segment(first, std::ssize(target.points)).setConstant(target.*member);
      first += std::ssize(target.points);
    }
    return values;
  }

  std::span<const ZoneTarget> targets_;
  const ZoneOptions& options_;
  int width_;
  bool contacts_;
  double side_;
  bool sized_;
  Eigen::Index points_ = 0;
};

}  // namespace

ZoneFit fit_zone(std::span<const ZoneTarget> targets, const Pose& start, const ZoneOptions& options) {
  const ZoneProblem problem(targets, options);
  const auto linearise = [&](const ZoneFit& fit) { return problem.linearise(fit); };
  const auto apply = [&](const ZoneFit& fit, const SmallVector& step) {
    return problem.stepped_by(fit, step);
  };
  auto [fit, misfits] = options.rule == ZoneRule::least_squares
                            ? problem.least_squares({start})
                            : minimax(ZoneFit{start}, linearise, apply, options.solver);
  return problem.finished(std::move(fit), std::move(misfits));
}

}  // namespace twinfleet
