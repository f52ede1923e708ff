#include "trace/active_set.hpp"

#include "core/random.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// The least of the worst of a dozen residuals within a few limits, which may contradict each other. Some of
/// its numbers are inputs.
ConeProblem random_problem(Tape& tape, std::size_t width, Random& random, std::vector<double>& inputs) {
  constexpr std::size_t unknowns = 5;
  const auto function = [&](double offset) {
    inputs.push_back(offset + random.normal());
    Affine f{tape.input(tape.inputs())};
    while (f.gradient.size() < unknowns) f.gradient.emplace_back(random.normal());
    inputs.push_back(random.normal());
    f.gradient.front() = tape.input(tape.inputs());
    return f;
  };
  ConeProblem problem{unknowns, {}, {}, {1, 50}};
  for (int k = 0; k < 12; ++k) {
    Cone& cone = problem.cones.emplace_back();
    while (cone.inner.size() < width) cone.inner.push_back(function(0));
    problem.squares.push_back(function(0));
    if (k < 8) problem.cones.push_back({{}, function(0.5), 1});
  }
  return problem;
}

TEST(ActiveSet, FindsWhatTheBarrierMethodFinds) {
  Random random(1);
  for (std::size_t trial = 0; trial < 20; ++trial) {
    Tape tape;
    std::vector<double> inputs;
    const ConeProblem problem = random_problem(tape, 1 + trial % 2, random, inputs);
    EXPECT_EQ(has_round_cones(problem), trial % 2 == 1);
    const std::vector<double> found =
        Machine(compile(tape, solve_by_active_set(tape, problem, 1, 1e-10))).run(inputs);
    const std::vector<double> expected =
        Machine(compile(tape, solve_cones(tape, problem, 1, 1e-10))).run(inputs);
    EXPECT_THAT(found, testing::Pointwise(testing::DoubleNear(2e-4), expected)) << trial;
  }
}

TEST(Calls, RunInEachPassOfALoopAndOnlyWhereTheyAreWanted) {
  Tape tape;
  Real sum;
  const Routine add = [](std::span<const double> given, std::span<double> results) {
    results[0] = given[0] + given[1];
  };
  tape.repeat(Nesting::inner, {&sum}, 1, 3, [&] {
    sum = tape.call(add, tape.input(0), {tape.input(1), sum}, 1).front();
    return Real(1);
  });
  Machine machine(compile(tape, {sum}));
  EXPECT_THAT(machine.run(std::array{1.0, 7.0}), ElementsAre(21));
  EXPECT_THAT(machine.run(std::array{0.0, 7.0}), ElementsAre(0));
}

}  // namespace
}  // namespace twinfleet
