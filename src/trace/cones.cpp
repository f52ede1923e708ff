#include "trace/cones.hpp"

#include <algorithm>

#include "trace/algebra.hpp"

namespace twinfleet::inline trace {
namespace {

Real value_at(const Affine& f, const Reals& x) { return f.constant + inner_product(f.gradient, x); }

Affine combined(Affine a, double sign, const Affine& b) {
  a.constant += sign * b.constant;
  for (std::size_t k = 0; k < a.gradient.size(); ++k) a.gradient[k] += sign * b.gradient[k];
  return a;
}

void add_outer(Rows& matrix, const Real& weight, const Reals& v) {
  for (std::size_t r = 0; r < v.size(); ++r) {
    for (std::size_t c = 0; c <= r; ++c) matrix[r][c] += weight * v[r] * v[c];
  }
}

/// The slacks are further unknowns, and a cone of one dimension is two half-spaces.
ConeProblem with_slacks(ConeProblem problem) {
  const std::size_t count = problem.unknowns + problem.prices.size();
  std::vector<Cone> given = std::move(problem.cones);
  problem.cones.clear();
  for (std::size_t k = 0; k < problem.prices.size(); ++k) given.push_back({{}, {}, k});
  for (Affine& square : problem.squares) square.gradient.resize(count);
  for (Cone& cone : given) {
    std::erase_if(cone.inner, [](const Affine& part) {
      return part.constant.is(0) && std::ranges::all_of(part.gradient, [](const Real& s) { return s.is(0); });
    });
    for (Affine& part : cone.inner) part.gradient.resize(count);
    cone.bound.gradient.resize(count);
    cone.bound.gradient[problem.unknowns + cone.slack] = 1;
    if (cone.inner.size() != 1) {
      problem.cones.push_back(cone);
      continue;
    }
    for (const double sign : {1, -1})
      problem.cones.push_back({{}, combined(cone.bound, sign, cone.inner.front()), cone.slack});
  }
  return problem;
}

Reals inner_at(const Cone& cone, const Reals& x) {
  Reals values;
  for (const Affine& part : cone.inner) values.push_back(value_at(part, x));
  return values;
}

/// The square of the bound less that of the norm.
Real room_in(const Cone& cone, const Reals& x) {
  const Real bound = value_at(cone.bound, x);
  const Real norm = norm_of(inner_at(cone, x));
  return (bound - norm) * (bound + norm);
}

void add_barrier(const Cone& cone, const Reals& x, Reals& gradient, Rows& hessian) {
  const Real bound = value_at(cone.bound, x);
  Reals rise(x.size());
  if (cone.inner.empty()) {
    add_scaled(rise, 1 / bound, cone.bound.gradient);
  } else {
    const Real scale = 2 / room_in(cone, x);
    add_scaled(rise, scale * bound, cone.bound.gradient);
    add_outer(hessian, -scale, cone.bound.gradient);
    for (const Affine& part : cone.inner) {
      add_scaled(rise, -scale * value_at(part, x), part.gradient);
      add_outer(hessian, scale, part.gradient);
    }
  }
  add_scaled(gradient, -1, rise);
  add_outer(hessian, 1, rise);
}

/// One over the multiple of `step` that reaches the cone's wall; not positive if none does.
Real nearness_of(const Cone& cone, const Reals& x, const Reals& step) {
  const Real bound = value_at(cone.bound, x);
  const Real rise = inner_product(cone.bound.gradient, step);
  if (cone.inner.empty()) return -rise * (1 / bound);
  Reals change;
  for (const Affine& part : cone.inner) change.push_back(inner_product(part.gradient, step));
  const Real a = rise * rise - inner_product(change, change);
  const Real b = bound * rise - inner_product(inner_at(cone, x), change);
  const Real c = room_in(cone, x);
  return (sqrt(greater(b * b - a * c, 0)) - b) / c;
}

/// Away from the central path, a damped Newton step towards it. Near it, a step along it as well.
void follow_path(const ConeProblem& problem, Reals& x, Real& weight) {
  Reals pull(x.size());
  Rows hessian(x.size(), Reals(x.size()));
  for (std::size_t k = 0; k < problem.prices.size(); ++k)
    pull[problem.unknowns + k] = problem.prices[k] * (1 / weight);
  add_scaled(pull, -1 / weight, problem.pull);
  Rows curvature = hessian;
  for (const Affine& square : problem.squares) {
    add_scaled(pull, value_at(square, x) * (1 / weight), square.gradient);
    add_outer(curvature, 1, square.gradient);
  }
  for (std::size_t r = 0; r < x.size(); ++r) add_scaled(hessian[r], 1 / weight, curvature[r]);
  Reals gradient = pull;
  for (const Cone& cone : problem.cones) add_barrier(cone, x, gradient, hessian);

  const Elimination elimination(hessian, true);
  const Reals centring = elimination.solve(gradient);
  const Real distance = sqrt(abs(inner_product(gradient, centring)));
  const Real cut = if_less(distance, 0.7, 0.9, 0);
  Reals step(x.size());
  add_scaled(step, if_less(distance, 0.7, -1, -1 / (1 + distance)), centring);
  add_scaled(step, -cut, elimination.solve(pull));
  Real nearness = 0.95;
  for (const Cone& cone : problem.cones) nearness = greater(nearness_of(cone, x, step), nearness);
  const Real share = 0.95 / nearness;
  add_scaled(x, share, step);
  weight = weight * (1 - share * cut);
}

}  // namespace

Affine linearised(Tape& tape, const Real& value, const Reals& variables) {
  Affine f{value};
  for (const Real& variable : variables) f.gradient.push_back(tape.derivative(value, variable));
  return f;
}

Reals solve_cones(Tape& tape, const ConeProblem& problem, const Real& wanted, double precision) {
  constexpr int most_passes = 300;
  const ConeProblem whole = with_slacks(problem);
  const Reals origin(whole.unknowns + whole.prices.size());
  Reals needed(whole.prices.size());
  for (const Cone& cone : whole.cones)
    needed[cone.slack] = greater(norm_of(inner_at(cone, origin)) - cone.bound.constant, needed[cone.slack]);
  // Each slack starts with about the room that the central path would give it.
  Real weight = 0.01;
  for (std::size_t k = 0; k < needed.size(); ++k) weight = greater(whole.prices[k] * needed[k], weight);
  Reals x(whole.unknowns);
  for (std::size_t k = 0; k < needed.size(); ++k) {
    const auto holders = static_cast<double>(std::ranges::count(whole.cones, k, &Cone::slack));
    x.push_back(needed[k] + weight * (holders / whole.prices[k]));
  }
  tape.repeat(Nesting::inner, {&x, &weight}, wanted, most_passes, [&] {
    follow_path(whole, x, weight);
    return if_less(precision, weight, 1, 0);
  });
  x.resize(whole.unknowns);
  return x;
}

}  // namespace twinfleet::inline trace
