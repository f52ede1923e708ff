#include "assembly/stock_search.hpp"

#include <algorithm>

#include <numeric>
#include "core/disjoint_sets.hpp"
#include "trace/algebra.hpp"

namespace twinfleet::inline assembly {

StockPick nearest_stock(const MachinedFace& face, const Real& ideal) {
  StockPick pick{&face, face.stock.front(), 0};
  for (std::size_t k = 1; k < face.stock.size(); ++k) {
    const double between = (face.stock[k - 1] + face.stock[k]) / 2;
    pick = {&face, if_less(between, ideal, face.stock[k], pick.size),
            if_less(between, ideal, static_cast<double>(k), pick.index)};
  }
  return pick;
}

StockSearch::StockSearch(const AssemblyPlan& plan, std::vector<StockPick> picks,
                         std::span<const Reading> readings)
    : picks_(std::move(picks)) {
  DisjointSets sets(picks_.size());
  Eigen::Index row = 0;
  for (std::size_t r = 0; r < readings.size(); ++r) {
    const auto [lower, upper] = limits_of(plan, r);
    const bool is_signed = readings[r].residuals.size() == 1 && !is_zone(type_of(plan, r));
    for (const Reals& residual : readings[r].residuals) {
      Target target{residual,
                    Eigen::MatrixXd(residual.size(), picks_.size()),
                    {!is_signed || std::isfinite(lower), !is_signed || std::isfinite(upper)},
                    no_index};
      for (std::uint32_t k = 0; k < picks_.size(); ++k) {
        target.slopes.col(k) =
            plan.stock_effects.col(picks_[k].face->first).segment(row, residual.size()) / picks_[k].slant();
        if (target.slopes.col(k).isZero(0)) continue;
        target.set = std::min(target.set, k);
        sets.join(target.set, k);
      }
      row += std::ssize(residual);
      if (target.set != no_index) targets_.push_back(std::move(target));
    }
  }
  for (std::uint32_t k = 0; k < picks_.size(); ++k) sets_.push_back(sets.find(k));
  for (Target& target : targets_) target.set = sets_[target.set];
  std::erase_if(targets_, [&](const Target& target) { return std::ranges::count(sets_, target.set) < 2; });
}

Real StockSearch::worst_in(std::uint32_t set, const Reals& sizes) const {
  Reals changes;
  for (std::size_t k = 0; k < sizes.size(); ++k)
    changes.push_back(sets_[k] == set ? sizes[k] - picks_[k].size : 0);
  Real worst;
  for (const Target& target : targets_) {
    if (target.set != set) continue;
    Reals residual = times(target.slopes, changes);
    add_scaled(residual, 1, target.residual);
    const bool is_one_sided = residual.size() == 1 && target.limited[0] != target.limited[1];
    worst =
        greater(is_one_sided ? (target.limited[1] ? 1 : -1) * residual.front() : norm_of(residual), worst);
  }
  return worst;
}

Real StockSearch::misses() const {
  Reals sizes;
  std::ranges::transform(picks_, std::back_inserter(sizes), &StockPick::size);
  Real worst;
  for (std::uint32_t set = 0; set < picks_.size(); ++set) worst = greater(worst_in(set, sizes), worst);
  return if_less(1, worst, 1, 0);
}

void StockSearch::search(Tape& tape, std::uint32_t set, Reals& sizes) const {
  constexpr double most_combinations = 65536;
  std::vector<std::size_t> members;
  std::vector<double> counts;
  for (std::size_t k = 0; k < picks_.size(); ++k) {
    if (sets_[k] != set) continue;
    members.push_back(k);
    counts.push_back(static_cast<double>(picks_[k].face->stock.size()));
  }
  // Beyond that, each keeps to the sizes around its nearest.
  const auto combinations = [&] { return std::reduce(counts.begin(), counts.end(), 1.0, std::multiplies()); };
  while (combinations() > most_combinations) --*std::ranges::max_element(counts);
  Reals firsts;
  for (std::size_t m = 0; m < members.size(); ++m) {
    const StockPick& pick = picks_[members[m]];
    firsts.push_back(lesser(greater(pick.index - std::floor(counts[m] / 2), 0),
                            static_cast<double>(pick.face->stock.size()) - counts[m]));
  }
  Real best = worst_in(set, sizes);
  Reals digits(members.size());
  tape.repeat(Nesting::inner, {&digits, &sizes, &best}, if_less(1, best, 1, 0),
              static_cast<int>(combinations()), [&] {
                Reals tried = sizes;
                for (std::size_t m = 0; m < members.size(); ++m)
                  tried[members[m]] = tape.look_up(picks_[members[m]].face->stock, firsts[m] + digits[m]);
                const Real worst = worst_in(set, tried);
                for (const std::size_t k : members)
                  sizes[k] = if_less(worst, best - limit_rounding, tried[k], sizes[k]);
                best = lesser(worst, best);
                Real carry = 1;
                for (std::size_t m = 0; m < members.size(); ++m) {
                  const Real sum = digits[m] + carry;
                  carry = if_less(sum, counts[m], 0, 1);
                  digits[m] = if_set(carry, 0, sum);
                }
                return 1 - carry;
              });
}

Reals StockSearch::best_sizes(Tape& tape) const {
  Reals sizes;
  std::ranges::transform(picks_, std::back_inserter(sizes), &StockPick::size);
  for (std::uint32_t set = 0; set < picks_.size(); ++set) {
    if (std::ranges::count(targets_, set, &Target::set) > 0) search(tape, set, sizes);
  }
  return sizes;
}

}  // namespace twinfleet::inline assembly
