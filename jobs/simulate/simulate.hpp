#pragma once

#include "batch/job.hpp"
#include "io/design_file.hpp"

namespace twinfleet {

struct SimulateOptions {
  DesignFile design{};
  Path output{};
  std::int64_t count = 5;
  std::int64_t triangles = 300'000;
  double deviation = 0.2;
  double noise = 0.01;
  std::optional<std::int64_t> views{};
  std::optional<double> ripple{};
  std::optional<double> spikes{};
  bool table = false;
  bool clamp = false;
  std::int64_t seed = 1;
};

void list_options(OptionList& list, SimulateOptions& options);

[[nodiscard]] Report run_simulate(const SimulateOptions& options, const Job& job);

}  // namespace twinfleet
