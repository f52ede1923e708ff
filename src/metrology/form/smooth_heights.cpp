#include "metrology/form/smooth_heights.hpp"

#include <algorithm>
#include <map>

#include "metrology/form/band_matrix.hpp"

namespace twinfleet::inline metrology {
namespace {

/// The mean of some neighbouring samples.
struct HeightMean {
  Vector2 place = Vector2::Zero();
  double height = 0;
  double count = 0;
  std::size_t bin = 0;
};

KnotAxis knots_over(const Stretch& stretch, double cell) {
  const bool closed = stretch.period > 0 && stretch.length >= stretch.period;
  const int spans =
      std::max(closed ? 8 : 1, static_cast<int>(std::ceil(stretch.length * stretch.scale / cell)));
  // A strip that is narrower than a cell gets a wider one, so that its stiffness is much alike both ways.
  const double widest = stretch.period > 0 ? 0.9 * stretch.period : HUGE_VAL;
  const double length =
      closed ? stretch.period : std::max(stretch.length, std::min(cell / stretch.scale / 2, widest));
  return {stretch.low + (stretch.length - length) / 2, length / spans, spans, stretch.period, closed};
}

/// Means are quicker to fit than points, and hold less of a scanner's likeness between neighbours.
class BinnedHeights {
 public:
  BinnedHeights(const std::array<Stretch, 2>& stretches, std::span<const HeightSample> samples, double pitch,
                bool merge)
      : grid_{knots_over(stretches[0], pitch), knots_over(stretches[1], pitch)} {
    std::vector<std::size_t> mean_of(bins(), SIZE_MAX);
    for (const HeightSample& sample : samples) {
      Vector2 place;
      std::size_t bin = 0;
      for (int k = 0; k < 2; ++k) {
        const double spans = std::clamp(grid_[k].spans_to(sample.place[k]), 0.0, grid_[k].spans - 1e-9);
        place[k] = grid_[k].start + spans * grid_[k].step;
        bin = bin * grid_[k].spans + static_cast<std::size_t>(spans);
      }
      if (!merge || mean_of[bin] == SIZE_MAX) {
        mean_of[bin] = means.size();
        means.emplace_back();
      }
      HeightMean& mean = means[mean_of[bin]];
      mean = {mean.place + place, mean.height + sample.height, mean.count + 1, bin};
    }
    for (HeightMean& mean : means)
      mean = {mean.place / mean.count, mean.height / mean.count, mean.count, mean.bin};
  }

  /// How alike the residuals of neighbouring bins are, in standard deviations of what chance would give.
  [[nodiscard]] double likeness(const HeightField& field) const {
    std::vector<double> sums(bins());
    for (const HeightMean& mean : means) sums[mean.bin] += mean.count * (mean.height - field.at(mean.place));
    const auto columns = static_cast<std::size_t>(grid_[1].spans);
    double products = 0;
    double squares = 1e-300;
    for (std::size_t bin = 0; bin < sums.size(); ++bin) {
      const double beside = (bin + 1) % columns != 0 ? sums[bin + 1] : 0;
      const double product = sums[bin] * (beside + (bin + columns < sums.size() ? sums[bin + columns] : 0));
      products += product;
      squares += square(product);
    }
    return products / std::sqrt(squares);
  }

  std::vector<HeightMean> means;

 private:
  [[nodiscard]] std::size_t bins() const { return static_cast<std::size_t>(grid_[0].spans) * grid_[1].spans; }

  std::array<KnotAxis, 2> grid_;
};

/// The normal equations of one set of knots, for any stiffness.
class SplineSystem {
 public:
  SplineSystem(const std::array<Stretch, 2>& stretches, double cell, std::span<const HeightMean> means)
      : axes_{knots_over(stretches[0], cell), knots_over(stretches[1], cell)},
        count_(axes_[0].poles() * axes_[1].poles()),
        observations_(static_cast<double>(means.size())),
        right_(Eigen::VectorXd::Zero(count_)) {
    order_poles();
    add_means(means);
    add_penalty({axes_[0].step * stretches[0].scale, axes_[1].step * stretches[1].scale});
  }

  struct Solution {
    Eigen::VectorXd poles;
    double squares;  ///< Of the residuals, and the penalty.
    double log_determinant;
    double cost;  ///< Less twice the logarithm of the restricted likelihood.
  };

  [[nodiscard]] Solution solve(double log_stiffness) const {
    const BandSolution solved = solve_band(gram_ + std::exp(log_stiffness) * penalty_, right_);
    Solution solution{solved.unknowns(order_), 0, solved.log_determinant, 0};
    solution.squares = std::max(squares_ - solved.unknowns.dot(right_), 1e-13 * squares_ + 1e-30);
    solution.cost = (observations_ - 1) * std::log(solution.squares) + solution.log_determinant -
                    (count_ - 1) * log_stiffness;
    return solution;
  }

  [[nodiscard]] const std::array<KnotAxis, 2>& axes() const { return axes_; }
  [[nodiscard]] int poles() const { return count_; }
  /// How many of the spans have a sample.
  [[nodiscard]] int spans_seen() const { return spans_seen_; }

 private:
  [[nodiscard]] int pole_at(int row, int column) const {
    return row % axes_[0].poles() * axes_[1].poles() + column % axes_[1].poles();
  }

  /// Along the shorter way first. A ring is folded flat, so that its two ends are neighbours.
  void order_poles() {
    const auto reach = [&](std::size_t k) { return axes_[k].closed ? 6 : 3; };
    const std::size_t fast = reach(0) * axes_[1].poles() <= reach(1) * axes_[0].poles() ? 1 : 0;
    for (int pole = 0; pole < count_; ++pole) {
      std::array place{pole / axes_[1].poles(), pole % axes_[1].poles()};
      for (std::size_t k = 0; k < 2; ++k) {
        if (axes_[k].closed) place[k] = std::min(2 * place[k], 2 * (axes_[k].poles() - place[k]) - 1);
      }
      order_.push_back(place[1 - fast] * axes_[fast].poles() + place[fast]);
    }
    gram_ = penalty_ = BandMatrix::Zero(count_, reach(1 - fast) * axes_[fast].poles() + reach(fast) + 1);
  }

  void add_term(BandMatrix& matrix, int one, int other, double value) const {
    if (order_[one] >= order_[other])
      matrix(order_[one], matrix.cols() - 1 + order_[other] - order_[one]) += value;
  }

  void add_means(std::span<const HeightMean> means) {
    std::vector<MatrixN<16>> blocks(count_, MatrixN<16>::Zero());
    for (const HeightMean& mean : means) {
      const KnotAxis::Support rows = axes_[0].support_at(mean.place.x());
      const KnotAxis::Support columns = axes_[1].support_at(mean.place.y());
      VectorN<16> weights;
      for (int k = 0; k < 16; ++k) {
        weights[k] = rows.weights[k / 4] * columns.weights[k % 4];
        right_[order_[pole_at(rows.poles[k / 4], columns.poles[k % 4])]] +=
            mean.count * mean.height * weights[k];
      }
      MatrixN<16>& block = blocks[pole_at(rows.poles[0], columns.poles[0])];
      for (int k = 0; k < 16; ++k) block.col(k) += mean.count * weights[k] * weights;
      squares_ += mean.count * square(mean.height);
    }
    for (int first = 0; first < count_; ++first) {
      if (blocks[first](5, 5) == 0) continue;
      ++spans_seen_;
      std::array<int, 16> poles{};
      for (int k = 0; k < 16; ++k)
        poles[k] = pole_at(first / axes_[1].poles() + k / 4, first % axes_[1].poles() + k % 4);
      for (int k = 0; k < 256; ++k) add_term(gram_, poles[k / 16], poles[k % 16], blocks[first](k));
    }
  }

  /// The bending energy of a thin plate, under a tension that levels it where it has no samples.
  void add_penalty(const Vector2& cell) {
    struct Term {
      int row;
      int column;
      double factor;
    };
    const auto add = [&](double unit, std::initializer_list<Term> stencil) {
      const Term& last = *std::rbegin(stencil);
      for (int row = 0; row + (axes_[0].closed ? 0 : last.row) < axes_[0].poles(); ++row) {
        for (int column = 0; column + (axes_[1].closed ? 0 : last.column) < axes_[1].poles(); ++column) {
          for (const Term& a : stencil) {
            for (const Term& b : stencil) {
              add_term(penalty_, pole_at(row + a.row, column + a.column),
                       pole_at(row + b.row, column + b.column),
                       a.factor * b.factor * cell.prod() / square(unit));
            }
          }
        }
      }
    };
    const double slack = std::max(cell.x() * axes_[0].spans, cell.y() * axes_[1].spans) / 8;
    add(square(cell.x()), {{0, 0, 1}, {1, 0, -2}, {2, 0, 1}});
    add(square(cell.y()), {{0, 0, 1}, {0, 1, -2}, {0, 2, 1}});
    add(cell.prod() / std::sqrt(2.0), {{0, 0, 1}, {0, 1, -1}, {1, 0, -1}, {1, 1, 1}});
    add(cell.x() * slack, {{0, 0, 1}, {1, 0, -1}});
    add(cell.y() * slack, {{0, 0, 1}, {0, 1, -1}});
  }

  std::array<KnotAxis, 2> axes_;
  int count_;
  double observations_;
  Eigen::VectorXd right_;
  double squares_ = 0;
  int spans_seen_ = 0;
  std::vector<int> order_;  ///< Each pole's row.
  BandMatrix gram_;
  BandMatrix penalty_;
};

/// Walks in even steps of the logarithm of the stiffness, from the second of `range` and within the other
/// two, to the likeliest. The likelihood is flat enough there for the nearest step to do.
SmoothHeights likeliest_fit(const SplineSystem& system, std::array<double, 3>& range, double observations) {
  constexpr double stride = 1.1;
  std::map<int, SplineSystem::Solution> tried;
  const auto at = [&](int step) -> const SplineSystem::Solution& {
    if (!tried.contains(step)) tried.emplace(step, system.solve(range[1] + stride * step));
    return tried.at(step);
  };
  int best = 0;
  for (const int way : {-1, 1}) {
    const auto within = [&](int step) {
      return std::clamp(range[1] + stride * step, range[0], range[2]) == range[1] + stride * step;
    };
    while (within(best + way) && at(best + way).cost < at(best).cost - 0.05) best += way;
  }
  // The determinant grows with the stiffness by a power that counts the poles which the samples do not hold.
  const double unheld = (at(best + 1).log_determinant - at(best - 1).log_determinant) / (2 * stride);
  const double freedoms = std::fmax(1, system.poles() - unheld);
  const SplineSystem::Solution& solution = at(best);
  range[1] += stride * best;
  return {{system.axes(), {solution.poles.begin(), solution.poles.end()}},
          freedoms,
          std::sqrt(solution.squares / std::max(observations - 1, 1.0)),
          unknown};
}

}  // namespace

SmoothHeights smooth_heights(const std::array<Stretch, 2>& stretches, std::span<const HeightSample> samples,
                             double spacing) {
  constexpr double most_spans = 5000;
  const Vector2 sides(stretches[0].length * stretches[0].scale, stretches[1].length * stretches[1].scale);
  const auto count = static_cast<double>(samples.size());
  const double least_cell = std::max(std::sqrt(sides.prod() / most_spans), sides.maxCoeff() / 400);
  const double pitch = std::max(spacing * std::sqrt(std::clamp(count / 1500, 1.0, 4.0)), least_cell / 3);
  const BinnedHeights binned(stretches, samples, pitch, count > 2000);
  const auto observations = static_cast<double>(binned.means.size());
  const double finest = std::max(least_cell, pitch * std::clamp(std::sqrt(observations / 400), 1.0, 2.0));

  // A plate of this stiffness smooths over about that length.
  const auto stiffness_for = [&](double length) { return std::log(square(square(length) / spacing)); };
  std::array range{stiffness_for(spacing / 8), HUGE_VAL, stiffness_for(sides.maxCoeff() + spacing)};
  for (double cell = std::max(finest, sides.maxCoeff() / 6);; cell = std::max(finest, cell / 1.5)) {
    const SplineSystem system(stretches, cell, binned.means);
    if (cell > finest) {
      // If even a slack plate leaves a pattern, no stiffness need be sought for these knots.
      const Eigen::VectorXd slack = system.solve(stiffness_for(cell / 8)).poles;
      if (binned.likeness({system.axes(), {slack.begin(), slack.end()}}) > 2.5) continue;
    }
    range[1] = std::max(range[0], std::min(range[1], stiffness_for(cell / 4)));
    SmoothHeights fit = likeliest_fit(system, range, observations);
    fit.uncertainty = fit.noise * std::sqrt(fit.freedoms / count);
    if (cell == finest || (fit.freedoms < 0.7 * system.spans_seen() + 3 && binned.likeness(fit.field) < 2.5))
      return fit;
  }
}

}  // namespace twinfleet::inline metrology
