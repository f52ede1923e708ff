#include "campaign/batch_script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/files.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

constexpr std::string_view built_in_script =
#include "campaign.sbatch.inc"
    ;
constexpr std::string_view end_of_settings = "# End of the settings.";
constexpr std::array<const char*, 4> named_resources{"partition", "account", "qos", "constraint"};

/// As Slurm reads it, for which a bare number is minutes; or with a unit.
std::optional<double> parse_wall_time(const std::string& text) {
  if (text.find_first_not_of("0123456789:-") != std::string::npos) return parse_duration(text);
  const auto colons = std::ranges::count(text, ':');
  if (text.find('-') != std::string::npos)
    return parse_duration(text + (colons == 0 ? ":0:0" : colons == 1 ? ":0" : ""));
  return parse_duration(colons == 0 ? text + "min" : colons == 1 ? "0:" + text : text);
}

std::int64_t margin_seconds(const Options& slurm) {
  return std::llround(
      parse_duration(slurm.text("margin")).value_or(std::min(120.0, wall_seconds(slurm) / 4)));
}

Texts directives_of(const Campaign& campaign) {
  const Options& slurm = campaign.slurm;
  Texts directives{"--job-name=" + job_name(campaign), fmt::format("--nodes={}", slurm.integer("nodes")),
                   fmt::format("--ntasks-per-node={}", slurm.integer("tasks_per_node")),
                   slurm.has("cpus_per_task")
                       ? fmt::format("--cpus-per-task={}", slurm.integer("cpus_per_task"))
                       : "--exclusive"};
  if (slurm.has("time")) {
    const auto minutes = static_cast<std::int64_t>(std::ceil(wall_seconds(slurm) / 60));
    directives.push_back(fmt::format("--time={:02}:{:02}:00", minutes / 60, minutes % 60));
  }
  if (const auto bytes = parse_bytes(slurm.text("memory")))
    directives.push_back(fmt::format("--mem={:.0f}M", std::ceil(*bytes / (1 << 20))));
  for (const std::string key : named_resources) {
    if (slurm.has(key)) directives.push_back(fmt::format("--{}={}", key, slurm.text(key)));
  }
  directives.insert(directives.end(), {fmt::format("--signal=B:USR1@{}", margin_seconds(slurm)), "--requeue",
                                       "--open-mode=append"});
  for (const std::string& more : slurm.texts("options")) directives.push_back(more);
  return directives;
}

std::string script_body(const Options& slurm) {
  std::string script(built_in_script);
  if (slurm.has("script")) script = MappedFile(slurm.text("script")).bytes();
  std::erase(script, '\r');
  const std::size_t start = script.find(end_of_settings);
  if (start != std::string::npos) return script.substr(start);
  throw Error{{.file = slurm.text("script"),
               .cause = fmt::format("it has no line \"{}\"", end_of_settings),
               .remedy = "Start from a copy of slurm/campaign.sbatch."}};
}

}  // namespace

std::vector<OptionSpec> slurm_options() {
  const auto count = [](std::string key, std::string help, std::string fallback, double least) {
    return OptionSpec{.key = std::move(key),
                      .kind = OptionKind::integer,
                      .help = std::move(help),
                      .fallback = std::move(fallback),
                      .least = least,
                      .most = 1e5};
  };
  std::vector<OptionSpec> specs{
      count("nodes", "For the job, or for each task of its array", "1", 1),
      count("tasks_per_node", "MPI ranks on each", "1", 1),
      count("cpus_per_task", "Cores for each rank; by default the whole node", "", 1),
      {.key = "time", .help = "The wall time"},
      {.key = "memory", .kind = OptionKind::bytes, .help = "For each node"},
      {.key = "launcher", .help = "What starts the ranks", .fallback = "srun", .choices = {"srun", "mpirun"}},
      count("array", "Submit this many separate jobs, and one that merges", "", 1),
      {.key = "margin", .kind = OptionKind::duration, .help = "How long before the wall time to stop"},
      count("restarts", "After a dead rank, within one allocation", "3", 0),
      count("requeues", "For the wall time, pre-emption or a dead node", "20", 0),
      {.key = "options", .kind = OptionKind::texts, .help = "More options for sbatch"},
      {.key = "setup", .kind = OptionKind::texts, .help = "Shell commands to run first"},
      {.key = "script", .help = "The site's own copy of campaign.sbatch", .is_path = true}};
  for (const char* key : named_resources) specs.push_back({.key = key, .help = "As for sbatch"});
  return specs;
}

void check_slurm_options(const Options& slurm) {
  const auto refusal = [&](const std::string& key, const std::string& value, std::string remedy) {
    return Error{{.place = key,
                  .cause = fmt::format("`{}` cannot be {}", key, quote(value)),
                  .remedy = std::move(remedy)}};
  };
  if (slurm.has("time") && !parse_wall_time(slurm.text("time")))
    throw refusal("time", slurm.text("time"), "Write it as \"08:00:00\" or \"1-12:00:00\".");
  if (const auto margin = static_cast<double>(margin_seconds(slurm));
      margin >= wall_seconds(slurm) || margin > 65535) {
    throw refusal("margin", slurm.text("margin"), "Make it shorter than `time`, and than 18 hours.");
  }
  for (const std::string key : named_resources) {
    const auto plain = [](char c) {
      return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
             std::string_view("_-.,:+&|*[]()@").find(c) != std::string_view::npos;
    };
    if (!std::ranges::all_of(slurm.text(key), plain))
      throw refusal(key, slurm.text(key), "Give a name as `sinfo` or `sacctmgr` lists it.");
  }
  for (const std::string& option : slurm.texts("options")) {
    if (!option.starts_with('-') || printable(option) != option)
      throw refusal("options", option, "Give each on one line, such as \"--mail-type=END\".");
  }
}

double wall_seconds(const Options& slurm) {
  return slurm.has("time") ? parse_wall_time(slurm.text("time")).value_or(HUGE_VAL) : HUGE_VAL;
}

std::int64_t slurm_cores(const Options& slurm) {
  if (!slurm.has("cpus_per_task")) return 0;
  return slurm.integer("nodes") * slurm.integer("tasks_per_node") * slurm.integer("cpus_per_task") *
         (slurm.has("array") ? slurm.integer("array") : 1);
}

std::string job_name(const Campaign& campaign) {
  return fmt::format(
      "twinfleet-{:08x}",
      hash_bytes(std::filesystem::absolute(campaign.output / "").lexically_normal().native()) >> 32U);
}

std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string_view("'\\''") : std::string_view(&c, 1);
  return word + "'";
}

std::string batch_script(const Campaign& campaign, const Texts& flags) {
  const Options& slurm = campaign.slurm;
  std::string script = "#!/usr/bin/env bash\n";
  for (const std::string& directive : directives_of(campaign))
    script += fmt::format("#SBATCH {}\n", directive);
  script += fmt::format(
      "\ntwinfleet={}\ncampaign={}\noutput={}\nflags=({})\nlauncher={}\nshares={}\nmargin={}\nrestarts={}"
      "\nrequeues={}\n",
      shell_word(std::filesystem::read_symlink("/proc/self/exe").native()),
      shell_word(std::filesystem::absolute(campaign.file).native()),
      shell_word(std::filesystem::absolute(campaign.output).native()), fmt::join(flags, " "),
      slurm.text("launcher"), slurm.has("array") ? slurm.integer("array") : 1, margin_seconds(slurm),
      slurm.integer("restarts"), slurm.integer("requeues"));
  for (const std::string& command : slurm.texts("setup")) script += command + '\n';
  return script + script_body(slurm);
}

}  // namespace twinfleet
