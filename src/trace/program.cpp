#include "trace/program.hpp"

#include <algorithm>

namespace twinfleet::inline trace {

Machine::Machine(Program program)
    : program_(std::move(program)), slots_(program_.slots), outputs_(program_.outputs.size()) {
  std::ranges::copy(program_.constants, slots_.begin() + program_.inputs);
}

const std::vector<double>& Machine::run(std::span<const double> inputs) noexcept {
  std::copy_n(inputs.begin(), std::min<std::size_t>(inputs.size(), program_.inputs), slots_.begin());
  execute<1>(program_.code(), slots_.data(), 1);
  for (std::size_t k = 0; k < outputs_.size(); ++k) outputs_[k] = slots_[program_.outputs[k]];
  return outputs_;
}

}  // namespace twinfleet::inline trace
