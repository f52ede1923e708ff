#pragma once

#include "batch/job.hpp"
#include "core/options.hpp"

namespace twinfleet {

struct DistanceOptions {
  Path a{};
  Path b{};
  std::string units = "mm";
  std::string units_b{};
  std::int64_t samples = 500'000;
};

void list_options(OptionList& list, DistanceOptions& options);

[[nodiscard]] Report run_distance(const DistanceOptions& options, const Job& job);

}  // namespace twinfleet
