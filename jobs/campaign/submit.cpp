#include <fmt/format.h>
#include <sys/wait.h>

#include <array>
#include <cstdio>

#include "campaign/batch_script.hpp"
#include "core/files.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

constexpr std::string_view script_name = "campaign.sbatch";

struct Answer {
  int status;
  std::string last_line;
};

Answer ask_slurm(const std::string& command) {
  std::FILE* pipe = popen(command.c_str(), "re");  // NOLINT(cert-env33-c)
  if (pipe == nullptr) return {-1, ""};
  std::array<char, 256> line{};
  std::string last;
  while (std::fgets(line.data(), line.size(), pipe) != nullptr) last = trim(line.data());
  return {pclose(pipe), last};
}

/// Returns the job's number. sbatch's own messages go to stderr.
std::string submit_script(const Campaign& campaign, const std::string& options) {
  // From the output folder, so that the log is there whatever its path holds.
  const std::string command =
      fmt::format("cd {} && exec sbatch --parsable {} {}",
                  shell_word(std::filesystem::absolute(campaign.output).native()), options, script_name);
  const auto [status, line] = ask_slurm(command);
  std::string job = line.substr(0, line.find(';'));
  if (status == 0 && !job.empty() && job.find_first_not_of("0123456789") == std::string::npos) return job;
  if (WIFEXITED(status) && WEXITSTATUS(status) == 127) {
    throw Error{{.cause = "there is no sbatch here",
                 .remedy = "Submit from a login node of the cluster, or use `twinfleet run`."}};
  }
  throw Error{{.file = campaign.file,
               .cause = "sbatch refused the job, for the reason above",
               .remedy = "Change [slurm] to what the cluster offers."}};
}

Report run_submit(const Options& options, const Job& job) {
  const Campaign campaign = read_campaign(options.text("campaign"));
  for (const Workload& workload : check_campaign(campaign, job, {})) {
    if (workload.missing.empty()) continue;
    job.console.warning(fmt::format("there is no scan yet at {}, such as {}",
                                    counted(workload.missing.size(), "listed path"),
                                    workload.missing.front().file.string()));
  }
  Texts flags;
  for (const OptionSpec& spec : resume_options()) {
    if (options.has(spec.key)) flags.push_back(flag_of(spec));
  }
  const std::string script = batch_script(campaign, flags);
  const std::string array =
      campaign.slurm.has("array") ? fmt::format("--array=1-{}", campaign.slurm.integer("array")) : "";
  if (options.has("dry_run")) {
    if (!array.empty())
      job.console.note(
          fmt::format("This would be submitted with {}, and once more, to merge, after those.", array));
    return {.text = script, .summary = summary_of({{"script", script}})};
  }
  const std::string waiting =
      ask_slurm("squeue --noheader --format %i --name " + job_name(campaign) + " 2>/dev/null").last_line;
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
  for (const Path& file : files.kept())
    job.console.notice("a file that was changed by hand is kept as " + file.string());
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
  std::vector<OptionSpec> options = resume_options();
  options.insert(
      options.begin(),
      {campaign_option(),
       {.key = "dry_run", .kind = OptionKind::flag, .help = "Print the batch script, and submit nothing"}});
  return {"submit", "Check a campaign, and submit it to Slurm", "twinfleet submit campaign.toml", options,
          run_submit};
}

}  // namespace twinfleet
