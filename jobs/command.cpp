#include "command.hpp"

#include "core/digest.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "formats/encoding.hpp"
#include "output_folder.hpp"

namespace twinfleet {

Table summary_of(const std::vector<std::pair<std::string, SummaryValue>>& entries) {
  Table table;
  for (const auto& [key, value] : entries) {
    Column& column = table.columns.emplace_back(Column{key, "", "", {}});
    std::visit([&](const auto& one) { column.values = std::vector{one}; }, value);
  }
  return table;
}

std::vector<TaskResult> Job::run(const Stage& stage) const {
  std::vector<TaskResult> results = engine.run(stage, run_options);
  console.clear_progress();
  return results;
}

std::vector<TaskResult> Job::run_or_refuse(const Stage& stage) const {
  std::vector<TaskResult> results = run(stage);
  for (const TaskResult& result : results) {
    if (result.failure) throw Error{*result.failure};
  }
  return results;
}

std::size_t Job::cores() const {
  int total = 0;
  for (const Resources& rank : engine.ranks()) {
    total += run_options.threads > 0 ? run_options.threads : rank.cores;
  }
  return static_cast<std::size_t>(total);
}

Report run_command(const Command& command, const Options& options, const Job& job) {
  const Options valid = validate(command.options, options);
  for (const OptionSpec& spec : command.options) {
    const bool is_input =
        spec.is_path && spec.key != "output" && (command.name != "plan" || spec.key != "from");
    for (const std::string& input :
         is_input&& stamp_of(valid.text("output")) ? valid.texts(spec.key) : Texts())
      refuse_to_overwrite(results_file(input), valid.text("output"));
  }
  if (valid.has("encoding")) check_encoding(valid.text("encoding"));
  return command.run(valid, job);
}

void refuse_to_overwrite(const Path& input, const Path& output) {
  if (std::error_code absent; !std::filesystem::equivalent(input, output, absent)) return;
  throw Error{
      {.file = output, .cause = "the output would overwrite this input", .remedy = "Give -o another name."}};
}

std::vector<OptionSpec> options_of_every_command() {
  return {{.key = "threads",
           .kind = OptionKind::integer,
           .help = "Threads for each rank; by default, all that it may use",
           .value_name = "N",
           .least = 1,
           .most = 1024,
           .shapes_result = false},
          {.key = "quiet",
           .kind = OptionKind::flag,
           .help = "Print no progress and no notes; warnings and errors remain",
           .shapes_result = false},
          {.key = "json",
           .kind = OptionKind::flag,
           .help = "Print the result as one JSON object",
           .shapes_result = false}};
}

OptionSpec cad_option() {
  return {.key = "cad",
          .help = "The STEP or IGES file of the part",
          .value_name = "PART.step",
          .positional = true,
          .required = true,
          .is_path = true};
}

OptionSpec output_option(std::string value_name, std::string help) {
  return {.key = "output",
          .help = std::move(help),
          .value_name = std::move(value_name),
          .letter = 'o',
          .required = true,
          .is_path = true,
          .shapes_result = false};
}

OptionSpec part_number_option() {
  return {.key = "part_number", .help = "The design's name; by default the CAD file's", .value_name = "NAME"};
}

OptionSpec units_option() {
  OptionSpec spec{
      .key = "units", .help = "The unit of the points' coordinates", .value_name = "UNIT", .fallback = "mm"};
  for (const LengthUnit& unit : length_units) spec.choices.emplace_back(unit.symbol);
  return spec;
}

OptionSpec encoding_option() {
  return {.key = "encoding",
          .help = "Of tables and lists of points that have no byte-order mark; by default UTF-8",
          .value_name = "NAME"};
}

OptionSpec seed_option() {
  return {.key = "seed",
          .kind = OptionKind::integer,
          .help = "The same seed gives the same result",
          .value_name = "S",
          .fallback = "1",
          .least = 0,
          .most = 1e15};
}

OptionSpec noise_option() {
  return {.key = "noise",
          .kind = OptionKind::number,
          .help = "The simulated scanner's standard deviation",
          .value_name = "MM",
          .fallback = "0.01",
          .least = 0,
          .most = 100};
}

LengthUnit units_of(const Options& options) { return length_unit(options.text("units")).value(); }

std::string part_number_of(const Path& cad) { return printable(stem_of(cad)); }

std::string part_number_in(const Options& options) {
  if (!options.text("part_number").empty()) return printable(options.text("part_number"));
  return options.text("part").empty() ? part_number_of(options.text("cad")) : printable(options.text("part"));
}

std::string message_of(const Problem& problem) {
  return printable(describe(problem) + ". " + problem.remedy);
}

}  // namespace twinfleet
