#pragma once

#include "batch/job.hpp"
#include "core/options.hpp"
#include "product/open_product.hpp"

namespace twinfleet {

struct StudyOptions : ProductOptions {
  std::optional<std::int64_t> samples{};
  std::int64_t seed = 1;
  std::string sampling = "random";
  std::optional<double> precision{};
  std::string fleet = "smooth";
  bool optimise = false;
  double yield = 0.9973;
  std::int64_t shims = 5;
  std::int64_t batch = 1000;

  [[nodiscard]] bool is_sobol() const { return sampling == "sobol"; }
};

[[nodiscard]] Report run_study(const StudyOptions& options, const Job& job);

void list_options(OptionList& list, StudyOptions& options);

}  // namespace twinfleet
