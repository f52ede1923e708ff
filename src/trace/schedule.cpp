#include "trace/schedule.hpp"

#include <algorithm>

namespace twinfleet::inline trace {
namespace {

/// A wider one makes longer runs, and keeps more values alive.
constexpr std::size_t run_window = 400;

std::pair<Op, TailKind> kind_of(const Instruction& step) { return {step.op, step.tail.kind}; }

void gather_in(std::span<Instruction> block, std::vector<bool>& pending) {
  for (const Instruction& step : block) pending[step.to] = true;
  const auto is_ready = [&](Instruction& step) {
    bool ready = true;
    for_each_operand(step, [&](std::uint32_t operand) { ready = ready && !pending[operand]; });
    return ready;
  };
  for (std::size_t done = 0; done < block.size();) {
    const auto kind = kind_of(block[done]);
    for (std::size_t k = done; k < std::min(block.size(), done + run_window); ++k) {
      if (kind_of(block[k]) != kind || !is_ready(block[k])) continue;
      pending[block[k].to] = false;
      std::rotate(&block[done++], &block[k], &block[k] + 1);
    }
  }
}

}  // namespace

std::size_t operands_of(Op op) {
  switch (op) {
    case Op::constant:
    case Op::input:
    case Op::loop_result:
    case Op::jump: return 0;
    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
    case Op::least:
    case Op::greatest:
    case Op::put:
    case Op::arctangent: return 2;
    case Op::product_plus:
    case Op::product_minus:
    case Op::minus_product: return 3;
    case Op::choose:
    case Op::products_sum:
    case Op::products_difference: return 4;
    default: return 1;
  }
}

void gather_runs(std::vector<Instruction>& code, std::uint32_t registers) {
  std::vector<bool> is_target(code.size() + 1);
  for (const Instruction& step : code) is_target[is_jump(step.op) ? step.to : 0] = true;
  const auto stays = [](const Instruction& step) { return is_jump(step.op) || step.op == Op::copy; };
  std::vector<bool> pending(registers);
  for (std::size_t from = 0, to = 1; from < code.size(); from = to++) {
    if (stays(code[from])) continue;
    while (to < code.size() && !is_target[to] && !stays(code[to])) ++to;
    gather_in(std::span(code).subspan(from, to - from), pending);
  }
}

void count_runs(std::vector<Instruction>& code) {
  for (std::size_t k = code.size(); k-- > 1;) {
    if (kind_of(code[k]) == kind_of(code[k - 1]) && code[k].op < Op::look_up)
      code[k - 1].run = code[k].run + 1;
  }
}

}  // namespace twinfleet::inline trace
