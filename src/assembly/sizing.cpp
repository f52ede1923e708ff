#include "assembly/sizing.hpp"

#include <utility>

#include "trace/algebra.hpp"
#include "trace/cones.hpp"

namespace twinfleet::inline assembly {
namespace {

/// Without the residuals that no open mode moves.
std::vector<Reading> movable(const SizingPass& pass, std::vector<Reading> readings) {
  Eigen::Index row = 0;
  for (Reading& reading : readings) {
    for (Reals& residual : std::exchange(reading.residuals, {})) {
      if (pass.moves.cols() > 0 && !pass.unmixing.middleCols(row, std::ssize(residual)).isZero(0))
        reading.residuals.push_back(residual);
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
        lifts_(options.lifts) {}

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
      needs_thorough = greater(greater(needs_thorough, trouble),
                               placed(machined_geometry(plan_, known_, amounts), false).needs_thorough);
      return amounts;
    }
    for (std::size_t k = 0; k < amounts.size(); ++k) amounts[k] = if_set(diverged, fixed[k], amounts[k]);
    constexpr int most_passes = 12;
    tape_.repeat(Nesting::outer, {&amounts}, trouble, most_passes,
                 [&] { return compromise(pass, amounts, trouble); });
    return amounts;
  }

 private:
  static constexpr std::uint32_t first_label = 1U << 31U;

  [[nodiscard]] Arrangement placed(const Geometry& geometry, bool with_derivatives) const {
    return place(tape_, plan_.product, plan_.sequence, geometry,
                 {precision_, with_derivatives, {}, effort_, lifts_});
  }

  [[nodiscard]] std::vector<Reading> read(const Reals& amounts, bool with_derivatives) const {
    const Geometry geometry = machined_geometry(plan_, known_, amounts);
    return read_requirements(plan_, geometry, placed(geometry, with_derivatives).poses);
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
    const Geometry geometry = machined_geometry(plan_, known_, amounts);
    std::vector<Limit> all;
    for (const MachinedFace& face : plan_.machined) {
      for (Limit& limit :
           limits_on(face, plan_.product.components[face.component].machining, known_, geometry))
        all.push_back(std::move(limit));
    }
    return all;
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

  /// One round of: keep the limits; then the worst residual; then the others; then the least change.
  [[nodiscard]] Real compromise(const SizingPass& pass, Reals& amounts, const Real& wanted) const {
    Reals variables;
    for (const std::size_t mode : pass.open)
      variables.push_back(
          amounts[mode] = tape_.independent(amounts[mode], first_label + static_cast<std::uint32_t>(mode)));
    const auto linear = [&](const Reals& values, double weight) {
      std::vector<Affine> functions;
      for (const Real& value : values) functions.push_back(linearised(tape_, weight * value, variables));
      return functions;
    };
    ConeProblem problem{variables.size(), {}, linear(variables, 3e-3 * pass.gain), {1, 1e4 * pass.gain}};
    for (const Reading& reading : movable(pass, read(amounts, true))) {
      for (const Reals& residual : reading.residuals) {
        problem.cones.push_back({linear(residual, 1), {}, 0});
        for (Affine& part : linear(residual, 0.1 / std::sqrt(reading.residuals.size())))
          problem.squares.push_back(std::move(part));
      }
    }
    for (const Limit& limit : limits(amounts))
      problem.cones.push_back({linear(limit.inner, 1), linearised(tape_, limit.bound, variables), 1});
    const Reals change = solve_cones(tape_, problem, wanted, 0.1 * precision_);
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
};

Real nearest_size(std::span<const double> stock, const Real& ideal) {
  Real size = stock.front();
  for (std::size_t k = 1; k < stock.size(); ++k)
    size = if_less((stock[k - 1] + stock[k]) / 2, ideal, stock[k], size);
  return size;
}

}  // namespace

Sizing size_interfaces(Tape& tape, const AssemblyPlan& plan, const Geometry& known,
                       const SizingOptions& options) {
  const Sizer sizer(tape, plan, known, options);
  Reals fixed(plan.modes);
  auto pass = plan.passes.begin();
  Sizing sizing{{}, Reals(plan.machined.size())};
  sizing.amounts = sizer.size(*pass, fixed, sizing.needs_thorough);
  for (std::size_t f = 0; f < plan.machined.size(); ++f) {
    const MachinedFace& face = plan.machined[f];
    if (face.stock.empty()) continue;
    const Geometry best = machined_geometry(plan, known, sizing.amounts);
    sizing.ideal[f] = thickness_at(feature_in(best, face.component, face.nominal).centre, face, best);
    const bool given = options.given_thickness && options.given_thickness->first == f;
    const Real size = given ? options.given_thickness->second : nearest_size(face.stock, sizing.ideal[f]);
    const double slant = -face.nominal.surface.axis.dot(face.opposite.value().surface.axis);
    fixed[face.first] =
        (size - thickness_at(feature_in(known, face.component, face.nominal).centre, face, known)) / slant;
    sizing.amounts = sizer.size(*++pass, fixed, sizing.needs_thorough);
  }
  return sizing;
}

}  // namespace twinfleet::inline assembly
