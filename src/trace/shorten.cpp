#include <functional>
#include <unordered_map>

#include "trace/schedule.hpp"

namespace twinfleet::inline trace {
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

struct Usage {
  std::vector<std::uint32_t> reads;  ///< Of each register. An output counts as several.
  std::vector<bool> is_target;       ///< Of a jump, for each instruction.
};

Usage usage_of(Program& program, std::uint32_t registers) {
  Usage usage{std::vector<std::uint32_t>(registers), std::vector<bool>(program.instructions.size() + 1)};
  for (const std::uint32_t output : program.outputs) usage.reads[output] += 2;
  for (Instruction& step : program.instructions) {
    for_each_operand(step, [&](std::uint32_t operand) { ++usage.reads[operand]; });
    if (is_jump(step.op)) usage.is_target[step.to] = true;
  }
  return usage;
}

/// Takes the instruction that makes this operand out of the program and gives it, or gives nothing.
using Take = std::function<const Instruction*(std::uint32_t operand)>;

/// Replaces each instruction by `fused`, which may take those that are `movable` and that it alone uses,
/// unless a jump lies between them.
void fuse(Program& program, std::uint32_t registers, bool (*movable)(const Instruction&),
          Instruction (*fused)(const Instruction&, const Take&)) {
  std::vector<Instruction>& code = program.instructions;
  const Usage usage = usage_of(program, registers);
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
    if (usage.is_target[k] || is_jump(step.op)) makers.clear();
    step = fused(step, take);
    if (movable(step) && usage.reads[step.to] == 1) makers[step.to] = k;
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

/// The negative of a sum with a tail is the same with the tail's signs turned.
Instruction with_sign(const Instruction& step, const Take& take) {
  const Instruction* sum = step.op == Op::negate ? take(step.a) : nullptr;
  if (sum == nullptr) return step;
  Instruction turned = *sum;
  turned.to = step.to;
  turned.tail.result_sign *= -1;
  turned.tail.sign *= -1;
  return turned;
}

bool reads(Instruction& step, std::uint32_t held) {
  bool found = false;
  for_each_operand(step, [&](std::uint32_t operand) { found = found || operand == held; });
  return found;
}

}  // namespace

void drop_copies(Program& program, std::uint32_t registers) {
  std::vector<Instruction>& code = program.instructions;
  const Usage usage = usage_of(program, registers);
  std::vector<bool> dropped(code.size());
  for (std::size_t copy = 0; copy < code.size(); ++copy) {
    const auto [from, to] = std::pair(code[copy].a, code[copy].to);
    if (code[copy].op != Op::copy || usage.reads[from] != 1) continue;
    for (std::size_t k = copy; k > 0 && !usage.is_target[k] && !is_jump(code[k - 1].op); --k) {
      Instruction& earlier = code[k - 1];
      if (earlier.to == from) {
        earlier.to = to;
        dropped[copy] = true;
      }
      if (earlier.to == to || reads(earlier, to)) break;
    }
  }
  drop(code, dropped);
}

void shorten(Program& program, std::uint32_t registers) {
  const auto is_product = [](const Instruction& step) { return step.op == Op::multiply; };
  const auto is_bare_sum = [](const Instruction& step) {
    return is_sum(step.op) && step.tail.kind == TailKind::none;
  };
  const auto ends_in_sum = [](const Instruction& step) {
    return step.tail.kind == TailKind::plus_value || step.tail.kind == TailKind::plus_product;
  };
  drop_unused(program, registers);
  fuse(program, registers, is_product, with_products);
  fuse(program, registers, is_bare_sum, as_tail);
  fuse(program, registers, ends_in_sum, with_sign);
}

}  // namespace twinfleet::inline trace
