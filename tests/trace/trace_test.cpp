#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "core/random.hpp"
#include "support/support.hpp"
#include "trace/cones.hpp"
#include "trace/program.hpp"

namespace twinfleet {
namespace {

/// The same seed gives the same expressions, whether or not the inputs are known.
Reals random_expressions(std::uint64_t seed, Reals values) {
  Random random(seed);
  values.insert(values.end(), {0, 1, -2.5});
  for (int k = 0; k < 80; ++k) {
    std::array<Real, 4> x;
    for (Real& operand : x) operand = values[random.below(values.size())];
    const Reals choices{x[0] + x[1],
                        x[0] - x[1],
                        -x[0],
                        x[0] * x[1] / (1 + x[1] * x[1] + values[0] * values[0]),
                        x[0] * 0.3 - x[2] * 0.4,
                        x[0] - (x[1] - x[2]) - x[3],
                        x[0] * 0.5 - (x[1] * 0.1 + x[2]),
                        (x[0] - x[1] * 0.2) - x[2] * 0.7 + (x[3] * 0.6 - x[1]),
                        (x[0] + x[1]) * 0.3 + x[2] * 0.1 + x[3] * 0.2,
                        sqrt(1 + abs(x[0])),
                        lesser(x[0], x[1]),
                        greater(x[0], x[1]),
                        if_less(x[0], x[1], x[2], x[3]),
                        arctangent(x[0], 1 + abs(x[1]))};
    values.push_back(choices[random.below(choices.size())]);
  }
  return {values.end() - 20, values.end()};
}

RC_GTEST_PROP(Trace, AProgramGivesWhatPlainArithmeticDoes, (std::uint64_t seed)) {
  Tape tape;
  Machine machine(compile(tape, random_expressions(seed, {tape.input(0), tape.input(1),
                                                          tape.independent(0, 1), tape.independent(1, 2)})));
  Random random(seed, 1);
  const std::vector inputs{random.normal(), random.normal()};
  const Reals plain = random_expressions(seed, {inputs[0], inputs[1], 0, 1});
  for (std::size_t k = 0; k < plain.size(); ++k) RC_ASSERT(machine.run(inputs)[k] == plain[k].value());
}

TEST(Trace, DerivativesMatchClosedForms) {
  Tape tape;
  const Real x = tape.independent(tape.input(0), 0);
  const Reals functions{x * x * x, sqrt(x), 1 / x, arctangent(x, 2), greater(abs(1 - x), 0.1), frozen(x) * x};
  Reals derivatives;
  for (const Real& f : functions) derivatives.push_back(tape.derivative(f, x));
  EXPECT_THAT(Machine(compile(tape, derivatives)).run(std::vector{4.0}),
              testing::Pointwise(testing::DoubleEq(), {48.0, 0.25, -0.0625, 0.1, 1.0, 4.0}));
}

TEST(Trace, ALaneDoesNotDependOnThoseBesideIt) {
  Tape tape;
  const Real target = tape.input(0);
  Real x = 1;
  tape.repeat(Nesting::inner, {&x}, 1, 50, [&] {
    const Real before = std::exchange(x, (x + target / x) / 2);
    return if_less(abs(x - before), 1e-2, 0, 1);
  });
  const Program program = compile(tape, {x});
  const std::vector<double> targets{1.001, 2, 1e3, 1e9};
  std::vector<double> slots = targets;
  for (const double constant : program.constants) slots.insert(slots.end(), 4, constant);
  slots.resize(std::size_t{4} * program.slots);
  execute<4>(program.code(), slots.data(), 4);
  Machine alone(program);
  for (std::size_t lane = 0; lane < 4; ++lane) {
    EXPECT_EQ(slots[std::size_t{4} * program.outputs[0] + lane], alone.run({&targets[lane], 1})[0]);
    EXPECT_NEAR(alone.run({&targets[lane], 1})[0], std::sqrt(targets[lane]), 1e-4);
  }
}

TEST(Trace, ConesFindTheLeastCircleAroundAnAcuteTriangle) {
  Tape tape;
  ConeProblem problem{2};
  for (const double angle : {0.3, 2.5, 4.4})
    problem.cones.push_back({{{7 + 3 * std::cos(angle), {-1, 0}}, {-2 + 3 * std::sin(angle), {0, -1}}}, {}});
  const Reals centre = solve_cones(tape, problem, 1, 1e-11);
  EXPECT_NEAR(centre[0].value(), 7, 1e-9);
  EXPECT_NEAR(centre[1].value(), -2, 1e-9);
}

TEST(Trace, ALoopCarriesItsStateAndSaysIfItsPassesRanOut) {
  Tape tape;
  Reals fibonacci{0, 1};
  Real passes = 0;
  const Real ran_out = tape.repeat(Nesting::inner, {&fibonacci, &passes}, 1, 20, [&] {
    fibonacci = {fibonacci[1], fibonacci[0] + fibonacci[1]};
    passes += 1;
    return if_less(passes, tape.input(0), 1, 0);
  });
  Machine machine(compile(tape, {fibonacci[0], passes, ran_out}));
  EXPECT_THAT(machine.run(std::vector{10.0}), ElementsAre(55, 10, 0));
  EXPECT_THAT(machine.run(std::vector{30.0}), ElementsAre(6765, 20, 1));
}

TEST(Trace, TheDumpShowsFusedStepsAndTables) {
  Tape tape;
  const auto x = [&](std::uint32_t k) { return tape.input(k); };
  EXPECT_EQ(dump(compile(tape, {x(0) - (x(1) + x(2))})), "  0  r0 = -(x1 + x2) + x0\n  1  return r0\n");
  EXPECT_EQ(dump(compile(tape, {(x(0) - x(1)) * x(2), 7})), "  0  r0 = (x0 - x1) * x2\n  1  return r0, 7\n");
  EXPECT_EQ(dump(compile(tape, {tape.look_up(std::array{1.0, 2.0}, x(1))})),
            "  0  r0 = table[0 + x1]\n  1  return r0\n");
}

TEST(Trace, TheManualShowsTheProgramOfItsExample) {
  Tape tape;
  const Real area = tape.input(0);
  const Real wall = 2;
  Real bore = 10;
  tape.repeat(Nesting::inner, {&bore}, 1, 20, [&] {
    const Real x = tape.independent(bore, 0);
    const Real residual = (x + 2 * wall) * (x + 2 * wall) - area;
    const Real step = residual / tape.derivative(residual, x);
    bore -= step;
    return if_less(abs(step), 1e-9, 0, 1);
  });
  const Program program = compile(tape, {bore});

  EXPECT_NEAR(Machine(program).run(std::vector{400.0})[0], 16, 1e-12);
  const MappedFile manual(Path(TWINFLEET_DATA) / "../docs/solver.md");
  EXPECT_THAT(std::string(manual.bytes()), HasSubstr("```text\n" + dump(program) + "```"));
}

}  // namespace
}  // namespace twinfleet
