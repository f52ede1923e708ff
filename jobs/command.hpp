#pragma once

#include "console.hpp"
#include "core/text.hpp"
#include "core/units.hpp"
#include "engine/engine.hpp"

namespace twinfleet {

enum class ExitStatus { done = 0, some_failed = 1, refused = 2, interrupted = 75 };

/// What a command has to say on stdout, in both forms.
struct Report {
  ExitStatus status = ExitStatus::done;
  std::string text{};
  Table summary{};              ///< One row: the keys of the JSON object.
  std::vector<Table> tables{};  ///< Each is one more key, with a list of objects.
};

using SummaryValue = std::variant<std::int64_t, double, std::string>;
[[nodiscard]] Table summary_of(const std::vector<std::pair<std::string, SummaryValue>>& entries);

/// What a running command may use.
struct Job {
  Engine& engine;
  Console& console;
  RunOptions run_options;

  [[nodiscard]] std::vector<TaskResult> run(const Stage& stage) const;
  /// For a stage without which the job cannot go on: throws the first failure as an Error.
  std::vector<TaskResult> run_or_refuse(const Stage& stage) const;  // NOLINT(modernize-use-nodiscard)
  /// How many tasks can run at once, over all ranks.
  [[nodiscard]] std::size_t cores() const;
};

class PartCache;

struct Command {
  std::string name;
  std::string summary;
  std::string example;
  std::vector<OptionSpec> options;
  /// Runs on the leader, with validated options.
  Report (*run)(const Options&, const Job&);
  /// Runs in a worker, for tasks whose kind is the command's name.
  TaskResult (*work)(const Task&, PartCache&) = nullptr;
};

[[nodiscard]] Command assemble_command();
[[nodiscard]] Command check_command();
[[nodiscard]] Command compare_command();
[[nodiscard]] Command demo_command();
[[nodiscard]] Command distance_command();
[[nodiscard]] Command edit_command();
[[nodiscard]] Command faces_command();
[[nodiscard]] Command plan_command();
[[nodiscard]] Command fit_command();
[[nodiscard]] Command inspect_command();
[[nodiscard]] Command report_command();
[[nodiscard]] Command run_campaign_command();
[[nodiscard]] Command simplify_command();
[[nodiscard]] Command simulate_command();
[[nodiscard]] Command status_command();
[[nodiscard]] Command structure_command();
[[nodiscard]] Command study_command();
[[nodiscard]] Command submit_command();
[[nodiscard]] Command train_command();

/// Validates the options, then runs the command.
[[nodiscard]] Report run_command(const Command& command, const Options& options, const Job& job);

/// Throws Error if they are one file.
void refuse_to_overwrite(const Path& input, const Path& output);

// Options that several commands take.
[[nodiscard]] std::vector<OptionSpec> options_of_every_command();
[[nodiscard]] OptionSpec cad_option();
[[nodiscard]] OptionSpec output_option(std::string value_name, std::string help);
[[nodiscard]] OptionSpec part_number_option();
[[nodiscard]] OptionSpec units_option();
[[nodiscard]] OptionSpec encoding_option();
[[nodiscard]] OptionSpec seed_option();
[[nodiscard]] OptionSpec noise_option();

[[nodiscard]] LengthUnit units_of(const Options& options);
[[nodiscard]] std::string part_number_of(const Path& cad);

/// The option `part_number`, or else that of the CAD file.
[[nodiscard]] std::string part_number_in(const Options& options);
/// The cause and the remedy, for a cell of a table.
[[nodiscard]] std::string message_of(const Problem& problem);

}  // namespace twinfleet
