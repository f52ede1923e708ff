#include <fmt/format.h>

#include <algorithm>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "io/plan/load_plan.hpp"
#include "io/plan/model_plan.hpp"

namespace twinfleet {
namespace {

struct PlanOptions {
  DesignFile design{};
  Path output{};
  Path from{};
};

void list_options(OptionList& list, PlanOptions& options) {
  add_cad(list, options.design);
  add_output(list, &options.output, "PLAN.toml", "The plan to write").needed();
  list.add(&options.from, "from", "PLAN.toml", "Copy this plan, and give it the model's fingerprints")
      .may_be_output = true;
  add_sheet_and_part(list, options.design);
}

ModelPlan make_model_plan(const Task& /*task*/, const PlanOptions& options) {
  const Solid& cad = kept_solid(options.design);
  return options.from.empty() ? plan_from_model(cad, options.design.path)
                              : restamped(options.from, cad.part());
}

const TaskKind planning{"plan", make_model_plan};

std::string lines_for(std::span<const ModelEntry> entries, std::string ModelEntry::*field,
                      std::string_view heading) {
  std::string text;
  for (const ModelEntry& entry : entries) {
    if (!(entry.*field).empty())
      text += fmt::format("  {} ({}, {}): {}\n", entry.name, entry.type, entry.source, entry.*field);
  }
  return text.empty() ? "" : fmt::format("{}:\n{}", heading, text);
}

Report run_plan(const PlanOptions& options, const Job& job) {
  const Path& output = options.output;
  std::error_code absent;
  const bool in_place = !options.from.empty() && std::filesystem::equivalent(output, options.from, absent);
  if (!in_place && std::filesystem::is_regular_file(output, absent))
    throw Error{{.file = output,
                 .cause = "this file exists, and may hold your edits",
                 .remedy = "Remove it, or write to another."}};
  const ModelPlan plan = job.run_one("reading", planning, {.inputs = {options.design.path}}, options);
  write_file(output, plan.text);

  const std::int64_t count = std::ssize(plan.entries);
  const std::int64_t unread = count - std::ranges::count(plan.entries, "", &ModelEntry::unread);
  const auto untoleranced = static_cast<std::int64_t>(plan.untoleranced);
  std::string text =
      count == 0 ? fmt::format("the model has no semantic tolerances; {} is a plan to fill in\n",
                               printable(output.string()))
                 : fmt::format("{} in {}\n", counted(count, "characteristic"), printable(output.string()));
  if (untoleranced > 0)
    text += fmt::format("left out: {} with no tolerance\n", counted(untoleranced, "dimension"));
  text += lines_for(plan.entries, &ModelEntry::unread, "cannot be measured") +
          lines_for(plan.entries, &ModelEntry::remark, "to check");
  return {.text = text,
          .summary = summary_of({{"output", output.string()},
                                 {"read", count - unread},
                                 {"skipped", unread},
                                 {"untoleranced", untoleranced}}),
          .tables = {TableOf<ModelEntry>("characteristics", plan.entries)
                         .column("name", "", "In the plan", &ModelEntry::name)
                         .column("type", "", "As in the plan", &ModelEntry::type)
                         .column("source", "", "Its STEP instance, and its name there", &ModelEntry::source)
                         .column("skipped", "", "Why it cannot be measured", &ModelEntry::unread)
                         .column("note", "", "What had to be assumed", &ModelEntry::remark)
                         .take()}};
}

}  // namespace

Command plan_command() {
  return make_command("plan",
                      "Write an inspection plan from a model's semantic tolerances, or bind one to a model",
                      "twinfleet plan part.step -o plan.toml", run_plan);
}

}  // namespace twinfleet
