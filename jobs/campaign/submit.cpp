#include <fmt/format.h>

#include <array>
#include <cstdio>

#include "all_commands.hpp"
#include "batch/campaign.hpp"
#include "batch/slurm.hpp"
#include "campaign/check.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

struct SubmitOptions {
  std::string campaign{};
  bool dry_run = false;
  FolderOptions folder{};
};

void list_options(OptionList& list, SubmitOptions& options) {
  add_campaign(list, &options.campaign);
  list.flag(&options.dry_run, "dry_run", "Print the batch script, and submit nothing");
  add_resuming(list, options.folder);
}

Report run_submit(const SubmitOptions& options, const Job& job) {
  const Campaign campaign = read_campaign(options.campaign, campaign_jobs());
  for (const Workload& workload : check_campaign(campaign, job, {})) {
    if (workload.missing.empty()) continue;
    job.console.warning(fmt::format("there is no scan yet at {}, such as {}",
                                    counted(workload.missing.size(), "listed path"),
                                    workload.missing.front().file.string()));
  }
  Texts flags;
  for (const OptionSpec& spec : specs_of<SubmitOptions>()) {
    if (spec.for_whole_run && texts_of(options).has(spec.key)) flags.push_back(spelling_of(spec));
  }
  const std::string script = batch_script(campaign, flags);
  const std::string array =
      campaign.slurm.array.has_value() ? fmt::format("--array=1-{}", *campaign.slurm.array) : "";
  if (options.dry_run) {
    if (!array.empty())
      job.console.note(
          fmt::format("This would be submitted with {}, and once more, to merge, after those.", array));
    return {.text = script, .summary = summary_of({{"script", script}})};
  }
  const std::string waiting = queued_job(campaign);
  if (!waiting.empty() || FolderLock::is_held(journal_folder(campaign.output))) {
    throw Error{{.file = campaign.output,
                 .cause = waiting.empty() ? "another run is using this folder"
                                          : fmt::format("job {} is in the queue for this folder", waiting),
                 .remedy = "Submit when it has ended. `twinfleet status` shows how far it is."}};
  }
  std::filesystem::create_directories(journal_folder(campaign.output));
  Journal journal(journal_folder(campaign.output));
  WrittenFiles files(campaign.output, &journal);
  files.write(campaign.output / script_name, script);
  job.console.tell_of_kept(files);
  const std::string first = submit_script(campaign, array);
  if (!FolderLock::is_held(journal_folder(campaign.output))) {
    forget_other_statuses(campaign.output, "");
    write_status(campaign.output, "", {.stage = "queued"});
  }
  const std::string merge =
      array.empty() ? "" : submit_script(campaign, "--nodes=1 --dependency=afterany:" + first);
  return {
      .text = fmt::format(
          "submitted job {}{}\nits log will be in {}, and `twinfleet status` on that folder follows it\n",
          first, merge.empty() ? "" : fmt::format(", and job {} to merge", merge),
          printable(campaign.output.string())),
      .summary = summary_of({{"output", campaign.output.string()}, {"job", first}, {"merge_job", merge}})};
}

}  // namespace

Command submit_command() {
  return make_command("submit", "Check a campaign, and submit it to Slurm", "twinfleet submit campaign.toml",
                      run_submit);
}

}  // namespace twinfleet
