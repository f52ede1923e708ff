#include <algorithm>

#include "campaign/campaign.hpp"

#include "record/review.hpp"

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
  for (const ResultKind kind : result_kinds) {
    const auto is_here = [&](const Options& options) {
      return same_folder(options.text("output"), campaign.output);
    };
    if (workspace.prunes() && workspace.share().whole() &&
        std::ranges::none_of(campaign.tables_of(std::string(command_of(kind))), is_here))
      drop_results(kind, workspace);
  }
  for (const CampaignJob& step : campaign_jobs()) {
    if (!campaign.jobs.contains(step.command.name)) continue;
    Report report = step.run(campaign, workspace);
    whole.status = std::max(whole.status, report.status);
    whole.text += report.text;
    add_new_keys(whole.summary, std::move(report.summary));
  }

  whole.summary.columns.push_back({"exit_status", "", "", Integers{static_cast<int>(whole.status)}});
  return whole;
}

Report run_campaign(const Options& options, const Job& job) {
  const Campaign campaign = read_campaign(options.text("campaign"));
  Workspace workspace(campaign.output, options, job);
  return workspace.run_to_end([&] { return run_jobs(campaign, workspace); });
}

}  // namespace

Command run_campaign_command() {
  std::vector<OptionSpec> options = resume_options();
  options.insert(options.begin(), campaign_option());
  options.push_back({.key = "share",
                     .help = "Do only this share of the scans, and do not merge; for job arrays",
                     .value_name = "K/N"});
  options.push_back({.key = "until",
                     .kind = OptionKind::number,
                     .help = "Stop, with status 75, at this time in seconds since 1970",
                     .value_name = "TIME",
                     .least = 0,
                     .most = 1e12});
  return {"run", "Run a campaign here, or what is missing of it", "twinfleet run campaign.toml", options,
          run_campaign};
}

}  // namespace twinfleet
