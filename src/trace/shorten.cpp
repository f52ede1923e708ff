#include <functional>
#include <unordered_map>

#include "trace/schedule.hpp"

namespace twinfleet {
namespace {

void drop(std::vector<Instruction>& code, const std::vector<bool>& dropped) {
  std::vector<std::uint32_t> place(code.size() + 1);
  for (std::size_t k = 0; k < code.size(); ++k) {
    code[place[k]] = code[k];
    place[k + 1] = place[k] + (dropped[k] ? 0 : 1);
  }
  code.resize(place.back());
  for (Instruction& step : code) step.to = is_jump(step.op) ? place[step.to] : step.to;
}

/// What only a product with zero had needed.
void drop_unused(Program& program, std::uint32_t registers) {
  std::vector<bool> used(registers);
  std::vector<bool> dropped(program.instructions.size());
  for (const std::uint32_t output : program.outputs) used[output] = true;
  for (std::size_t k = dropped.size(); k-- > 0;) {
    Instruction& step = program.instructions[k];
    dropped[k] = !is_jump(step.op) && step.op != Op::copy && !used[step.to];
    if (!dropped[k]) for_each_operand(step, [&](std::uint32_t operand) { used[operand] = true; });
  }
  drop(program.instructions, dropped);
}

/// Takes the instruction that makes this operand out of the program and gives it, or gives nothing.
using Take = std::function<const Instruction*(std::uint32_t operand)>;

/// Replaces each instruction by `fused`, which may take those that are `movable` and that it alone uses,
/// unless a jump lies between them.
void fuse(Program& program, std::uint32_t registers, bool (*movable)(const Instruction&),
          Instruction (*fused)(const Instruction&, const Take&)) {
  std::vector<Instruction>& code = program.instructions;
  std::vector<std::uint32_t> uses(registers);
  std::vector<bool> is_target(code.size() + 1);
  for (const std::uint32_t output : program.outputs) uses[output] += 2;
  for (Instruction& step : code) {
    for_each_operand(step, [&](std::uint32_t operand) { ++uses[operand]; });
    if (is_jump(step.op)) is_target[step.to] = true;
  }
  std::unordered_map<std::uint32_t, std::size_t> makers;
  std::vector<bool> dropped(code.size());
  const Take take = [&](std::uint32_t operand) -> const Instruction* {
    const auto found = makers.find(operand);
    if (found == makers.end()) return nullptr;
    dropped[found->second] = true;
    return &code[found->second];
  };
  for (std::size_t k = 0; k < code.size(); ++k) {
    Instruction& step = code[k];
    if (is_target[k] || is_jump(step.op)) makers.clear();
    step = fused(step, take);
    if (movable(step) && uses[step.to] == 1) makers[step.to] = k;
  }
  drop(code, dropped);
}

/// A sum or a difference, together with the products that it takes.
Instruction with_products(const Instruction& step, const Take& take) {
  const bool sum = step.op == Op::add;
  if (!sum && step.op != Op::subtract) return step;
  const Instruction* left = take(step.a);
  const Instruction* right = take(step.b);
  if (left != nullptr && right != nullptr)
    return {sum ? Op::products_sum : Op::products_difference, step.to, left->a, left->b, right->a, right->b};
  if (left != nullptr)
    return {sum ? Op::product_plus : Op::product_minus, step.to, left->a, left->b, step.b, 0};
  if (right != nullptr)
    return {sum ? Op::product_plus : Op::minus_product, step.to, right->a, right->b, step.a, 0};
  return step;
}

/// The ways to see an instruction as the tail of one of its operands.
std::vector<std::pair<std::uint32_t, Tail>> tails_in(const Instruction& step) {
  using enum TailKind;
  const auto [a, b, c] = std::array{step.a, step.b, step.c};
  switch (step.op) {
    case Op::add: return {{a, {plus_value, 1, 1, b}}, {b, {plus_value, 1, 1, a}}};
    case Op::subtract: return {{a, {plus_value, 1, -1, b}}, {b, {plus_value, -1, 1, a}}};
    case Op::multiply: return {{a, {times_value, 1, 1, b}}, {b, {times_value, 1, 1, a}}};
    case Op::product_plus: return {{c, {plus_product, 1, 1, a, b}}};
    case Op::product_minus: return {{c, {plus_product, -1, 1, a, b}}};
    case Op::minus_product: return {{c, {plus_product, 1, -1, a, b}}};
    default: return {};
  }
}

Instruction as_tail(const Instruction& step, const Take& take) {
  for (const auto& [operand, tail] : tails_in(step)) {
    if (const Instruction* sum = take(operand))
      return {sum->op, step.to, sum->a, sum->b, sum->c, sum->d, 1, tail};
  }
  return step;
}

}  // namespace

void shorten(Program& program, std::uint32_t registers) {
  const auto is_product = [](const Instruction& step) { return step.op == Op::multiply; };
  const auto is_bare_sum = [](const Instruction& step) {
    return is_sum(step.op) && step.tail.kind == TailKind::none;
  };
  drop_unused(program, registers);
  fuse(program, registers, is_product, with_products);
  fuse(program, registers, is_bare_sum, as_tail);
}

}  // namespace twinfleet
