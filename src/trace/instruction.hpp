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
};

/// A program as plain memory, wherever that is.
struct Code {
  const Instruction* instructions;
  std::uint32_t count;
  const double* table;
};

/// Runs the code on `Lanes` cases side by side. Slot `s` of a lane is `slots[s * stride + lane]`. No lane's
/// result depends on another's. It neither allocates nor throws.
template <int Lanes>
TWINFLEET_KERNEL void execute(const Code& code, double* slots, std::size_t stride) {
  for (std::uint32_t at = 0; at < code.count;) {
    const Instruction step = code.instructions[at++];
    const double* a = slots + step.a * stride;
    if (step.op < Op::look_up) {
      double* to = slots + step.to * stride;
      const double* b = slots + step.b * stride;
      const double* c = slots + step.c * stride;
      const double* d = slots + step.d * stride;
      visit_arithmetic(step.op, [=](const auto& compute) {
#pragma omp simd
        for (int lane = 0; lane < Lanes; ++lane) to[lane] = compute(a[lane], b[lane], c[lane], d[lane]);
      });
    } else if (step.op == Op::look_up) {
      for (int lane = 0; lane < Lanes; ++lane)
        slots[step.to * stride + lane] = code.table[step.b + static_cast<std::uint32_t>(a[lane])];
    } else {
      bool any = false;
      for (int lane = 0; lane < Lanes && !any && step.op == Op::jump_unless_any; ++lane) any = a[lane] != 0;
      if (!any) at = step.to;
    }
  }
}

}  // namespace twinfleet
