#include "study/assignment.hpp"

#include <algorithm>
#include <numeric>

#include "study/model.hpp"

namespace twinfleet::inline study {
namespace {

/// Shortest augmenting paths, with a potential on each row and column.
class Assigner {
 public:
  explicit Assigner(const Eigen::MatrixXd& costs)
      : by_row_(costs.transpose()),
        row_prices_(costs.rows()),
        column_prices_(costs.cols()),
        owners_(costs.cols(), no_part),
        columns_(costs.rows(), no_part) {
    for (std::size_t row = 0; row < columns_.size(); ++row) add(row);
  }

  [[nodiscard]] const std::vector<std::size_t>& columns() const { return columns_; }

 private:
  void add(std::size_t start) {
    std::vector<double> distances(owners_.size(), HUGE_VAL);
    std::vector<std::size_t> via(owners_.size());
    std::vector<std::size_t> open(owners_.size());
    std::iota(open.begin(), open.end(), 0);
    std::vector<std::size_t> closed;
    double reached = 0;
    for (std::size_t row = start; row != no_part; row = owners_[closed.back()]) {
      for (const std::size_t column : open) {
        const double distance = reached + by_row_(column, row) - row_prices_[row] - column_prices_[column];
        if (distance >= distances[column]) continue;
        distances[column] = distance;
        via[column] = row;
      }
      const auto nearest = std::ranges::min_element(
          open, {}, [&](std::size_t c) { return std::pair(distances[c], owners_[c] != no_part); });
      reached = distances[closed.emplace_back(*nearest)];
      open.erase(nearest);
    }
    row_prices_[start] += reached;
    for (const std::size_t column : closed) {
      column_prices_[column] -= reached - distances[column];
      if (owners_[column] != no_part) row_prices_[owners_[column]] += reached - distances[column];
    }
    for (std::size_t column = closed.back(); column != no_part;) {
      owners_[column] = via[column];
      std::swap(columns_[via[column]], column);
    }
  }

  Eigen::MatrixXd by_row_;
  std::vector<double> row_prices_;
  std::vector<double> column_prices_;
  std::vector<std::size_t> owners_;
  std::vector<std::size_t> columns_;
};

/// Returns the total cost.
double assign_kind(std::size_t kind, std::size_t count, const std::function<double(const Kit&)>& cost,
                   std::vector<Kit>& kits) {
  Eigen::MatrixXd costs(kits.size(), count);
  for (std::size_t k = 0; k < kits.size(); ++k) {
    for (kits[k][kind] = 0; kits[k][kind] < count; ++kits[k][kind]) costs(k, kits[k][kind]) = cost(kits[k]);
  }
  const std::vector<std::size_t> parts = least_assignment(costs);
  double total = 0;
  for (std::size_t k = 0; k < kits.size(); ++k) total += costs(k, kits[k][kind] = parts[k]);
  return total;
}

}  // namespace

std::vector<std::size_t> least_assignment(const Eigen::MatrixXd& costs) { return Assigner(costs).columns(); }

std::vector<Kit> match_kinds(std::span<const std::size_t> counts,
                             const std::function<double(const Kit&)>& cost) {
  constexpr std::size_t most_rounds = 8;
  const std::size_t kinds = counts.size();
  const auto scarcest = static_cast<std::size_t>(std::ranges::min_element(counts) - counts.begin());
  std::vector<Kit> kits(counts[scarcest], Kit(kinds, no_part));
  for (std::size_t k = 0; k < kits.size(); ++k) kits[k][scarcest] = k;
  double total = 0;
  const std::size_t turns = kinds > 2 ? most_rounds * kinds : kinds;
  for (std::size_t turn = 1, idle = 0; turn < turns && idle + 1 < kinds; ++turn) {
    const std::size_t kind = (scarcest + turn) % kinds;
    const double before = std::exchange(total, assign_kind(kind, counts[kind], cost, kits));
    idle = turn >= kinds && total > before - 1e-12 ? idle + 1 : 0;
  }
  return kits;
}

double badness_of(const AssemblyPlan& plan, TwinSolver& solver, Surfaces& surfaces) {
  if (!plan.machined.empty()) solver.machine(surfaces);
  const Assembled assembled = solver.assemble(surfaces);
  bool passes = std::ranges::count(assembled.solved, false) == 0;
  double off = 0;
  const auto extremes = solver.extremes(surfaces, assembled.values, true);
  for (std::size_t r = 0; r < plan.requirements(); ++r) {
    for (const PlayExtreme& extreme : extremes[r]) passes = passes && meets(plan, r, extreme.value).is(1);
    if (r == plan.fit() || !plan.has_value(r)) continue;
    const Aim aim = aim_of(plan, r);
    off += square((assembled.values[r] - aim.value) / std::max(aim.room, 1e-6));
  }
  // Over thousands of products, all of the second term is less than one failure.
  return (passes ? 0 : 1) + 1e-6 * std::fmin(off, 100);
}

}  // namespace twinfleet::inline study
