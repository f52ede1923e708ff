#include <fmt/format.h>

#include <algorithm>

#include "command.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "drawing/drawing.hpp"
#include "drawing/fingerprints.hpp"
#include "drawing/model_plan.hpp"
#include "part_cache.hpp"

namespace twinfleet {
namespace {

/// The plan with this model's fingerprints.
ModelPlan restamped(const Path& file, const PartModel& part) {
  const std::string text = without_fingerprints(read_toml_text(file));
  ModelPlan plan{fmt::format("{}\n\n{}", trim(text), fingerprints_of(part))};
  for (const Requirement& requirement : read_plan_file(parse_toml(text, file), file, part).requirements)
    plan.entries.push_back(
        {requirement.name, requirement.type, requirement.location, requirement.why_missing});
  return plan;
}

TaskResult plan_task(const Task& task, PartCache& cache) {
  const Solid& cad = cache.solid(design_in(task.options));
  const ModelPlan plan = task.options.has("from") ? restamped(task.options.text("from"), cad.part())
                                                  : plan_from_model(cad, task.inputs.front());
  write_file(task.options.text("output"), plan.text);
  return {.tables = {
              TableOf<ModelEntry>("characteristics", plan.entries)
                  .column("name", "", "In the plan", &ModelEntry::name)
                  .column("type", "", "As in the plan", &ModelEntry::type)
                  .column("source", "", "Its STEP instance, and its name there", &ModelEntry::source)
                  .column("skipped", "", "Why it cannot be measured", &ModelEntry::unread)
                  .column("note", "", "What had to be assumed", &ModelEntry::remark)
                  .take(),
              {"plan", {{"untoleranced", "", "", Integers{static_cast<std::int64_t>(plan.untoleranced)}}}}}};
}

std::string lines_for(const Table& entries, std::string_view column, std::string_view heading) {
  std::string text;
  for (std::size_t row = 0; row < entries.rows(); ++row) {
    const std::string& cell = entries.texts(column)[row];
    if (!cell.empty())
      text += fmt::format("  {} ({}, {}): {}\n", entries.texts("name")[row], entries.texts("type")[row],
                          entries.texts("source")[row], cell);
  }
  return text.empty() ? "" : fmt::format("{}:\n{}", heading, text);
}

Report run_plan(const Options& options, const Job& job) {
  const Path output = options.text("output");
  std::error_code absent;
  const bool in_place =
      options.has("from") && std::filesystem::equivalent(output, options.text("from"), absent);
  if (!in_place && std::filesystem::is_regular_file(output, absent))
    throw Error{{.file = output,
                 .cause = "this file exists, and may hold your edits",
                 .remedy = "Remove it, or write to another."}};
  Task task{.kind = "plan", .inputs = {options.text("cad")}, .options = options};
  if (options.has("from")) task.inputs.emplace_back(options.text("from"));
  const std::vector<Table> tables = job.run_or_refuse({"reading", {task}}).front().tables;
  const Table& entries = tables.front();
  const auto count = static_cast<std::int64_t>(entries.rows());
  const std::int64_t unread = count - std::ranges::count(entries.texts("skipped"), "");
  const std::int64_t untoleranced = tables.back().integers("untoleranced").front();
  std::string text =
      count == 0 ? fmt::format("the model has no semantic tolerances; {} is a plan to fill in\n",
                               printable(output.string()))
                 : fmt::format("{} in {}\n", counted(count, "characteristic"), printable(output.string()));
  if (untoleranced > 0)
    text += fmt::format("left out: {} with no tolerance\n", counted(untoleranced, "dimension"));
  text += lines_for(entries, "skipped", "cannot be measured") + lines_for(entries, "note", "to check");
  return {.text = text,
          .summary = summary_of({{"output", output.string()},
                                 {"read", count - unread},
                                 {"skipped", unread},
                                 {"untoleranced", untoleranced}}),
          .tables = {entries}};
}

}  // namespace

Command plan_command() {
  return {
      "plan",
      "Write an inspection plan from a model's semantic tolerances, or bind one to a model",
      "twinfleet plan part.step -o plan.toml",
      with_part_options(with_sheet_options({cad_option(),
                                            output_option("PLAN.toml", "The plan to write"),
                                            {.key = "from",
                                             .help = "Copy this plan, and give it the model's fingerprints",
                                             .value_name = "PLAN.toml",
                                             .is_path = true}})),
      run_plan,
      plan_task};
}

}  // namespace twinfleet
