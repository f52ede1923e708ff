#include "trace/tape.hpp"

#include <algorithm>
#include <bit>

#include "trace/program.hpp"

namespace twinfleet::inline trace {
namespace {

std::vector<Real*> numbers_in(LoopState state) {
  std::vector<Real*> numbers;
  for (const auto& item : state) {
    const auto* one = std::get_if<Real*>(&item);
    for (Real& number : one != nullptr ? std::span<Real>(*one, 1) : *std::get<Reals*>(item))
      numbers.push_back(&number);
  }
  return numbers;
}

}  // namespace

// The node 0 is the constant 0, which unused operands refer to.
Tape::Tape() { (void)node_of(0); }

std::size_t Tape::KeyHash::operator()(const Key& key) const {
  std::uint64_t hash = 0;
  for (const std::uint32_t word : key) hash = (std::rotl(hash, 23) ^ word) * 0x9E3779B97F4A7C15U;
  return hash ^ (hash >> 32U);
}

std::uint32_t Tape::intern(const Node& node) {
  Key key{static_cast<std::uint32_t>(node.op), node.index};
  std::ranges::copy(node.operands, key.begin() + 2);
  if (node.op == Op::constant)
    std::ranges::copy(std::bit_cast<std::array<std::uint32_t, 2>>(node.value), key.begin() + 2);
  if (node.op == Op::loop_variable) key[3] = node.needs;
  const auto [entry, fresh] = known_.try_emplace(key, nodes_.size());
  if (fresh) nodes_.push_back(node);
  return entry->second;
}

std::uint32_t Tape::node_of(const Real& value) {
  return value.known() ? intern({.op = Op::constant, .value = value.value() + 0.0}) : value.node();
}

Real Tape::real(std::uint32_t id) {
  return nodes_[id].op == Op::constant ? Real(nodes_[id].value) : Real(*this, id);
}

Real Tape::record(Op op, const std::array<Real, 4>& operands, std::uint32_t index) {
  Node node{.op = op, .index = index};
  for (std::size_t k = 0; k < operands.size(); ++k) {
    node.operands[k] = node_of(operands[k]);
    if (k == 0 || op != Op::with_derivative) node.needs |= nodes_[node.operands[k]].needs;
  }
  if ((op == Op::add || op == Op::multiply) && node.operands[0] > node.operands[1])
    std::swap(node.operands[0], node.operands[1]);
  if (node.needs == 0) {
    const auto value = [&](std::size_t k) { return nodes_[node.operands[k]].value; };
    visit_arithmetic(op, [&](const auto& of) { node.value = of(value(0), value(1), value(2), value(3)); });
    if (op == Op::look_up) node.value = table_.at(index + static_cast<std::size_t>(value(0)));
  }
  return {*this, intern(node)};
}

Real Tape::input(std::uint32_t index) {
  inputs_ = std::max(inputs_, index + 1);
  return {*this, intern({.op = Op::input, .index = index, .needs = on_input})};
}

Real Tape::look_up(std::span<const double> table, const Real& position) {
  const auto first = static_cast<std::uint32_t>(table_.size());
  table_.insert(table_.end(), table.begin(), table.end());
  return record(Op::look_up, {position}, first);
}

Real Tape::independent(const Real& value, std::uint32_t label) {
  return record(Op::independent, {value}, label);
}

Reals Tape::call(Routine routine, const Real& wanted, const Reals& arguments, std::uint32_t results) {
  Reals all{wanted};
  all.insert(all.end(), arguments.begin(), arguments.end());
  const auto open = std::ranges::find_if(
      all, [&](const Real& one) { return !one.known() && nodes_[one.node()].needs != 0; });
  if (open == all.end() || wanted.is(0)) {
    std::vector<double> values;
    for (const Real& one : all) values.push_back(node(node_of(one)).value);
    std::vector<double> found(results);
    if (values.front() != 0) routine(std::span(values).subspan(1), found);
    return {found.begin(), found.end()};
  }
  calls_.push_back(
      {std::move(routine), scratch_slots_, static_cast<std::uint32_t>(arguments.size()), results});
  // Each step takes the one before it for an operand, which is all that keeps them in order.
  Real last = *open;
  for (const Real& one : all) last = record(Op::put, {last, one}, scratch_slots_++);
  last = record(Op::call, {last}, static_cast<std::uint32_t>(calls_.size() - 1));
  Reals found;
  while (found.size() < results) found.push_back(record(Op::get, {last}, scratch_slots_++));
  return found;
}

Reals Tape::results_of(const Loop& loop) {
  const auto [number, fresh] = loop_numbers_.try_emplace(loop, loops_.size());
  if (fresh) loops_.push_back(loop);
  std::uint8_t needs = nodes_[loop.condition].needs;
  for (const std::uint32_t id : loop.next) needs |= nodes_[id].needs;
  for (const std::uint32_t id : loop.variables) needs |= nodes_[id].needs;
  needs &= static_cast<std::uint8_t>(loop.nesting) - 1U;
  Reals results;
  for (std::uint32_t k = 0; k < loop.variables.size(); ++k) {
    results.emplace_back(*this,
                         intern({Op::loop_result, {number->second}, k, needs == 0 ? on_input : needs}));
  }
  if (needs != 0) return results;
  // Nothing in it is open, so it runs now.
  const std::vector<double> values = Machine(compile(*this, results)).run(std::vector<double>(inputs_));
  return {values.begin(), values.end()};
}

Real Tape::repeat(Nesting nesting, LoopState state, const Real& again, int most,
                  const std::function<Real()>& pass) {
  if (again.is(0)) return again;
  Loop loop{nesting, {}, {}, 0};
  const auto variable = [&](const Real& first) {
    const std::uint32_t id = node_of(first);
    const auto needs = static_cast<std::uint8_t>(nodes_[id].needs | static_cast<std::uint8_t>(nesting));
    loop.variables.push_back(
        intern({Op::loop_variable, {id}, static_cast<std::uint32_t>(loop.variables.size()), needs}));
    return Real(*this, loop.variables.back());
  };
  Reals before;
  for (Real* number : numbers_in(state)) before.push_back(*number = variable(*number));
  const Real passes = variable(0);
  const Real at_work = variable(again);

  const Real goes_on = pass();
  const std::vector<Real*> after = numbers_in(state);
  for (std::size_t k = 0; k < before.size(); ++k)
    loop.next.push_back(node_of(if_set(at_work, *after.at(k), before[k])));
  loop.next.push_back(node_of(passes + 1));
  loop.next.push_back(node_of(if_set(at_work, goes_on, 0)));
  loop.condition = node_of(if_less(passes, most, at_work, 0));

  const Reals results = results_of(loop);
  for (std::size_t k = 0; k < before.size(); ++k) *after[k] = results[k];
  return results.back();
}

}  // namespace twinfleet::inline trace
