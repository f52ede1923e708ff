#include "core/random.hpp"

#include <Random123/philox.h>

#include <cmath>
#include <numbers>

namespace twinfleet::inline core {

Random::Random(std::uint64_t seed, std::uint32_t task, std::uint64_t sample)
    : seed_(seed),
      counter_{0, task, static_cast<std::uint32_t>(sample), static_cast<std::uint32_t>(sample >> 32U)} {}

void Random::refill() {
  const r123::Philox4x32::key_type key{
      {static_cast<std::uint32_t>(seed_), static_cast<std::uint32_t>(seed_ >> 32U)}};
  const auto drawn = r123::Philox4x32{}({{counter_[0], counter_[1], counter_[2], counter_[3]}}, key);
  block_ = {drawn[0], drawn[1], drawn[2], drawn[3]};
  ++counter_[0];
  used_ = 0;
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

}  // namespace twinfleet::inline core
