#pragma once

#include "batch/campaign.hpp"
#include "cli/command.hpp"

namespace twinfleet {

constexpr std::string_view program_summary = "Keeps digital twins true to what was built.";

/// In the order of the help.
[[nodiscard]] std::vector<Command> all_commands();
/// Those that can be a table in a campaign, in the order in which they run.
[[nodiscard]] std::vector<CampaignJob> campaign_jobs();

}  // namespace twinfleet
