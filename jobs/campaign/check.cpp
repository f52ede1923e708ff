#include "campaign/check.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>

#include "all_commands.hpp"
#include "assemble/assemble.hpp"
#include "batch/campaign.hpp"
#include "batch/slurm.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "io/product/read_product.hpp"
#include "io/toml_table.hpp"

namespace twinfleet {
namespace {

class ScratchFolder {
 public:
  ScratchFolder() : path_(std::filesystem::temp_directory_path() / "twinfleet-XXXXXX") {
    if (mkdtemp(path_.data()) == nullptr) throw Error{write_problem(path_)};
  }
  ~ScratchFolder() {
    std::error_code left_behind;
    std::filesystem::remove_all(path_, left_behind);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  [[nodiscard]] Path path() const { return path_; }

 private:
  std::string path_;
};

void check_writable(const Path& output) {
  Path existing = std::filesystem::absolute(output);
  std::error_code absent;
  while (!std::filesystem::exists(existing, absent) && existing.has_relative_path())
    existing = existing.parent_path();
  if (std::filesystem::is_directory(existing, absent) && access(existing.c_str(), W_OK | X_OK) == 0) return;
  throw Error{{.file = output,
               .cause = "results cannot be written here",
               .remedy = "Set `output` to a folder that you may write in."}};
}

void refuse_missing(std::span<const Workload> workloads, Console& console) {
  std::vector<Problem> missing;
  for (const Workload& workload : workloads)
    missing.insert(missing.end(), workload.missing.begin(), workload.missing.end());
  if (missing.empty()) return;
  for (std::size_t k = 1; k < std::min<std::size_t>(missing.size(), 20); ++k)
    console.warning(describe(missing[k]));
  if (missing.size() > 1) missing.front().cause += fmt::format(", like {} more", missing.size() - 1);
  throw Error{missing.front()};
}

struct CheckOptions {
  std::string campaign{};
  std::string encoding{};
};

void list_options(OptionList& list, CheckOptions& options) {
  list.add(&options.campaign, "campaign", "FILE.toml", "A campaign file or a product file")
      .by_position()
      .needed();
  add_encoding(list, &options.encoding);
}

Report run_check(const CheckOptions& options, const Job& job) {
  if (is_product_file(options.campaign))
    return check_product({{.product = options.campaign, .encoding = options.encoding}}, job);
  if (entry_in(read_toml(options.campaign), "characteristic") != nullptr) {
    throw Error{
        {.file = options.campaign,
         .cause = "this is an inspection plan, which is checked against its part",
         .remedy = "Check a campaign that names it, or run `twinfleet plan PART.step --from` on it."}};
  }
  const Campaign campaign = read_campaign(options.campaign, campaign_jobs());
  const ScratchFolder scratch;
  const std::vector<Workload> workloads = check_campaign(campaign, job, scratch.path());
  refuse_missing(workloads, job.console);

  std::string text;
  double core_seconds = 0;
  double memory = unknown;
  for (const Workload& workload : workloads) {
    text +=
        fmt::format("{} {}: {} of {} to do\n", workload.job, workload.name, workload.to_do, workload.items);
    core_seconds += workload.core_seconds;
    memory = std::fmax(memory, workload.worker_memory);
  }
  const std::int64_t asked = slurm_cores(campaign.slurm);
  const std::int64_t cores = asked > 0 ? asked : static_cast<std::int64_t>(job.cores());
  const double seconds = core_seconds / static_cast<double>(cores);
  if (core_seconds > 0) {
    text +=
        fmt::format("about {} on {} {} ({} on one), at this machine's speed\n", duration_text(seconds),
                    counted(cores, "core"), asked > 0 ? "from Slurm" : "here", duration_text(core_seconds));
  }
  if (memory > 0) text += fmt::format("about {:.0f} MB of memory for each core\n", memory / 1e6);
  if (seconds > wall_seconds(campaign.slurm))
    job.console.warning("that is more than [slurm] `time`, so the job will be requeued");
  return {.text = text + fmt::format("{} is valid\n", printable(options.campaign)),
          .summary = summary_of({{"output", campaign.output.string()},
                                 {"cores", cores},
                                 {"estimated_seconds", seconds},
                                 {"core_seconds", core_seconds},
                                 {"worker_memory", memory}}),
          .tables = {TableOf<Workload>("jobs", workloads)
                         .column("job", "", "Its command", &Workload::job)
                         .column("name", "", "Of its design, product or model", &Workload::name)
                         .column("items", "", "Scans, or models", &Workload::items)
                         .column("to_do", "", "Those that are missing or changed", &Workload::to_do)
                         .column("core_seconds", "s", "For those, on one core", &Workload::core_seconds)
                         .take()}};
}

}  // namespace

std::vector<Workload> check_campaign(const Campaign& campaign, const Job& job, const Path& scratch) {
  check_writable(campaign.output);
  (void)batch_script(campaign, {});
  std::vector<Workload> workloads;
  for (const CampaignJob& step : campaign_jobs()) {
    for (Workload& workload : step.check(campaign, job, scratch))
      workloads.emplace_back(std::move(workload)).job = step.name;
  }
  return workloads;
}

OptionSpec& add_campaign(OptionList& list, std::string* file) {
  return list.add(file, "campaign", "CAMPAIGN.toml", "The campaign file").by_position().needed();
}

Command check_command() {
  return make_command("check", "Validate a campaign or a product, and estimate a campaign's time and memory",
                      "twinfleet check campaign.toml", run_check);
}

}  // namespace twinfleet
