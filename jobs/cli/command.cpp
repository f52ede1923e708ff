#include "cli/command.hpp"

#include "batch/output_folder.hpp"
#include "formats/encoding.hpp"
#include "io/open_model.hpp"

namespace twinfleet {
namespace {

const TaskKind reading_solid{"read solid",
                             +[](const Task&, const DesignFile& file) { (void)kept_solid(file); }};

}  // namespace

Report run_command(const Command& command, const OptionTexts& options, const Job& job) {
  const OptionTexts valid = validate(command.options, options);
  const auto output = std::ranges::find(command.options, true, &OptionSpec::is_output);
  for (const OptionSpec& spec : command.options) {
    if (output == command.options.end() || !spec.is_path || spec.is_output || spec.may_be_output ||
        !stamp_of(valid.text(output->key)))
      continue;
    for (const std::string& input : valid.texts(spec.key))
      refuse_to_overwrite(results_file(input), valid.text(output->key));
  }
  if (valid.has("encoding")) check_encoding(valid.text("encoding"));
  return command.run(valid, job);
}

void list_options(OptionList& list, CommonOptions& options) {
  list.add(&options.threads, "threads", "N", "Threads for each rank; by default, all that it may use")
      .within(1, 1024);
  list.flag(&options.quiet, "quiet", "Print no progress and no notes; warnings and errors remain");
  list.flag(&options.json, "json", "Print the result as one JSON object");
}

std::vector<OptionSpec> all_options_of(const Command& command) {
  std::vector<OptionSpec> specs = command.options;
  for (OptionSpec& spec : specs_of<CommonOptions>()) specs.push_back(std::move(spec));
  return specs;
}

std::string help_of(const OptionSpec& spec) {
  std::string help = spec.help;
  if (!spec.choices.empty()) help += fmt::format(": {}", fmt::join(spec.choices, ", "));
  if (!spec.fallback.empty()) help += fmt::format(" (default {})", spec.fallback);
  return help;
}

const Solid& kept_solid(const DesignFile& file) {
  if (file.is_mesh()) (void)read_solid(file);
  return kept_design(file).solid();
}

PreparedDesign& kept_design(const DesignFile& file) {
  turn_to(packed(file));
  return kept("", [&] { return read_design(file); });
}

void check_solid(const DesignFile& file, const Job& job) {
  job.run_one("reading", reading_solid, {.inputs = {file.path}}, file);
}

ExitStatus report_failures(const Texts& failures, Console& console) {
  for (const std::string& failure : failures)
    console.error({.cause = failure, .remedy = std::string(export_whole_remedy)});
  return failures.empty() ? ExitStatus::done : ExitStatus::some_failed;
}

}  // namespace twinfleet
