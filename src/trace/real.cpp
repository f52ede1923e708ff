#include "trace/real.hpp"

#include <numeric>
#include <optional>

#include "trace/tape.hpp"

namespace twinfleet::inline trace {
namespace {

bool same(const Real& a, const Real& b) {
  return a.tape() == b.tape() && (a.known() ? a.value() == b.value() : a.node() == b.node());
}

/// What it is the negative of. Signs are moved outwards, where a sum takes them up for nothing.
std::optional<Real> negated_in(const Real& a) {
  if (a.known() || a.tape()->node(a.node()).op != Op::negate) return std::nullopt;
  return a.tape()->real(a.tape()->node(a.node()).operands[0]);
}

std::optional<Real> simpler_sum(const Real& a, const Real& b) {
  if (a.is(0)) return b;
  if (b.is(0)) return a;
  if (const auto plain = negated_in(b)) return a - *plain;
  if (const auto plain = negated_in(a)) return b - *plain;
  return std::nullopt;
}

std::optional<Real> simpler_difference(const Real& a, const Real& b) {
  if (same(a, b)) return 0;
  if (b.is(0)) return a;
  if (a.is(0)) return -b;
  if (const auto plain = negated_in(b)) return a + *plain;
  if (const auto plain = negated_in(a)) return -(*plain + b);
  return std::nullopt;
}

std::optional<Real> simpler_product(const Real& a, const Real& b) {
  if (b.known()) return b * a;
  if (a.is(0)) return 0;
  if (a.is(1)) return b;
  if (a.known() && a.value() < 0) return -(-a * b);
  if (const auto plain = negated_in(a)) return -(*plain * b);
  if (const auto plain = negated_in(b)) return -(a * *plain);
  return std::nullopt;
}

/// Whether turning both signs saves an instruction.
bool are_negated(const Real& a, const Real& b) {
  return (negated_in(a) && (negated_in(b) || b.known())) || (a.known() && negated_in(b));
}

std::optional<Real> simpler_choice(const Real& a, const Real& b, const Real& c, const Real& d) {
  if (a.known() && b.known()) return a.value() < b.value() ? c : d;
  if (same(c, d) || same(a, b)) return d;
  if (are_negated(a, b)) return if_less(-b, -a, c, d);
  if (are_negated(c, d)) return -if_less(a, b, -c, -d);
  return std::nullopt;
}

std::optional<Real> simpler(Op op, const Real& a, const Real& b, const Real& c, const Real& d) {
  switch (op) {
    case Op::add: return simpler_sum(a, b);
    case Op::subtract: return simpler_difference(a, b);
    case Op::multiply: return simpler_product(a, b);
    case Op::negate: return negated_in(a);
    case Op::divide:
      if (b.known()) return a * (1 / b.value());
      if (const auto plain = negated_in(b)) return -(a / *plain);
      if (const auto plain = negated_in(a)) return -(*plain / b);
      return a.is(0) ? std::optional(a) : std::nullopt;
    case Op::abs:
      if (const auto plain = negated_in(a)) return abs(*plain);
      return std::nullopt;
    case Op::least:
    case Op::greatest:
      if (are_negated(a, b)) return -compute(op == Op::least ? Op::greatest : Op::least, -a, -b);
      return same(a, b) ? std::optional(a) : std::nullopt;
    case Op::choose: return simpler_choice(a, b, c, d);
    default: return std::nullopt;
  }
}

}  // namespace

Real compute(Op op, const Real& a, const Real& b, const Real& c, const Real& d) {
  for (const Real* operand : {&a, &b, &c, &d}) {
    if (operand->known()) continue;
    if (const std::optional<Real> result = simpler(op, a, b, c, d)) return *result;
    return operand->tape()->record(op, {a, b, c, d});
  }
  double result = 0;
  visit_arithmetic(op, [&](const auto& of) { result = of(a.value(), b.value(), c.value(), d.value()); });
  return result;
}

Real Real::apply(Op op) const { return compute(op, *this); }

Real least_of(const Reals& values) {
  return std::accumulate(values.begin() + 1, values.end(), values.front(), lesser);
}

Real norm_of(const Reals& values) {
  Reals used = values;
  std::erase_if(used, [](const Real& value) { return value.is(0); });
  if (used.size() == 1) return abs(used.front());
  return sqrt(std::inner_product(used.begin(), used.end(), used.begin(), Real()));
}

Real with_derivative(const Real& value, const Real& model) {
  if (value.known() && model.known()) return value;
  return (value.known() ? model : value).tape()->record(Op::with_derivative, {value, model});
}

}  // namespace twinfleet::inline trace
