#pragma once

#include <cstddef>

#include "trace/operation.hpp"

namespace twinfleet::inline trace {

enum class TailKind : std::uint8_t { none, plus_value, plus_product, times_value };

/// One more step on the result `r` of a sum, before it is stored: ±r ± e, ±r ± e f, or r e. It rounds as two
/// instructions would, and saves a store and a load, which are what limits the kernel.
struct Tail {
  TailKind kind = TailKind::none;
  float result_sign = 1;
  float sign = 1;
  std::uint32_t e = 0;
  std::uint32_t f = 0;
};

/// `to` and the operands are slots, except that a jump goes to the instruction `to`, and a look-up reads its
/// table from the entry `b` on.
struct Instruction {
  Op op;
  std::uint32_t to;
  std::uint32_t a;
  std::uint32_t b;
  std::uint32_t c;
  std::uint32_t d;
  std::uint32_t run = 1;  ///< How many in a row, from this one on, have its operation and its kind of tail.
  Tail tail{};
};

struct Call;

/// For each lane whose first argument is not zero. The others get results of zero.
void run_call(const Call* calls, std::uint32_t index, float* scratch, std::size_t stride, int lanes) noexcept;
void run_call(const Call* calls, std::uint32_t index, double* scratch, std::size_t stride,
              int lanes) noexcept;

/// A program as plain memory, wherever that is.
struct Code {
  const Instruction* instructions;
  std::uint32_t count;
  const double* table;
  const Call* calls;
  std::uint32_t scratch;  ///< The first slot of their arguments and results.
};

template <int Lanes, TailKind Kind, class Number, class Compute>
TWINFLEET_KERNEL void execute_run(const Instruction* step, Number* slots, std::size_t stride,
                                  const Compute& compute) {
  for (const Instruction* end = step + step->run; step != end; ++step) {
    Number* to = slots + step->to * stride;
    const Number* a = slots + step->a * stride;
    const Number* b = slots + step->b * stride;
    const Number* c = slots + step->c * stride;
    const Number* d = slots + step->d * stride;
    const Number* e = slots + step->tail.e * stride;
    const Number* f = slots + step->tail.f * stride;
    const Number result_sign = step->tail.result_sign;
    const Number sign = step->tail.sign;
#pragma omp simd
    for (int lane = 0; lane < Lanes; ++lane) {
      Number r = compute(a[lane], b[lane], c[lane], d[lane]);
      if constexpr (Kind == TailKind::plus_value) r = result_sign * r + sign * e[lane];
      if constexpr (Kind == TailKind::plus_product) r = result_sign * r + sign * (e[lane] * f[lane]);
      if constexpr (Kind == TailKind::times_value) r *= e[lane];
      to[lane] = r;
    }
  }
}

template <int Lanes, class Number>
TWINFLEET_KERNEL void execute_arithmetic(const Instruction& step, Number* slots, std::size_t stride) {
  if (step.tail.kind == TailKind::none) {
    return visit_arithmetic<Number>(step.op, [&](const auto& compute) TWINFLEET_INLINED {
      execute_run<Lanes, TailKind::none>(&step, slots, stride, compute);
    });
  }
  visit_sum<Number>(step.op, [&](const auto& compute) TWINFLEET_INLINED {
    if (step.tail.kind == TailKind::plus_value) {
      execute_run<Lanes, TailKind::plus_value>(&step, slots, stride, compute);
    } else if (step.tail.kind == TailKind::plus_product) {
      execute_run<Lanes, TailKind::plus_product>(&step, slots, stride, compute);
    } else {
      execute_run<Lanes, TailKind::times_value>(&step, slots, stride, compute);
    }
  });
}

template <int Lanes, class Number>
TWINFLEET_KERNEL void execute_call(const Code& code, const Instruction& step, Number* slots,
                                   std::size_t stride) {
  Number* scratch = slots + code.scratch * stride;
  if (step.op == Op::call) {
#if !defined(__CUDA_ARCH__) && !defined(__HIP_DEVICE_COMPILE__)
    run_call(code.calls, step.d, scratch, stride, Lanes);
#endif
    return;
  }
  const Number* from = step.op == Op::put ? slots + step.b * stride : scratch + step.d * stride;
  Number* to = step.op == Op::put ? scratch + step.d * stride : slots + step.to * stride;
  for (int lane = 0; lane < Lanes; ++lane) to[lane] = from[lane];
}

/// Runs the code on `Lanes` cases side by side. Slot `s` of a lane is `slots[s * stride + lane]`. No lane's
/// result depends on another's. Apart from its calls, it neither allocates nor throws.
template <int Lanes, class Number>
TWINFLEET_KERNEL void execute(const Code& code, Number* slots, std::size_t stride) {
  for (std::uint32_t at = 0; at < code.count;) {
    const Instruction& step = code.instructions[at];
    const Number* a = slots + step.a * stride;
    at += step.run;
    if (step.op < Op::look_up) {
      execute_arithmetic<Lanes>(step, slots, stride);
    } else if (step.op == Op::look_up) {
      for (int lane = 0; lane < Lanes; ++lane)
        slots[step.to * stride + lane] =
            static_cast<Number>(code.table[step.b + static_cast<std::uint32_t>(a[lane])]);
    } else if (step.op < Op::jump) {
      execute_call<Lanes>(code, step, slots, stride);
    } else {
      int any = 0;
      for (int lane = 0; lane < Lanes; ++lane) any |= a[lane] != 0 ? 1 : 0;
      if (any == 0 || step.op == Op::jump) at = step.to;
    }
  }
}

}  // namespace twinfleet::inline trace
