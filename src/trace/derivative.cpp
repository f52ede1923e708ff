#include "trace/tape.hpp"

namespace twinfleet::inline trace {

Real Tape::derivative(const Real& of, const Real& variable) {
  return of.known() ? Real() : derivative_of(of.node(), variable.node());
}

Real Tape::derivative_of(std::uint32_t id, std::uint32_t by) {
  // An expression is recorded after all that it is made of.
  if (id <= by) return id == by ? 1 : 0;
  const std::uint64_t key = std::uint64_t{id} << 32U | by;
  if (const auto found = derivatives_.find(key); found != derivatives_.end()) return found->second;

  const Node node = nodes_[id];
  const auto operand = [&](std::size_t k) { return real(node.operands[k]); };
  const auto of_operand = [&](std::size_t k) { return derivative_of(node.operands[k], by); };
  const auto by_rule = [&]() -> Real {
    const Real self = real(id);
    switch (node.op) {
      case Op::independent: return of_operand(0);
      case Op::with_derivative: return of_operand(1);
      case Op::negate: return -of_operand(0);
      case Op::abs: return if_less(operand(0), 0, -of_operand(0), of_operand(0));
      // A length of zero is at its least, and gets no derivative.
      case Op::sqrt: return of_operand(0) * (0.5 / greater(self, 1e-150));
      case Op::choose: {
        const Real then = of_operand(2);
        return if_less(operand(0), operand(1), then, of_operand(3));
      }
      default:
        if (node.op >= Op::look_up) return 0;
    }
    const Real a = operand(0);
    const Real b = operand(1);
    const Real da = of_operand(0);
    const Real db = of_operand(1);
    switch (node.op) {
      case Op::add: return da + db;
      case Op::subtract: return da - db;
      case Op::multiply: return da * b + a * db;
      case Op::divide: return (da - self * db) * (1 / b);
      case Op::least: return if_less(a, b, da, db);
      case Op::greatest: return if_less(b, a, da, db);
      default: return (da * b - a * db) * (1 / (a * a + b * b));
    }
  };
  const Real result = by_rule();
  return derivatives_[key] = result;
}

}  // namespace twinfleet::inline trace
