#include "trace/program.hpp"

#include <fmt/ranges.h>

#include <algorithm>

namespace twinfleet::inline trace {
namespace {

std::string_view formula_of(Op op) {
  switch (op) {
    case Op::multiply: return "{0} * {1}";
    case Op::divide: return "{0} / {1}";
    case Op::negate: return "-{0}";
    case Op::sqrt: return "sqrt({0})";
    case Op::abs: return "abs({0})";
    case Op::least: return "min({0}, {1})";
    case Op::greatest: return "max({0}, {1})";
    case Op::arctangent: return "atan2({0}, {1})";
    case Op::choose: return "{0} < {1} ? {2} : {3}";
    case Op::add: return "{0} + {1}";
    case Op::subtract: return "{0} - {1}";
    case Op::product_plus: return "{0} * {1} + {2}";
    case Op::product_minus: return "{0} * {1} - {2}";
    case Op::minus_product: return "{2} - {0} * {1}";
    case Op::products_sum: return "{0} * {1} + {2} * {3}";
    case Op::products_difference: return "{0} * {1} - {2} * {3}";
    default: return "{0}";
  }
}

std::string slot_name(const Program& program, std::size_t slot) {
  if (slot < program.inputs) return fmt::format("x{}", slot);
  slot -= program.inputs;
  return slot < program.constants.size() ? fmt::to_string(program.constants[slot])
                                         : fmt::format("r{}", slot - program.constants.size());
}

std::string statement_of(const Program& program, const Instruction& step) {
  const auto name = [&](std::uint32_t slot) { return slot_name(program, slot); };
  if (step.op == Op::jump) return fmt::format("goto {}", step.to);
  if (step.op == Op::jump_unless_any) return fmt::format("unless any {} goto {}", name(step.a), step.to);
  if (step.op == Op::look_up) return fmt::format("{} = table[{} + {}]", name(step.to), step.b, name(step.a));
  if (step.op == Op::put) return fmt::format("scratch[{}] = {}", step.d, name(step.b));
  if (step.op == Op::call) return fmt::format("call {}", step.d);
  if (step.op == Op::get) return fmt::format("{} = scratch[{}]", name(step.to), step.d);
  const std::string value =
      fmt::format(fmt::runtime(formula_of(step.op)), name(step.a), name(step.b), name(step.c), name(step.d));
  const Tail& tail = step.tail;
  if (tail.kind == TailKind::none) return fmt::format("{} = {}", name(step.to), value);
  const char sign = tail.kind == TailKind::times_value ? '*' : tail.sign < 0 ? '-' : '+';
  return fmt::format("{} = {}({}) {} {}{}", name(step.to), tail.result_sign < 0 ? "-" : "", value, sign,
                     name(tail.e), tail.kind == TailKind::plus_product ? " * " + name(tail.f) : "");
}

template <class Number>
void run_on_lanes(const Call& call, Number* scratch, std::size_t stride, int lanes) {
  std::vector<double> arguments(call.arguments);
  std::vector<double> results(call.results);
  for (Number* own = scratch + call.first * stride; lanes > 0; --lanes, ++own) {
    std::ranges::fill(results, 0);
    if (*own != 0) {
      for (std::size_t k = 0; k < arguments.size(); ++k) arguments[k] = own[(1 + k) * stride];
      call.routine(arguments, results);
    }
    for (std::size_t k = 0; k < results.size(); ++k)
      own[(1 + arguments.size() + k) * stride] = static_cast<Number>(results[k]);
  }
}

}  // namespace

void run_call(const Call* calls, std::uint32_t index, float* scratch, std::size_t stride,
              int lanes) noexcept {
  run_on_lanes(calls[index], scratch, stride, lanes);
}

void run_call(const Call* calls, std::uint32_t index, double* scratch, std::size_t stride,
              int lanes) noexcept {
  run_on_lanes(calls[index], scratch, stride, lanes);
}

std::string dump(const Program& program) {
  std::string text;
  for (std::size_t k = 0; k < program.instructions.size(); ++k)
    text += fmt::format("{:>3}  {}\n", k, statement_of(program, program.instructions[k]));
  std::vector<std::string> outputs;
  for (const std::uint32_t slot : program.outputs) outputs.push_back(slot_name(program, slot));
  return text + fmt::format("{:>3}  return {}\n", program.instructions.size(), fmt::join(outputs, ", "));
}

Machine::Machine(Program program)
    : program_(std::move(program)), slots_(program_.slots), outputs_(program_.outputs.size()) {
  std::ranges::copy(program_.constants, slots_.begin() + program_.inputs);
}

const std::vector<double>& Machine::run(std::span<const double> inputs) noexcept {
  std::copy_n(inputs.begin(), std::min<std::size_t>(inputs.size(), program_.inputs), slots_.begin());
  execute<1>(program_.code(), slots_.data(), 1);
  for (std::size_t k = 0; k < outputs_.size(); ++k) outputs_[k] = slots_[program_.outputs[k]];
  return outputs_;
}

}  // namespace twinfleet::inline trace
