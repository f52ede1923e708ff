#pragma once

#include <array>
#include <functional>
#include <map>
#include <span>
#include <unordered_map>
#include <variant>

#include "trace/program.hpp"

namespace twinfleet::inline trace {

/// A loop may lie only in one that comes earlier in this list.
enum class Nesting : std::uint8_t { outer = 2, middle = 4, inner = 8 };

/// What a loop carries from one pass to the next. A vector must keep its length.
using LoopState = std::initializer_list<std::variant<Real*, Reals*>>;

/// Expressions, each recorded once. Nothing on it has an effect or an order, so work that is asked for twice
/// is done once, and work that no result needs is not done.
class Tape {
 public:
  static constexpr std::uint8_t on_input = 1;

  struct Node {
    Op op;
    std::array<std::uint32_t, 4> operands{};
    std::uint32_t index = 0;  ///< Which input, variable or table entry.
    std::uint8_t needs = 0;   ///< `on_input`, and the Nesting of each loop whose variables it depends on.
    double value = 0;         ///< If it needs nothing.
  };

  /// The last variable says whether a lane is still at work.
  struct Loop {
    Nesting nesting;
    std::vector<std::uint32_t> variables;
    std::vector<std::uint32_t> next;
    std::uint32_t condition;

    auto operator<=>(const Loop&) const = default;  // NOLINT(modernize-use-nullptr)
  };

  Tape();
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;

  [[nodiscard]] Real input(std::uint32_t index);
  /// The entry whose index is the whole part of `position`, which must lie in the table.
  [[nodiscard]] Real look_up(std::span<const double> table, const Real& position);
  /// The same value as an independent variable, to take derivatives by. Another label is another variable.
  [[nodiscard]] Real independent(const Real& value, std::uint32_t label);
  /// Through `lesser`, `if_less` and the like, that of the branch taken. A loop's results have none.
  [[nodiscard]] Real derivative(const Real& of, const Real& variable);
  /// Records `while (again) again = pass();`, for at most `most` passes. `pass` updates the `state` in place.
  /// Returns a flag: the passes ran out.
  Real repeat(Nesting nesting, LoopState state, const Real& again, int most,
              const std::function<Real()>& pass);

  /// So many results of a routine; zeros unless the flag `wanted` is set. They have no derivatives.
  [[nodiscard]] Reals call(Routine routine, const Real& wanted, const Reals& arguments,
                           std::uint32_t results);

  // For the compiler, and for Real.
  [[nodiscard]] Real record(Op op, const std::array<Real, 4>& operands, std::uint32_t index = 0);
  [[nodiscard]] std::uint32_t node_of(const Real& value);
  [[nodiscard]] Real real(std::uint32_t id);
  [[nodiscard]] const Node& node(std::uint32_t id) const { return nodes_[id]; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  /// Of a `loop_result`, whose `index` is its variable's.
  [[nodiscard]] const Loop& loop_of(const Node& result) const { return loops_[result.operands[0]]; }
  [[nodiscard]] std::uint32_t inputs() const { return inputs_; }
  [[nodiscard]] const std::vector<double>& table() const { return table_; }

  [[nodiscard]] const std::vector<Call>& calls() const { return calls_; }
  [[nodiscard]] std::uint32_t scratch_slots() const { return scratch_slots_; }

 private:
  using Key = std::array<std::uint32_t, 6>;
  struct KeyHash {
    std::size_t operator()(const Key& key) const;
  };

  [[nodiscard]] std::uint32_t intern(const Node& node);
  [[nodiscard]] Reals results_of(const Loop& loop);
  [[nodiscard]] Real derivative_of(std::uint32_t id, std::uint32_t by);

  std::vector<Node> nodes_;
  std::unordered_map<Key, std::uint32_t, KeyHash> known_;
  std::unordered_map<std::uint64_t, Real> derivatives_;
  std::vector<Loop> loops_;
  std::map<Loop, std::uint32_t> loop_numbers_;
  std::vector<double> table_;
  std::uint32_t inputs_ = 0;
  std::vector<Call> calls_;
  std::uint32_t scratch_slots_ = 0;
};

}  // namespace twinfleet::inline trace
