#include "trace/tape.hpp"

#include <algorithm>
#include <bit>

#include "trace/program.hpp"

namespace twinfleet::inline trace {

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
  if (node.op == Op::variable) key[3] = node.needs;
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
    if (k == 0 || op != Op::with_slope) node.needs |= nodes_[node.operands[k]].needs;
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

Real Tape::mark(const Real& value, std::uint32_t label) { return record(Op::mark, {value}, label); }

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

LoopState Tape::repeat(Nesting nesting, const LoopState& start, int most,
                       const std::function<LoopState(const Reals&)>& pass) {
  if (start.again.is(0)) return start;
  Loop loop{nesting, {}, {}, 0};
  const auto variable = [&](const Real& first) {
    const std::uint32_t id = node_of(first);
    const auto needs = static_cast<std::uint8_t>(nodes_[id].needs | static_cast<std::uint8_t>(nesting));
    loop.variables.push_back(
        intern({Op::variable, {id}, static_cast<std::uint32_t>(loop.variables.size()), needs}));
    return Real(*this, loop.variables.back());
  };
  Reals values;
  for (const Real& first : start.values) values.push_back(variable(first));
  const Real passes = variable(0);
  const Real at_work = variable(start.again);

  const LoopState next = pass(values);
  for (std::size_t k = 0; k < values.size(); ++k)
    loop.next.push_back(node_of(if_set(at_work, next.values.at(k), values[k])));
  loop.next.push_back(node_of(passes + 1));
  loop.next.push_back(node_of(if_set(at_work, next.again, 0)));
  loop.condition = node_of(if_less(passes, most, at_work, 0));

  Reals results = results_of(loop);
  const Real ran_out = results.back();
  results.resize(values.size());
  return {results, ran_out};
}

}  // namespace twinfleet::inline trace
