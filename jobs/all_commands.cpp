#include "all_commands.hpp"

#include <fmt/format.h>

namespace twinfleet {

std::vector<Command> all_commands() {
  return {demo_command(),      inspect_command(),      assemble_command(), study_command(),
          edit_command(),      structure_command(),    compare_command(),  simplify_command(),
          distance_command(),  run_campaign_command(), submit_command(),   check_command(),
          status_command(),    report_command(),       faces_command(),    plan_command(),
          fit_command(),       simulate_command(),     train_command(),    manual_command(),
          completion_command()};
}

std::vector<OptionSpec> all_options_of(const Command& command) {
  std::vector<OptionSpec> specs = command.options;
  for (OptionSpec& spec : options_of_every_command()) specs.push_back(std::move(spec));
  return specs;
}

std::string help_of(const OptionSpec& spec) {
  std::string help = spec.help;
  if (!spec.choices.empty()) help += fmt::format(": {}", fmt::join(spec.choices, ", "));
  if (!spec.fallback.empty()) help += fmt::format(" (default {})", spec.fallback);
  return help;
}

}  // namespace twinfleet
