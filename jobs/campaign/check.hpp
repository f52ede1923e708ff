#pragma once

#include "batch/campaign.hpp"

namespace twinfleet {

/// The option that `run`, `submit` and `check` begin with.
OptionSpec& add_campaign(OptionList& list, std::string* file);

/// Each job's `check`.
[[nodiscard]] std::vector<Workload> check_campaign(const Campaign& campaign, const Job& job,
                                                   const Path& scratch);

}  // namespace twinfleet
