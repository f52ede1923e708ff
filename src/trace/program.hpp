#pragma once

#include <span>
#include <string>
#include <vector>

#include <functional>
#include "trace/instruction.hpp"
#include "trace/real.hpp"

namespace twinfleet::inline trace {

/// Ordinary code that a program runs on one case at a time, where that is far quicker than on all side by
/// side. It may run on several threads at once, and not on a GPU.
using Routine = std::function<void(std::span<const double> arguments, std::span<double> results)>;

struct Call {
  Routine routine;
  std::uint32_t first;  ///< In the scratch slots: a flag that it is wanted, its arguments, and its results.
  std::uint32_t arguments;
  std::uint32_t results;
};

/// A flat list of instructions over a fixed number of slots: first the inputs, then the constants.
struct Program {
  std::vector<Instruction> instructions;
  std::uint32_t inputs = 0;
  std::vector<double> constants;
  std::vector<std::uint32_t> outputs;  ///< Their slots.
  std::uint32_t slots = 0;
  std::vector<double> table;
  std::vector<Call> calls;
  std::uint32_t scratch = 0;

  [[nodiscard]] Code code() const {
    return {instructions.data(), static_cast<std::uint32_t>(instructions.size()), table.data(), calls.data(),
            scratch};
  }
};

/// What computes these outputs from the tape's inputs. It changes neither inputs nor constants.
[[nodiscard]] Program compile(Tape& tape, const Reals& outputs);

/// A line for each instruction, and one for the outputs, as docs/solver.md explains.
[[nodiscard]] std::string dump(const Program& program);

/// Runs a program on one case at a time.
class Machine {
 public:
  explicit Machine(Program program);

  /// The outputs last until the next run.
  const std::vector<double>& run(std::span<const double> inputs) noexcept;

 private:
  Program program_;
  std::vector<double> slots_;
  std::vector<double> outputs_;
};

}  // namespace twinfleet::inline trace
