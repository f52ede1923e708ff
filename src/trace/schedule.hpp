#pragma once

#include "trace/program.hpp"

namespace twinfleet {

[[nodiscard]] std::size_t operands_of(Op op);
[[nodiscard]] constexpr bool is_jump(Op op) { return op == Op::jump || op == Op::jump_unless_any; }
[[nodiscard]] inline std::array<std::uint32_t*, 4> operands_in(Instruction& step) {
  return {&step.a, &step.b, &step.c, &step.d};
}

/// Brings nearby instructions of one operation together, since choosing an operation can cost more than doing
/// it. Apart from copies, each must write a register of its own.
void gather_runs(std::vector<Instruction>& code, std::uint32_t registers);

}  // namespace twinfleet
