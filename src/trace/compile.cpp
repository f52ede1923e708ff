#include <algorithm>
#include <bit>
#include <numeric>
#include <optional>
#include <unordered_set>

#include <utility>
#include "trace/schedule.hpp"
#include "trace/tape.hpp"

namespace twinfleet::inline trace {
namespace {

constexpr std::uint32_t unset = UINT32_MAX;

/// Orders a tape's expressions as instructions, each of which writes a register of its own.
class Emitter {
 public:
  explicit Emitter(const Tape& tape) : tape_(tape), held_(tape.size(), unset), registers_(tape.inputs()) {}

  std::uint32_t emit(std::uint32_t id) {
    if (held_[id] != unset) return held_[id];
    const Tape::Node& node = tape_.node(id);
    if (node.op == Op::input) return node.index;
    if (node.needs == 0) return constant(node.value);
    if (node.op == Op::independent || node.op == Op::with_derivative) return emit(node.operands[0]);
    if (node.op == Op::loop_result) return variables_after(tape_.loop_of(node), node.needs)[node.index];
    Instruction step{node.op, 0, 0, node.index, 0, 0};
    for (std::size_t k = 0; k < operands_of(node.op); ++k) *operands_in(step)[k] = emit(node.operands[k]);
    if (node.op != Op::look_up && operands_of(node.op) < 2) step.b = 0;
    if (node.op >= Op::put) step.d = node.index;
    if (const std::optional<std::uint32_t> plain = simplified(step)) return remember(id, *plain);
    // Independent variables hide that two expressions are one; their registers show it.
    const std::array key{static_cast<std::uint32_t>(step.op), step.a, step.b, step.c, step.d};
    const auto [entry, fresh] = computed_.try_emplace(key, registers_);
    if (fresh) {
      step.to = registers_++;
      code.push_back(step);
    }
    return remember(id, entry->second);
  }

  [[nodiscard]] std::uint32_t registers() const { return registers_; }

  std::vector<Instruction> code;
  std::map<std::uint64_t, std::uint32_t> constants;  ///< By their bits.

 private:
  struct Finished {
    std::vector<std::uint32_t> variables;
    std::uint8_t needs;
  };

  std::uint32_t remember(std::uint32_t id, std::uint32_t held) {
    in_order_.push_back(id);
    return held_[id] = held;
  }

  /// Independent variables also hide zeros and ones. Gives any register that has the result already.
  std::optional<std::uint32_t> simplified(Instruction& step) {
    const std::uint32_t zero = constant(0);
    const std::uint32_t one = constant(1);
    if ((step.op == Op::add || step.op == Op::multiply) && step.a > step.b) std::swap(step.a, step.b);
    const auto other_than = [&](std::uint32_t held) {
      return step.a == held ? std::optional(step.b) : step.b == held ? std::optional(step.a) : std::nullopt;
    };
    switch (step.op) {
      case Op::add: return other_than(zero);
      case Op::subtract: return step.b == zero ? std::optional(step.a) : std::nullopt;
      case Op::multiply: return other_than(zero) ? zero : other_than(one);
      case Op::divide:
      case Op::negate: return step.a == zero ? std::optional(zero) : std::nullopt;
      case Op::choose: return step.c == step.d ? std::optional(step.c) : std::nullopt;
      default: return std::nullopt;
    }
  }

  std::uint32_t constant(double value) {
    const auto [entry, fresh] = constants.try_emplace(std::bit_cast<std::uint64_t>(value), registers_);
    registers_ += fresh ? 1 : 0;
    return entry->second;
  }

  /// Emits the parts of an expression that are the same in every pass of a loop.
  void hoist(std::uint32_t id, std::uint8_t nesting, std::unordered_set<std::uint32_t>& seen) {
    if (!seen.insert(id).second) return;
    const Tape::Node& node = tape_.node(id);
    if (node.needs < nesting) {
      (void)emit(id);
    } else if (node.op == Op::loop_result) {
      hoist_from(tape_.loop_of(node), nesting, seen);
    } else {
      for (std::size_t k = 0; k < operands_of(node.op); ++k) hoist(node.operands[k], nesting, seen);
    }
  }

  void hoist_from(const Tape::Loop& loop, std::uint8_t nesting, std::unordered_set<std::uint32_t>& seen) {
    for (const std::uint32_t id : loop.variables) hoist(id, nesting, seen);
    for (const std::uint32_t id : loop.next) hoist(id, nesting, seen);
    hoist(loop.condition, nesting, seen);
  }

  std::vector<std::uint32_t> variables_after(const Tape::Loop& loop, std::uint8_t needs) {
    if (const auto found = finished_.find(&loop); found != finished_.end()) return found->second.variables;
    const auto nesting = static_cast<std::uint8_t>(loop.nesting);
    std::unordered_set<std::uint32_t> seen;
    hoist_from(loop, nesting, seen);

    std::vector<std::uint32_t> variables;
    for (const std::uint32_t id : loop.variables) {
      const std::uint32_t first = emit(tape_.node(id).operands[0]);
      code.push_back({Op::copy, registers_, first, 0, 0, 0});
      variables.push_back(held_[id] = registers_++);
    }
    const std::size_t first_inside = in_order_.size();
    const auto start = static_cast<std::uint32_t>(code.size());
    const std::uint32_t condition = emit(loop.condition);
    const std::size_t exit = code.size();
    code.push_back({Op::jump_unless_any, 0, condition, 0, 0, 0});
    std::vector<std::uint32_t> next;
    for (const std::uint32_t id : loop.next) next.push_back(emit(id));
    for (std::size_t k = 0; k < next.size(); ++k) code.push_back({Op::copy, variables[k], next[k], 0, 0, 0});
    code.push_back({Op::jump, start, 0, 0, 0, 0});
    code[exit].to = static_cast<std::uint32_t>(code.size());

    // What was computed inside is gone, and another loop may have the same variables.
    for (; in_order_.size() > first_inside; in_order_.pop_back()) held_[in_order_.back()] = unset;
    for (const std::uint32_t id : loop.variables) held_[id] = unset;
    for (std::size_t k = start; k < code.size(); ++k)
      computed_.erase({static_cast<std::uint32_t>(code[k].op), code[k].a, code[k].b, code[k].c, code[k].d});
    std::erase_if(finished_, [&](const auto& entry) { return entry.second.needs >= nesting; });
    finished_[&loop] = {variables, needs};
    return variables;
  }

  const Tape& tape_;
  std::vector<std::uint32_t> held_;  ///< Each node's register.
  std::vector<std::uint32_t> in_order_;
  std::map<std::array<std::uint32_t, 5>, std::uint32_t> computed_;
  std::map<const Tape::Loop*, Finished> finished_;
  std::uint32_t registers_;
};

/// For each register, the last instruction that needs it. A loop needs what it was given until it ends.
std::vector<std::size_t> last_uses(Program& program, std::uint32_t registers) {
  std::vector<Instruction>& code = program.instructions;
  std::vector<std::size_t> first(registers, code.size());
  std::vector<std::size_t> last(registers);
  for (std::size_t k = 0; k < code.size(); ++k) {
    Instruction& step = code[k];
    for_each_operand(step, [&](std::uint32_t operand) { last[operand] = k; });
    if (!is_jump(step.op)) {
      first[step.to] = std::min(first[step.to], k);
      last[step.to] = k;
    }
    for (std::uint32_t r = 0; step.op == Op::jump && r < registers; ++r) {
      if (first[r] < step.to && last[r] >= step.to) last[r] = k;
    }
  }
  for (const std::uint32_t output : program.outputs) last[output] = code.size();
  return last;
}

/// The slot that was freed last is used first, so that a batch's work stays in the nearest cache.
void assign_slots(Program& program, const Emitter& emitter) {
  std::vector<std::uint32_t> slot(emitter.registers(), unset);
  std::iota(slot.begin(), slot.begin() + program.inputs, 0);
  program.slots = program.inputs;
  for (const auto& [bits, held] : emitter.constants) {
    program.constants.push_back(std::bit_cast<double>(bits));
    slot[held] = program.slots++;
  }
  const std::vector<std::size_t> last = last_uses(program, emitter.registers());
  std::vector<std::vector<std::uint32_t>> ending(program.instructions.size() + 1);
  for (std::uint32_t r = 0; r < slot.size(); ++r) {
    if (slot[r] == unset) ending[last[r]].push_back(r);
  }
  std::vector<std::uint32_t> spare;
  for (std::size_t k = 0; k < program.instructions.size(); ++k) {
    Instruction& step = program.instructions[k];
    for_each_operand(step, [&](std::uint32_t& operand) { operand = slot[operand]; });
    for (const std::uint32_t r : ending[k]) {
      if (slot[r] != unset) spare.push_back(slot[r]);
    }
    if (is_jump(step.op)) continue;
    if (slot[step.to] == unset) {
      if (spare.empty()) spare.push_back(program.slots++);
      slot[step.to] = spare.back();
      spare.pop_back();
    }
    step.to = slot[step.to];
  }
  for (std::uint32_t& output : program.outputs) output = slot[output];
}

}  // namespace

Program compile(Tape& tape, const Reals& outputs) {
  std::vector<std::uint32_t> nodes;
  for (const Real& output : outputs) nodes.push_back(tape.node_of(output));
  Emitter emitter(tape);
  Program program;
  for (const std::uint32_t id : nodes) program.outputs.push_back(emitter.emit(id));
  program.instructions = std::move(emitter.code);
  program.inputs = tape.inputs();
  program.table = tape.table();
  shorten(program, emitter.registers());
  gather_runs(program.instructions, emitter.registers());
  drop_copies(program, emitter.registers());
  count_runs(program.instructions);
  assign_slots(program, emitter);
  program.calls = tape.calls();
  program.scratch = std::exchange(program.slots, program.slots + tape.scratch_slots());
  return program;
}

}  // namespace twinfleet::inline trace
