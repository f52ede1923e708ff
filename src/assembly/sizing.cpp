#include "assembly/sizing.hpp"

#include <utility>

#include "trace/algebra.hpp"
#include "trace/cones.hpp"

namespace twinfleet::inline assembly {
namespace {

/// Without the misses that no open mode moves.
std::vector<Reading> movable(const SizingPass& pass, std::vector<Reading> readings) {
  Eigen::Index row = 0;
  for (Reading& reading : readings) {
    for (Reals& miss : std::exchange(reading.misses, {})) {
      if (pass.moves.cols() > 0 && !pass.unmixing.middleCols(row, std::ssize(miss)).isZero(0))
        reading.misses.push_back(miss);
      row += std::ssize(miss);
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
  [[nodiscard]] Reals size(const SizingPass& pass, const Reals& fixed, Real& doubt) const {
    if (pass.open.empty()) return fixed;
    const LoopState centred = centre(pass, fixed);
    Real trouble = centred.again;
    for (const Limit& limit : limits(centred.values))
      trouble = if_less(-precision_, limit.room(), trouble, 1);
    for (const Reading& reading :
         pass.may_conflict ? movable(pass, read(centred.values, false)) : std::vector<Reading>()) {
      for (const Reals& miss : reading.misses) trouble = if_less(norm_of(miss), 0.5, trouble, 1);
    }
    if (effort_ == Effort::quick) {
      doubt = greater(greater(doubt, trouble),
                      placed(machined_geometry(plan_, known_, centred.values), false).doubt);
      return centred.values;
    }
    Reals start = centred.values;
    for (std::size_t k = 0; k < start.size(); ++k) start[k] = if_set(centred.again, fixed[k], start[k]);
    constexpr int most_passes = 12;
    return tape_
        .repeat(Nesting::outer, {start, trouble}, most_passes,
                [&](const Reals& amounts) { return compromise(pass, amounts, trouble); })
        .values;
  }

 private:
  static constexpr std::uint32_t first_label = 1U << 31U;

  [[nodiscard]] Arrangement placed(const Geometry& geometry, bool with_slopes) const {
    return place(tape_, plan_.product, plan_.sequence, geometry,
                 {precision_, with_slopes, {}, effort_, lifts_});
  }

  [[nodiscard]] std::vector<Reading> read(const Reals& amounts, bool with_slopes) const {
    const Geometry geometry = machined_geometry(plan_, known_, amounts);
    return read_requirements(plan_, geometry, placed(geometry, with_slopes).poses);
  }

  /// How much of each move there is too much, by the design's slopes.
  [[nodiscard]] Reals excess_of(const SizingPass& pass, const Reals& amounts, bool with_slopes) const {
    Reals misses;
    for (const Reading& reading : read(amounts, with_slopes)) {
      for (const Reals& miss : reading.misses) misses.insert(misses.end(), miss.begin(), miss.end());
    }
    return times(pass.unmixing, misses);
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

  /// Newton's method along the moves, with no regard for limits. The quick one keeps the design's slopes.
  [[nodiscard]] LoopState centre(const SizingPass& pass, const Reals& fixed) const {
    constexpr int most_passes = 25;
    const auto amounts_of = [&](const Reals& moves) {
      Reals amounts = times(pass.moves, moves);
      add_scaled(amounts, 1, fixed);
      return amounts;
    };
    const auto newton = [&](Reals moves) -> LoopState {
      for (std::uint32_t k = 0; k < moves.size(); ++k) moves[k] = tape_.mark(moves[k], first_label + k);
      const Reals excess = excess_of(pass, amounts_of(moves), true);
      Rows slopes;
      for (const Real& one : excess) slopes.push_back(linearised(tape_, one, moves).slopes);
      const Reals change = Elimination(slopes, false).solve(excess);
      add_scaled(moves, -1, change);
      return {moves, if_less(inner_product(change, change), square(precision_), 0, 1)};
    };
    // The last value is the square of the last change. The changes shrink by a steady factor.
    const auto chord = [&](Reals moves) -> LoopState {
      const Real before = moves.back();
      moves.pop_back();
      const Reals change = excess_of(pass, amounts_of(moves), false);
      add_scaled(moves, -1, change);
      const Real now = moves.emplace_back(inner_product(change, change));
      return {moves, if_less(now * now, square(precision_) * greater(before, now) + 1e-300, 0, 1)};
    };
    const Eigen::Index count = pass.moves.cols();
    if (count == 0) return {fixed, 0};
    const LoopState found =
        effort_ == Effort::quick
            ? tape_.repeat(Nesting::outer, {chord(Reals(count + 1)).values, 1}, most_passes, chord)
            : tape_.repeat(Nesting::outer, {Reals(count), 1}, most_passes, newton);
    return {amounts_of(found.values), found.again};
  }

  /// One round of: keep the limits; then the worst miss; then the others; then the least change.
  [[nodiscard]] LoopState compromise(const SizingPass& pass, Reals amounts, const Real& wanted) const {
    Reals marks;
    for (const std::size_t mode : pass.open)
      marks.push_back(amounts[mode] =
                          tape_.mark(amounts[mode], first_label + static_cast<std::uint32_t>(mode)));
    const auto linear = [&](const Reals& values, double weight) {
      std::vector<Affine> functions;
      for (const Real& value : values) functions.push_back(linearised(tape_, weight * value, marks));
      return functions;
    };
    ConeProblem problem{marks.size(), {}, linear(marks, 3e-3 * pass.gain), {1, 1e4 * pass.gain}};
    for (const Reading& reading : movable(pass, read(amounts, true))) {
      for (const Reals& miss : reading.misses) {
        problem.cones.push_back({linear(miss, 1), {}, 0});
        for (Affine& part : linear(miss, 0.1 / std::sqrt(reading.misses.size())))
          problem.squares.push_back(std::move(part));
      }
    }
    for (const Limit& limit : limits(amounts))
      problem.cones.push_back({linear(limit.inner, 1), linearised(tape_, limit.bound, marks), 1});
    const Reals change = solve_cones(tape_, problem, wanted, 0.1 * precision_);
    for (std::size_t k = 0; k < marks.size(); ++k) amounts[pass.open[k]] += change[k];
    // What is left after a round is of the order of its square.
    return {amounts, if_less(inner_product(change, change), precision_, 0, 1)};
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
  sizing.amounts = sizer.size(*pass, fixed, sizing.doubt);
  for (std::size_t f = 0; f < plan.machined.size(); ++f) {
    const MachinedFace& face = plan.machined[f];
    if (face.stock.empty()) continue;
    const Geometry best = machined_geometry(plan, known, sizing.amounts);
    sizing.ideal[f] = thickness_at(feature_in(best, face.component, face.extent).centre, face, best);
    const bool given = options.given_thickness && options.given_thickness->first == f;
    const Real size = given ? options.given_thickness->second : nearest_size(face.stock, sizing.ideal[f]);
    const double slant = -face.extent.surface.axis.dot(face.opposite.value().surface.axis);
    fixed[face.first] =
        (size - thickness_at(feature_in(known, face.component, face.extent).centre, face, known)) / slant;
    sizing.amounts = sizer.size(*++pass, fixed, sizing.doubt);
  }
  return sizing;
}

}  // namespace twinfleet::inline assembly
