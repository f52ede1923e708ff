#include "all_commands.hpp"

#include <algorithm>

namespace twinfleet {

// Each is defined in the folder of its command.
// NOLINTBEGIN(readability-redundant-declaration): the linter reads all those files as one.
Command demo_command();
Command inspect_command();
Command assemble_command();
Command study_command();
Command edit_command();
Command structure_command();
Command compare_command();
Command simplify_command();
Command distance_command();
Command run_campaign_command();
Command submit_command();
Command check_command();
Command status_command();
Command report_command();
Command faces_command();
Command plan_command();
Command fit_command();
Command simulate_command();
Command train_command();
Command manual_command();
Command completion_command();
// NOLINTEND(readability-redundant-declaration)

std::vector<Command> all_commands() {
  return {demo_command(),      inspect_command(),      assemble_command(), study_command(),
          edit_command(),      structure_command(),    compare_command(),  simplify_command(),
          distance_command(),  run_campaign_command(), submit_command(),   check_command(),
          status_command(),    report_command(),       faces_command(),    plan_command(),
          fit_command(),       simulate_command(),     train_command(),    manual_command(),
          completion_command()};
}

std::vector<CampaignJob> campaign_jobs() {
  std::vector<CampaignJob> jobs;
  for (const Command& command : all_commands()) {
    if (command.in_campaign) jobs.push_back(*command.in_campaign);
  }
  std::ranges::stable_partition(jobs, &CampaignJob::runs_first);
  return jobs;
}

}  // namespace twinfleet
