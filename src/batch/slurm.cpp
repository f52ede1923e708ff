#include "batch/slurm.hpp"

#include <fmt/format.h>

#include <sys/wait.h>
#include <algorithm>
#include <cmath>

#include "batch/campaign.hpp"
#include "core/files.hpp"
#include "core/text.hpp"

namespace twinfleet::inline batch {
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

/// The same for all the jobs on one output folder.
std::string job_name(const Campaign& campaign) {
  return fmt::format(
      "twinfleet-{:08x}",
      hash_bytes(std::filesystem::absolute(campaign.output / "").lexically_normal().native()) >> 32U);
}

/// One word for a POSIX shell, whatever it holds.
std::string shell_word(std::string_view text) {
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? std::string_view("'\\''") : std::string_view(&c, 1);
  return word + "'";
}

std::int64_t margin_seconds(const SlurmOptions& slurm) {
  return std::llround(parse_duration(slurm.margin).value_or(std::min(120.0, wall_seconds(slurm) / 4)));
}

Texts directives_of(const Campaign& campaign) {
  const SlurmOptions& slurm = campaign.slurm;
  Texts directives{"--job-name=" + job_name(campaign), fmt::format("--nodes={}", slurm.nodes),
                   fmt::format("--ntasks-per-node={}", slurm.tasks_per_node),
                   slurm.cpus_per_task.has_value() ? fmt::format("--cpus-per-task={}", *slurm.cpus_per_task)
                                                   : "--exclusive"};
  if (!slurm.time.empty()) {
    const auto minutes = static_cast<std::int64_t>(std::ceil(wall_seconds(slurm) / 60));
    directives.push_back(fmt::format("--time={:02}:{:02}:00", minutes / 60, minutes % 60));
  }
  if (const auto bytes = parse_bytes(slurm.memory))
    directives.push_back(fmt::format("--mem={:.0f}M", std::ceil(*bytes / (1 << 20))));
  for (std::size_t k = 0; k < named_resources.size(); ++k) {
    if (!slurm.resources[k].empty())
      directives.push_back(fmt::format("--{}={}", named_resources[k], slurm.resources[k]));
  }
  directives.insert(directives.end(), {fmt::format("--signal=B:USR1@{}", margin_seconds(slurm)), "--requeue",
                                       "--open-mode=append"});
  for (const std::string& more : slurm.options) directives.push_back(more);
  return directives;
}

std::string script_body(const SlurmOptions& slurm) {
  std::string script(built_in_script);
  if (!slurm.script.empty()) script = MappedFile(slurm.script).bytes();
  std::erase(script, '\r');
  const std::size_t start = script.find(end_of_settings);
  if (start != std::string::npos) return script.substr(start);
  throw Error{{.file = slurm.script,
               .cause = fmt::format("it has no line \"{}\"", end_of_settings),
               .remedy = "Start from a copy of slurm/campaign.sbatch."}};
}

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

}  // namespace

void list_options(OptionList& list, SlurmOptions& slurm) {
  constexpr double most = 1e5;
  list.add(&slurm.nodes, "nodes", "", "For the job, or for each task of its array").within(1, most);
  list.add(&slurm.tasks_per_node, "tasks_per_node", "", "MPI ranks on each").within(1, most);
  list.add(&slurm.cpus_per_task, "cpus_per_task", "", "Cores for each rank; by default the whole node")
      .within(1, most);
  list.add(&slurm.time, "time", "", "The wall time");
  list.add(&slurm.memory, "memory", "", "For each node").of_kind(OptionKind::bytes);
  list.add(&slurm.launcher, "launcher", "", "What starts the ranks").one_of({"srun", "mpirun"});
  list.add(&slurm.array, "array", "", "Submit this many separate jobs, and one that merges").within(1, most);
  list.add(&slurm.margin, "margin", "", "How long before the wall time to stop")
      .of_kind(OptionKind::duration);
  list.add(&slurm.restarts, "restarts", "", "After a dead rank, within one allocation").within(0, most);
  list.add(&slurm.requeues, "requeues", "", "For the wall time, pre-emption or a dead node").within(0, most);
  list.add(&slurm.options, "options", "", "More options for sbatch");
  list.add(&slurm.setup, "setup", "", "Shell commands to run first");
  list.add(&slurm.script, "script", "", "The site's own copy of campaign.sbatch");
  for (std::size_t k = 0; k < named_resources.size(); ++k)
    list.add(&slurm.resources[k], named_resources[k], "", "As for sbatch");
}

void check_slurm_options(const SlurmOptions& slurm) {
  const auto refusal = [&](const std::string& key, const std::string& value, std::string remedy) {
    return Error{{.place = key,
                  .cause = fmt::format("`{}` cannot be {}", key, quote(value)),
                  .remedy = std::move(remedy)}};
  };
  if (!slurm.time.empty() && !parse_wall_time(slurm.time))
    throw refusal("time", slurm.time, "Write it as \"08:00:00\" or \"1-12:00:00\".");
  if (const auto margin = static_cast<double>(margin_seconds(slurm));
      margin >= wall_seconds(slurm) || margin > 65535) {
    throw refusal("margin", slurm.margin, "Make it shorter than `time`, and than 18 hours.");
  }
  for (std::size_t k = 0; k < named_resources.size(); ++k) {
    const auto plain = [](char c) {
      return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
             std::string_view("_-.,:+&|*[]()@").find(c) != std::string_view::npos;
    };
    if (!std::ranges::all_of(slurm.resources[k], plain))
      throw refusal(named_resources[k], slurm.resources[k], "Give a name as `sinfo` or `sacctmgr` lists it.");
  }
  for (const std::string& option : slurm.options) {
    if (!option.starts_with('-') || printable(option) != option)
      throw refusal("options", option, "Give each on one line, such as \"--mail-type=END\".");
  }
}

double wall_seconds(const SlurmOptions& slurm) {
  return !slurm.time.empty() ? parse_wall_time(slurm.time).value_or(HUGE_VAL) : HUGE_VAL;
}

std::int64_t slurm_cores(const SlurmOptions& slurm) {
  if (!slurm.cpus_per_task) return 0;
  return slurm.nodes * slurm.tasks_per_node * *slurm.cpus_per_task * (slurm.array.value_or(1));
}

std::string batch_script(const Campaign& campaign, const Texts& flags) {
  const SlurmOptions& slurm = campaign.slurm;
  std::string script = "#!/usr/bin/env bash\n";
  for (const std::string& directive : directives_of(campaign))
    script += fmt::format("#SBATCH {}\n", directive);
  script += fmt::format(
      "\ntwinfleet={}\ncampaign={}\noutput={}\nflags=({})\nlauncher={}\nshares={}\nmargin={}\nrestarts={}"
      "\nrequeues={}\n",
      shell_word(std::filesystem::read_symlink("/proc/self/exe").native()),
      shell_word(std::filesystem::absolute(campaign.file).native()),
      shell_word(std::filesystem::absolute(campaign.output).native()), fmt::join(flags, " "), slurm.launcher,
      slurm.array.value_or(1), margin_seconds(slurm), slurm.restarts, slurm.requeues);
  for (const std::string& command : slurm.setup) script += command + '\n';
  return script + script_body(slurm);
}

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

std::string queued_job(const Campaign& campaign) {
  return ask_slurm("squeue --noheader --format %i --name " + job_name(campaign) + " 2>/dev/null").last_line;
}

}  // namespace twinfleet::inline batch
