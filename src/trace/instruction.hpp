#pragma once

#include <cstddef>

#include "trace/operation.hpp"

namespace twinfleet {

/// `to` and the operands are slots, except that a jump goes to the instruction `to`, and a look-up reads its
/// table from the entry `b` on.
struct Instruction {
  Op op;
  std::uint32_t to;
  std::uint32_t a;
  std::uint32_t b;
  std::uint32_t c;
  std::uint32_t d;
  std::uint32_t run = 1;  ///< How many in a row, from this one on, have its operation.
};

/// A program as plain memory, wherever that is.
struct Code {
  const Instruction* instructions;
  std::uint32_t count;
  const double* table;
};

template <int Lanes, class Number, class Compute>
TWINFLEET_KERNEL void execute_run(const Instruction* step, Number* slots, std::size_t stride,
                                  const Compute& compute) {
  for (const Instruction* end = step + step->run; step != end; ++step) {
    Number* to = slots + step->to * stride;
    const Number* a = slots + step->a * stride;
    const Number* b = slots + step->b * stride;
    const Number* c = slots + step->c * stride;
    const Number* d = slots + step->d * stride;
#pragma omp simd
    for (int lane = 0; lane < Lanes; ++lane) to[lane] = compute(a[lane], b[lane], c[lane], d[lane]);
  }
}

/// Runs the code on `Lanes` cases side by side. Slot `s` of a lane is `slots[s * stride + lane]`. No lane's
/// result depends on another's. It neither allocates nor throws.
template <int Lanes, class Number>
TWINFLEET_KERNEL void execute(const Code& code, Number* slots, std::size_t stride) {
  for (std::uint32_t at = 0; at < code.count;) {
    const Instruction& step = code.instructions[at];
    const Number* a = slots + step.a * stride;
    at += step.run;
    if (step.op < Op::look_up) {
      visit_arithmetic<Number>(
          step.op, [&](const auto& compute) { execute_run<Lanes>(&step, slots, stride, compute); });
    } else if (step.op == Op::look_up) {
      for (int lane = 0; lane < Lanes; ++lane)
        slots[step.to * stride + lane] =
            static_cast<Number>(code.table[step.b + static_cast<std::uint32_t>(a[lane])]);
    } else {
      int any = 0;
      for (int lane = 0; lane < Lanes; ++lane) any |= a[lane] != 0 ? 1 : 0;
      if (any == 0 || step.op == Op::jump) at = step.to;
    }
  }
}

}  // namespace twinfleet
