#include <algorithm>

#include "batch/campaign.hpp"

#include "all_commands.hpp"
#include "batch/record/review.hpp"
#include "campaign/check.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"

namespace twinfleet {
namespace {

/// The first job that has a key keeps it. One job's `seconds` is a number, and another's an object with
/// "seconds.read" in it, so an object counts as one key.
void add_new_keys(Table& whole, Table more) {
  const auto key_of = [](const Column& column) { return column.name.substr(0, column.name.find('.')); };
  std::erase_if(more.columns, [&](const Column& column) {
    return std::ranges::count(whole.columns, key_of(column), key_of) > 0;
  });
  std::ranges::move(more.columns, std::back_inserter(whole.columns));
}

Report run_jobs(const Campaign& campaign, Workspace& workspace) {
  Report whole{.summary = summary_of({{"output", campaign.output.string()}})};
  for (const ResultJob& job : result_jobs) {
    const auto is_here = [&](const CampaignTable& table) {
      return table.job == job.command && same_folder(table.output, campaign.output);
    };
    if (workspace.prunes() && workspace.share().whole() && std::ranges::none_of(campaign.tables, is_here))
      drop_results(job.kind, workspace);
  }
  for (const CampaignJob& step : campaign_jobs()) {
    if (std::ranges::count(campaign.tables, step.name, &CampaignTable::job) == 0) continue;
    Report report = step.run(campaign, workspace);
    whole.status = std::max(whole.status, report.status);
    whole.text += report.text;
    add_new_keys(whole.summary, std::move(report.summary));
  }

  whole.summary.columns.push_back({"exit_status", "", "", Integers{static_cast<int>(whole.status)}});
  return whole;
}

struct RunCampaignOptions {
  std::string campaign{};
  FolderOptions folder{};
};

void list_options(OptionList& list, RunCampaignOptions& options) {
  add_campaign(list, &options.campaign);
  add_resuming(list, options.folder);
  list.add(&options.folder.share, "share", "K/N",
           "Do only this share of the scans, and do not merge; for job arrays");
  list.add(&options.folder.until, "until", "TIME", "Stop, with status 75, at this time in seconds since 1970")
      .within(0, 1e12);
}

Report run_campaign(const RunCampaignOptions& options, const Job& job) {
  const Campaign campaign = read_campaign(options.campaign, campaign_jobs());
  Workspace workspace(campaign.output, options.folder, job);
  return workspace.run_to_end([&] { return run_jobs(campaign, workspace); });
}

}  // namespace

Command run_campaign_command() {
  return make_command("run", "Run a campaign here, or what is missing of it", "twinfleet run campaign.toml",
                      run_campaign);
}

}  // namespace twinfleet
