#pragma once

#include "trace/program.hpp"

namespace twinfleet::inline trace {

[[nodiscard]] std::size_t operands_of(Op op);
[[nodiscard]] constexpr bool is_jump(Op op) { return op == Op::jump || op == Op::jump_unless_any; }
[[nodiscard]] inline std::array<std::uint32_t*, 4> operands_in(Instruction& step) {
  return {&step.a, &step.b, &step.c, &step.d};
}

/// Visits each place that an instruction reads, those of its tail too.
template <class Visit>
void for_each_operand(Instruction& step, const Visit& visit) {
  for (std::size_t k = 0; k < operands_of(step.op); ++k) visit(*operands_in(step)[k]);
  if (step.tail.kind != TailKind::none) visit(step.tail.e);
  if (step.tail.kind == TailKind::plus_product) visit(step.tail.f);
}

/// Drops the instructions that no output needs, and fuses others. Apart from copies, each must write a
/// register of its own.
void shorten(Program& program, std::uint32_t registers);

/// Brings nearby instructions of one operation together, since choosing an operation can cost more than doing
/// it. It needs the same registers as `shorten`.
void gather_runs(std::vector<Instruction>& code, std::uint32_t registers);

/// Has an instruction write a loop's variable itself, where nothing needs the old value any more.
void drop_copies(Program& program, std::uint32_t registers);

/// Sets each instruction's `run`.
void count_runs(std::vector<Instruction>& code);

}  // namespace twinfleet::inline trace
