#pragma once

#include "core/statistics.hpp"
#include "study/trials.hpp"

namespace twinfleet::inline study {

struct FormScenario {
  std::string kc;
  std::string scenario;
  double unit;
  std::array<Moments, 2> values{};  ///< On the high points, and on ideal faces.
  std::array<double, 2> yields{};
};

/// Samples a study with its form errors and, on the same draws, with ideal faces.
[[nodiscard]] std::vector<FormScenario> form_effects(Trials& formed, std::uint64_t seed, std::size_t samples);

}  // namespace twinfleet::inline study
