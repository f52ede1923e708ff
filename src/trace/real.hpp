#pragma once

#include <vector>

#include "trace/operation.hpp"

namespace twinfleet::inline trace {

class Tape;

/// A number that is either known, or an expression on a tape. Code that is written with these is an ordinary
/// calculation on known ones, and on others records what is left to do once all that is known has been
/// worked out. It cannot branch on a value: it chooses, with `if_less`.
class Real {
 public:
  Real(double value = 0) : value_(value) {}  // NOLINT(google-explicit-constructor)
  Real(Tape& tape, std::uint32_t node) : tape_(&tape), node_(node) {}

  [[nodiscard]] bool known() const { return tape_ == nullptr; }
  [[nodiscard]] bool is(double value) const { return known() && value_ == value; }
  /// Only of a known one.
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] Tape* tape() const { return tape_; }
  [[nodiscard]] std::uint32_t node() const { return node_; }

  // Only a Real finds these, so they hide nothing that takes a double.
  friend Real sqrt(const Real& a) { return a.apply(Op::sqrt); }
  friend Real abs(const Real& a) { return a.apply(Op::abs); }

 private:
  [[nodiscard]] Real apply(Op op) const;

  double value_ = 0;
  Tape* tape_ = nullptr;
  std::uint32_t node_ = 0;
};

using Reals = std::vector<Real>;

/// Any arithmetic operation. A product with a known zero is zero.
[[nodiscard]] Real compute(Op op, const Real& a, const Real& b = {}, const Real& c = {}, const Real& d = {});

[[nodiscard]] inline Real operator+(const Real& a, const Real& b) {
  return a.known() && b.known() ? a.value() + b.value() : compute(Op::add, a, b);
}
[[nodiscard]] inline Real operator-(const Real& a, const Real& b) {
  return a.known() && b.known() ? a.value() - b.value() : compute(Op::subtract, a, b);
}
[[nodiscard]] inline Real operator*(const Real& a, const Real& b) {
  return a.known() && b.known() ? a.value() * b.value() : compute(Op::multiply, a, b);
}
[[nodiscard]] inline Real operator/(const Real& a, const Real& b) { return compute(Op::divide, a, b); }
[[nodiscard]] inline Real operator-(const Real& a) { return compute(Op::negate, a); }
inline Real& operator+=(Real& a, const Real& b) { return a = a + b; }
inline Real& operator-=(Real& a, const Real& b) { return a = a - b; }

[[nodiscard]] inline Real lesser(const Real& a, const Real& b) { return compute(Op::least, a, b); }
[[nodiscard]] inline Real greater(const Real& a, const Real& b) { return compute(Op::greatest, a, b); }
[[nodiscard]] inline Real arctangent(const Real& y, const Real& x) { return compute(Op::arctangent, y, x); }
[[nodiscard]] inline Real if_less(const Real& a, const Real& b, const Real& then, const Real& otherwise) {
  return compute(Op::choose, a, b, then, otherwise);
}

/// A flag is 1 or 0.
[[nodiscard]] inline Real if_set(const Real& flag, const Real& then, const Real& otherwise) {
  return if_less(0, flag, then, otherwise);
}

/// Of at least one.
[[nodiscard]] Real least_of(const Reals& values);
/// The Euclidean norm.
[[nodiscard]] Real norm_of(const Reals& values);

/// `value`, with the derivatives of `model`.
[[nodiscard]] Real with_derivative(const Real& value, const Real& model);
[[nodiscard]] inline Real frozen(const Real& value) { return with_derivative(value, 0); }

}  // namespace twinfleet::inline trace
