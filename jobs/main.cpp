#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>

#include "all_commands.hpp"
#include "cli/command_line.hpp"
#include "cli/json_output.hpp"
#include "cli/terminal.hpp"
#include "engine/worker.hpp"

namespace twinfleet {
namespace {

std::atomic<int> stop_signal{0};

void warn_of_unused_cores(const Engine& engine, int threads, Console& console) {
  for (std::size_t rank = 0; rank < engine.ranks().size(); ++rank) {
    const Resources& resources = engine.ranks()[rank];
    if (resources.unused_cores == 0 || (threads > 0 && threads <= resources.cores)) continue;
    console.warning(fmt::format(
        "the launcher bound rank {} to {}, and {} more could serve it; start mpirun with --bind-to none, or "
        "srun with -c",
        rank, counted(static_cast<std::size_t>(resources.cores), "core"), resources.unused_cores));
    return;
  }
}

void refuse_lone_ranks(const Command& command) {
  const bool writes = command.name == "run" || std::ranges::any_of(command.options, &OptionSpec::is_output);
  if (!writes || lone_ranks() == 0) return;
  throw Error{
      {.cause =
           fmt::format("{} copies were started without MPI, and each would do all the work", lone_ranks()),
       .remedy =
           "Start them with `srun --mpi=pmix` or Open MPI's mpirun. If each really has its own work, unset "
           "SLURM_STEP_NUM_TASKS and PMI_SIZE."}};
}

Report run_invocation(const Invocation& invocation, Engine& engine, Terminal& console) {
  const OptionTexts options = validate(specs_of<CommonOptions>(), invocation.options);
  const auto threads = static_cast<int>(options_from<CommonOptions>(options).threads.value_or(0));
  if (!invocation.options.has("share")) refuse_lone_ranks(*invocation.command);
  warn_of_unused_cores(engine, threads, console);
  std::stop_source stop;

  const auto on_progress = [&](const Progress& progress) {
    console.show_progress(progress);
    if (stop_signal != 0) stop.request_stop();
  };
  return run_command(*invocation.command, options,
                     {engine, console, {threads, on_progress, stop.get_token()}});
}

ExitStatus lead(std::span<char*> arguments, Engine& engine) {
  const auto given = [&](std::string_view flag) {
    return std::ranges::find(arguments, flag) != arguments.end();
  };
  Terminal console(given("--quiet"));
  const auto give_up = [&](const Problem& problem, ExitStatus status) {
    console.error(problem);
    if (given("--json")) std::fputs(as_json(problem).c_str(), stdout);
    return status;
  };
  try {
    const std::vector<Command> commands = all_commands();
    const Invocation invocation = parse_command_line(arguments, commands);
    const bool help = invocation.command == nullptr;
    const Report report =
        help ? Report{.text = invocation.help} : run_invocation(invocation, engine, console);
    std::fputs((given("--json") && !help ? as_json(report) : report.text).c_str(), stdout);
    return report.status;
  } catch (const Interrupted&) {
    return give_up({.cause = stop_signal == SIGTERM ? "terminated" : "interrupted",
                    .remedy = "Run the same command again."},
                   ExitStatus::interrupted);
  } catch (const std::exception& exception) {
    const Problem problem = problem_from(exception);
    return give_up(problem, problem.blame == Blame::disk ? ExitStatus::interrupted : ExitStatus::refused);
  }
}

}  // namespace
}  // namespace twinfleet

int main(int argc, char** argv) {
  using namespace twinfleet;
  const std::span arguments(argv, static_cast<std::size_t>(argc));
  spell_options_by(flag_for);
  if (started_as_worker(arguments)) serve_as_worker(declared_tasks());
  // Before MPI starts, and in every rank: a launcher signals them all, and only the leader should act on it.
  for (const int number : {SIGINT, SIGTERM, SIGUSR1})
    std::signal(number, [](int received) { stop_signal = received; });
  std::signal(SIGXFSZ, SIG_IGN);
  Engine engine;
  if (!engine.leads()) {
    engine.follow();
    return 0;
  }
  const ExitStatus status = lead(arguments, engine);
  // A launcher sends SIGTERM when a rank has died, and MPI would wait for that rank for ever.
  if (stop_signal == SIGTERM) alarm(3);
  // Before MPI ends: a launcher may cut the output off once any rank has left.
  return static_cast<int>(std::fflush(stdout) == 0 ? status : ExitStatus::refused);
}
