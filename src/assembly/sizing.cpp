#include "assembly/sizing.hpp"

#include <utility>

#include "assembly/settle.hpp"
#include "assembly/stock_search.hpp"
#include "trace/active_set.hpp"
#include "trace/algebra.hpp"
#include "trace/cones.hpp"

namespace twinfleet::inline assembly {
namespace {

/// Whether any open mode moves the residual that begins in this row.
bool is_movable(const SizingPass& pass, Eigen::Index row, const Reals& residual) {
  return pass.moves.cols() > 0 && !pass.unmixing.middleCols(row, std::ssize(residual)).isZero(0);
}

/// Without the residuals that none moves.
std::vector<Reading> movable(const SizingPass& pass, std::vector<Reading> readings) {
  Eigen::Index row = 0;
  for (Reading& reading : readings) {
    for (Reals& residual : std::exchange(reading.residuals, {})) {
      if (is_movable(pass, row, residual)) reading.residuals.push_back(residual);
      row += std::ssize(residual);
    }
  }
  return readings;
}

class Sizer {
 public:
  Sizer(Tape& tape, const AssemblyPlan& plan, const Geometry& known, const SizingOptions& options)
      : tape_(tape),
        plan_(plan),
        known_(known),
        precision_(options.precision),
        effort_(options.effort),
        lifts_(options.lifts),
        may_call_(options.may_call) {}

  /// `fixed` has the modes that are no longer open, and zero for the others.
  [[nodiscard]] Reals size(const SizingPass& pass, const Reals& fixed, Real& needs_thorough) const {
    if (pass.open.empty()) return fixed;
    Reals amounts = fixed;
    const Real diverged = centre(pass, amounts);
    Real trouble = diverged;
    for (const Limit& limit : limits(amounts)) trouble = if_less(-precision_, limit.room(), trouble, 1);
    for (const Reading& reading :
         pass.may_conflict ? movable(pass, read(amounts, false)) : std::vector<Reading>()) {
      for (const Reals& residual : reading.residuals) trouble = if_less(norm_of(residual), 0.5, trouble, 1);
    }
    if (effort_ == Effort::quick) {
      if (may_call_ && has_stated_limits(plan_))
        trouble = greater(diverged, compromise_quickly(pass, amounts, trouble));
      needs_thorough = greater(greater(needs_thorough, trouble), settled(amounts, false).needs_thorough);
      return amounts;
    }
    for (std::size_t k = 0; k < amounts.size(); ++k) amounts[k] = if_set(diverged, fixed[k], amounts[k]);
    if (std::vector<Affine> functions; may_call_ && has_stated_limits(plan_) &&
                                       !has_round_cones(problem_on_design(pass, amounts, functions))) {
      const Reals centred = amounts;
      trouble = greater(diverged, compromise_quickly(pass, amounts, trouble));
      for (std::size_t k = 0; k < amounts.size(); ++k) amounts[k] = if_set(trouble, centred[k], amounts[k]);
    }
    constexpr int most_passes = 12;
    tape_.repeat(Nesting::outer, {&amounts}, trouble, most_passes,
                 [&] { return compromise(pass, amounts, trouble); });
    return amounts;
  }

  [[nodiscard]] std::vector<Reading> read(const Reals& amounts, bool with_derivatives) const {
    return settled(amounts, with_derivatives).readings;
  }

 private:
  static constexpr std::uint32_t first_label = 1U << 31U;

  [[nodiscard]] Settled settled(const Reals& amounts, bool with_derivatives) const {
    return settle_product(tape_, plan_, machined_geometry(plan_, known_, amounts),
                          {precision_, with_derivatives, {}, effort_, lifts_});
  }

  /// How much of each move there is too much, by the design's Jacobian.
  [[nodiscard]] Reals excess_of(const SizingPass& pass, const Reals& amounts, bool with_derivatives) const {
    Reals residuals;
    for (const Reading& reading : read(amounts, with_derivatives)) {
      for (const Reals& residual : reading.residuals)
        residuals.insert(residuals.end(), residual.begin(), residual.end());
    }
    return times(pass.unmixing, residuals);
  }

  [[nodiscard]] std::vector<Limit> limits(const Reals& amounts) const {
    return limits_with(plan_, known_, amounts);
  }

  /// Newton's method along the moves, with no regard for limits. The quick one keeps the design's Jacobian.
  /// Returns a flag: it did not converge.
  [[nodiscard]] Real centre(const SizingPass& pass, Reals& amounts) const {
    constexpr int most_passes = 25;
    Reals moves(pass.moves.cols());
    if (moves.empty()) return 0;
    const auto moved_amounts = [&] {
      Reals sum = times(pass.moves, moves);
      add_scaled(sum, 1, amounts);
      return sum;
    };
    const auto newton = [&] {
      for (std::uint32_t k = 0; k < moves.size(); ++k)
        moves[k] = tape_.independent(moves[k], first_label + k);
      const Reals excess = excess_of(pass, moved_amounts(), true);
      Rows jacobian;
      for (const Real& one : excess) jacobian.push_back(linearised(tape_, one, moves).gradient);
      const Reals change = Elimination(jacobian, false).solve(excess);
      add_scaled(moves, -1, change);
      return if_less(inner_product(change, change), square(precision_), 0, 1);
    };
    Real squared_change;
    // The changes shrink by a steady factor.
    const auto chord = [&] {
      const Reals change = excess_of(pass, moved_amounts(), false);
      add_scaled(moves, -1, change);
      const Real before = std::exchange(squared_change, inner_product(change, change));
      return if_less(squared_change * squared_change,
                     square(precision_) * greater(before, squared_change) + 1e-300, 0, 1);
    };
    if (effort_ == Effort::quick) chord();
    const Real diverged = effort_ == Effort::quick
                              ? tape_.repeat(Nesting::outer, {&moves, &squared_change}, 1, most_passes, chord)
                              : tape_.repeat(Nesting::outer, {&moves}, 1, most_passes, newton);
    amounts = moved_amounts();
    return diverged;
  }

  /// Keep the limits; then the worst residual; then the others; then the least change. `linear` is asked for
  /// each of the plan's `slopes` in turn.
  [[nodiscard]] ConeProblem problem_at(const SizingPass& pass, const Reals& amounts, bool with_derivatives,
                                       const std::function<Affine(const Real&)>& linear) const {
    constexpr double weight_of_change = 3e-3;
    constexpr double weight_of_others = 0.1;
    constexpr double price_of_limits = 1e4;
    const std::size_t count = pass.open.size();
    ConeProblem problem{count, {}, {}, {1, price_of_limits * pass.gain}};
    for (std::size_t k = 0; k < count; ++k)
      problem.squares.emplace_back(Affine{weight_of_change * pass.gain * amounts[pass.open[k]], Reals(count)})
          .gradient[k] = weight_of_change * pass.gain;
    const auto all_linear = [&](const Reals& values) {
      std::vector<Affine> functions;
      std::ranges::transform(values, std::back_inserter(functions), linear);
      return functions;
    };
    Eigen::Index row = 0;
    for (const Reading& reading : read(amounts, with_derivatives)) {
      const std::size_t first = problem.cones.size();
      for (const Reals& residual : reading.residuals) {
        std::vector<Affine> parts = all_linear(residual);
        if (is_movable(pass, std::exchange(row, row + std::ssize(residual)), residual))
          problem.cones.push_back({std::move(parts), {}, 0});
      }
      for (const Cone& cone : std::span(problem.cones).subspan(first)) {
        const double weight = weight_of_others / std::sqrt(problem.cones.size() - first);
        for (const Affine& part : cone.inner)
          add_scaled(problem.squares.emplace_back(Affine{weight * part.constant, Reals(count)}).gradient,
                     weight, part.gradient);
      }
    }
    for (const Limit& limit : limits(amounts))
      problem.cones.push_back({all_linear(limit.inner), linear(limit.bound), 1});
    return problem;
  }

  /// `functions` gets one for each of the plan's `slopes`.
  [[nodiscard]] ConeProblem problem_on_design(const SizingPass& pass, const Reals& amounts,
                                              std::vector<Affine>& functions) const {
    return problem_at(pass, amounts, false, [&](const Real& value) {
      return functions.emplace_back(
          Affine{value, times(plan_.slopes(std::ssize(functions), pass.open).transpose(), {1})});
    });
  }

  /// On the design's slopes, until they have foretold a round's outcome. Returns a flag: they did not.
  [[nodiscard]] Real compromise_quickly(const SizingPass& pass, Reals& amounts, Real wanted) const {
    const int most_rounds = effort_ == Effort::quick ? 3 : 5;
    Reals foretold(plan_.slopes.rows(), HUGE_VAL);
    return tape_.repeat(Nesting::outer, {&amounts, &foretold, &wanted}, wanted, most_rounds, [&] {
      std::vector<Affine> functions;
      const ConeProblem problem = problem_on_design(pass, amounts, functions);
      Real error;
      for (Eigen::Index row = 0; row < plan_.slopes.rows(); ++row)
        error = greater(
            abs(functions[row].constant - foretold[row]) / std::max(plan_.slopes.row(row).norm(), 1.0),
            error);
      wanted = if_less(error, precision_, 0, wanted);
      const Reals change = solve_by_active_set(
          tape_, problem, wanted,
          has_round_cones(problem) ? std::max(square(precision_), 1e-12) : 0.01 * precision_);
      for (std::size_t k = 0; k < change.size(); ++k) amounts[pass.open[k]] += change[k];
      for (std::size_t row = 0; row < foretold.size(); ++row)
        foretold[row] = functions[row].constant + inner_product(functions[row].gradient, change);
      return wanted;
    });
  }

  /// One round, on the slopes where it stands.
  [[nodiscard]] Real compromise(const SizingPass& pass, Reals& amounts, const Real& wanted) const {
    Reals variables;
    for (const std::size_t mode : pass.open)
      variables.push_back(
          amounts[mode] = tape_.independent(amounts[mode], first_label + static_cast<std::uint32_t>(mode)));
    const ConeProblem problem = problem_at(
        pass, amounts, true, [&](const Real& value) { return linearised(tape_, value, variables); });
    const Reals change = may_call_ && !has_round_cones(problem)
                             ? solve_by_active_set(tape_, problem, wanted, 0.1 * precision_)
                             : solve_cones(tape_, problem, wanted, 0.1 * precision_);
    for (std::size_t k = 0; k < variables.size(); ++k) amounts[pass.open[k]] += change[k];
    // What is left after a round is of the order of its square.
    return if_less(inner_product(change, change), precision_, 0, 1);
  }

  Tape& tape_;
  const AssemblyPlan& plan_;
  const Geometry& known_;
  double precision_;
  Effort effort_;
  std::span<const Lift> lifts_;
  bool may_call_;
};

}  // namespace

Sizing size_interfaces(Tape& tape, const AssemblyPlan& plan, const Geometry& known,
                       const SizingOptions& options) {
  const Sizer sizer(tape, plan, known, options);
  Reals fixed(plan.modes);
  auto pass = plan.passes.begin();
  Sizing sizing{{}, Reals(plan.machined.size())};
  sizing.amounts = sizer.size(*pass, fixed, sizing.needs_thorough);
  std::vector<StockPick> picks;
  const auto fix = [&](const StockPick& pick, const Real& size) {
    const MachinedFace& face = *pick.face;
    fixed[face.first] =
        (size - thickness_at(feature_in(known, face.component, face.nominal).centre, face, known)) /
        pick.slant();
  };
  for (std::size_t f = 0; f < plan.machined.size(); ++f) {
    const MachinedFace& face = plan.machined[f];
    if (face.stock.empty()) continue;
    const Geometry best = machined_geometry(plan, known, sizing.amounts);
    sizing.ideal[f] = thickness_at(feature_in(best, face.component, face.nominal).centre, face, best);
    const bool given = options.given_thickness && options.given_thickness->first == f;
    const StockPick& pick = picks.emplace_back(nearest_stock(face, sizing.ideal[f]));
    fix(pick, given ? options.given_thickness->second : pick.size);
    sizing.amounts = sizer.size(*++pass, fixed, sizing.needs_thorough);
  }
  if (picks.size() < 2 || options.given_thickness) return sizing;
  const StockSearch search(plan, picks, sizer.read(sizing.amounts, false));
  if (options.effort == Effort::quick) {
    sizing.needs_thorough = greater(sizing.needs_thorough, search.misses());
    return sizing;
  }
  const Reals sizes = search.best_sizes(tape);
  for (std::size_t k = 0; k < picks.size(); ++k) fix(picks[k], sizes[k]);
  sizing.amounts = sizer.size(*pass, fixed, sizing.needs_thorough);
  return sizing;
}

}  // namespace twinfleet::inline assembly
