#pragma once

#include <cmath>
#include <cstdint>

// What is marked with this also compiles for a GPU.
#if defined(__CUDACC__) || defined(__HIPCC__)
#define TWINFLEET_KERNEL __host__ __device__ inline
#define TWINFLEET_INLINED
#else
#define TWINFLEET_KERNEL [[gnu::always_inline]] inline
// A lambda that is left out of line would not be compiled for each instruction set.
#define TWINFLEET_INLINED __attribute__((always_inline))
#endif

namespace twinfleet::inline trace {

enum class Op : std::uint8_t {
  // Arithmetic on the operands a, b, c and d.
  copy,
  multiply,
  divide,
  negate,
  sqrt,
  abs,
  least,
  greatest,
  arctangent,
  choose,  ///< a < b ? c : d
  // The sums. Those with products are fused by the compiler, and round as their parts would.
  add,
  subtract,
  product_plus,
  product_minus,
  minus_product,
  products_sum,
  products_difference,
  // The rest of a program.
  look_up,
  // Of a call: the argument b, the call itself, and a result. Each waits for a, and d says which.
  put,
  call,
  get,
  jump,
  jump_unless_any,
  // Only on a tape.
  constant,
  input,
  loop_variable,
  loop_result,
  independent,
  with_derivative,
};

TWINFLEET_KERNEL bool is_sum(Op op) { return op >= Op::add && op < Op::look_up; }

template <class D, class Visit>
TWINFLEET_KERNEL void visit_sum(Op op, const Visit& visit) {
  switch (op) {
    case Op::add: return visit([](D a, D b, D, D) { return a + b; });
    case Op::subtract: return visit([](D a, D b, D, D) { return a - b; });
    case Op::product_plus: return visit([](D a, D b, D c, D) { return a * b + c; });
    case Op::product_minus: return visit([](D a, D b, D c, D) { return a * b - c; });
    case Op::minus_product: return visit([](D a, D b, D c, D) { return c - a * b; });
    case Op::products_sum: return visit([](D a, D b, D c, D d) { return a * b + c * d; });
    default: return visit([](D a, D b, D c, D d) { return a * b - c * d; });
  }
}

/// Calls `visit` with the function of four operands that an arithmetic operation is.
template <class D = double, class Visit>
TWINFLEET_KERNEL void visit_arithmetic(Op op, const Visit& visit) {
  if (is_sum(op)) return visit_sum<D>(op, visit);
  switch (op) {
    case Op::multiply: return visit([](D a, D b, D, D) { return a * b; });
    case Op::divide: return visit([](D a, D b, D, D) { return a / b; });
    case Op::negate: return visit([](D a, D, D, D) { return -a; });
    case Op::sqrt: return visit([](D a, D, D, D) { return std::sqrt(a); });
    case Op::abs: return visit([](D a, D, D, D) { return std::fabs(a); });
    case Op::least: return visit([](D a, D b, D, D) { return a < b ? a : b; });
    case Op::greatest: return visit([](D a, D b, D, D) { return b < a ? a : b; });
    case Op::arctangent: return visit([](D a, D b, D, D) { return std::atan2(a, b); });
    case Op::choose: return visit([](D a, D b, D c, D d) { return a < b ? c : d; });
    default: return visit([](D a, D, D, D) { return a; });
  }
}

}  // namespace twinfleet::inline trace
