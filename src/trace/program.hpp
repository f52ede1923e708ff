#pragma once

#include <span>
#include <string>
#include <vector>

#include "trace/instruction.hpp"
#include "trace/real.hpp"

namespace twinfleet::inline trace {

/// A flat list of instructions over a fixed number of slots: first the inputs, then the constants.
struct Program {
  std::vector<Instruction> instructions;
  std::uint32_t inputs = 0;
  std::vector<double> constants;
  std::vector<std::uint32_t> outputs;  ///< Their slots.
  std::uint32_t slots = 0;
  std::vector<double> table;

  [[nodiscard]] Code code() const {
    return {instructions.data(), static_cast<std::uint32_t>(instructions.size()), table.data()};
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
