#include <fmt/format.h>

#include "command.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "find_scans.hpp"
#include "inspect_task.hpp"
#include "output_folder.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t lines_of_each_kind = 10;

/// Trains a classifier if none was given, and has every worker that will be needed load the part.
void prepare_part(Options& options, std::size_t scans, const Job& job) {
  const Path cad = options.text("cad");
  if (!options.has("model")) {
    const Path model =
        Path(options.text("output")) / "models" / (safe_file_name(part_number_of(cad)) + ".h5");
    // With the datums, so that a mistake in them is refused before the training.
    Options training = options;
    training.set("output", model.string());
    job.run_or_refuse(
        {"training",
         {{.kind = "train", .inputs = {cad}, .options = validate(train_command().options, training)}}});
    options.set("model", model.string());
  }
  job.run_or_refuse({"preparing", std::vector<Task>(std::min(scans, job.cores()),
                                                    {.kind = "inspect", .options = options})});
}

Stage inspection_stage(std::span<const FoundScan> scans, const Options& options) {
  Stage stage{"inspecting", {}};
  for (const FoundScan& scan : scans) {
    std::error_code unreadable;
    const std::uintmax_t size = std::filesystem::file_size(scan.path, unreadable);
    const std::uint64_t bytes = unreadable ? 0 : size;
    // STL spends about 100 bytes on a point; the other formats as little as 12.
    const std::uint64_t per_byte = lower_case(scan.path.extension().string()) == ".stl" ? 3 : 12;
    const std::uint64_t memory = (100U << 20U) + per_byte * bytes;
    stage.tasks.push_back({"inspect", scan.part, {scan.path}, options, static_cast<double>(memory), memory});
  }
  return stage;
}

struct TaskRow {
  PartName name;
  double seconds;
  std::uint64_t peak_memory;
};

Document collect_results(std::span<const FoundScan> scans, std::vector<TaskResult>& results,
                         const Options& options) {
  Document document;
  std::vector<ScanRow> sources;
  std::vector<TaskRow> tasks;
  for (std::size_t k = 0; k < scans.size(); ++k) {
    const PartName name{part_number_of(options.text("cad")), scans[k].part};
    if (results[k].failure) results[k].tables = tables_of_failure(name, *results[k].failure);
    append_tables(document.tables, std::move(results[k].tables));
    sources.push_back({name, std::filesystem::absolute(scans[k].path), options.text("units")});
    tasks.push_back({name, results[k].seconds, results[k].peak_memory});
  }
  document.tables.push_back(scans_table(sources));
  document.tables.push_back(
      table_by_part<TaskRow>("tasks", tasks)
          .column("seconds", "s", "In the worker, from start to end", &TaskRow::seconds)
          .column("peak_memory", "B", "The most that the worker had held by then", &TaskRow::peak_memory)
          .take());
  return document;
}

Table passed_over_table(std::span<const PassedOver> rows) {
  return TableOf<PassedOver>("not_read", rows)
      .column("path", "", "A file or folder that was among the scans",
              [](const PassedOver& row) { return printable(row.path.string()); })
      .column("reason", "", "Why it was not read", &PassedOver::reason)
      .take();
}

/// One line for each reason, so that a folder full of photographs does not bury the rest.
void list_passed_over(std::span<const PassedOver> passed_over, Console& console) {
  std::map<std::string, Texts> by_reason;
  for (const PassedOver& entry : passed_over) by_reason[entry.reason].push_back(entry.path.string());
  for (auto& [reason, paths] : by_reason) {
    const std::size_t more = paths.size() - std::min(paths.size(), 2 * lines_of_each_kind);
    paths.resize(paths.size() - more);
    console.warning(
        fmt::format("not read ({}): {}{}", reason, fmt::join(paths, ", "),
                    more > 0 ? fmt::format(", and {} more under /not_read in results.h5", more) : ""));
  }
}

void list_warnings(const Table& parts, Console& console) {
  std::size_t count = 0;
  for (std::size_t row = 0; row < parts.rows(); ++row) {
    if (parts.texts("status")[row] != "warning" || ++count > lines_of_each_kind) continue;
    console.warning(parts.texts("part")[row] + ": " + parts.texts("message")[row]);
  }
  if (count > lines_of_each_kind) {
    console.warning(fmt::format("and {} more, in parts.csv", count - lines_of_each_kind));
  }
}

Report summarise_inspection(const Document& results, const Options& options, double seconds) {
  const Table& parts = results.table("parts");
  const auto with_status = [&](const Table& table, std::string_view status) {
    return std::ranges::count(table.texts("status"), status);
  };
  const std::int64_t ok = with_status(parts, "ok");
  const std::int64_t warned = with_status(parts, "warning");
  const std::int64_t failed = with_status(parts, "failed");
  const Table& features = results.table("features");
  const std::int64_t measured = with_status(features, "measured");
  Numbers distances = parts.numbers("median_distance");
  std::erase_if(distances, [](double value) { return std::isnan(value); });

  Report report{.status = failed > 0 ? ExitStatus::some_failed : ExitStatus::done};
  report.text =
      fmt::format("{}: {} in {}: {} ok, {} with a warning, {} failed\n", part_number_of(options.text("cad")),
                  counted(parts.rows(), "scan"), duration_text(seconds), ok, warned, failed);
  if (!distances.empty()) {
    report.text += fmt::format("{} of {} measured; median distance from the nominal {:.4f} mm\n", measured,
                               counted(features.rows(), "face"), median(distances));
  }
  report.text += fmt::format("results in {}\n", printable(options.text("output")));
  report.summary = summary_of({{"output", options.text("output")},
                               {"scans", std::ssize(parts.texts("part"))},
                               {"ok", ok},
                               {"warning", warned},
                               {"failed", failed},
                               {"faces_measured", measured},
                               {"seconds", seconds}});
  report.tables = {parts, results.table("not_read")};
  return report;
}

Report run_inspect(const Options& given, const Job& job) {
  const Stopwatch stopwatch;
  Options options = given;
  options.values.erase("scans");
  const FoundScans found = find_scans(given.texts("scans"), options.text("cad"));
  list_passed_over(found.passed_over, job.console);
  prepare_part(options, found.scans.size(), job);
  claim_output_folder(options.text("output"));

  std::vector<TaskResult> results = job.run(inspection_stage(found.scans, options));
  Document document = collect_results(found.scans, results, options);
  document.tables.push_back(passed_over_table(found.passed_over));
  write_results(options.text("output"), "inspect", shaping_result(inspect_command().options, options),
                document);

  list_warnings(document.table("parts"), job.console);
  for (const TaskResult& result : results) {
    if (result.failure) job.console.error(*result.failure);
  }
  return summarise_inspection(document, options, stopwatch.seconds());
}

}  // namespace

Command inspect_command() {
  return {
      "inspect",
      "Align each scan to its CAD model, measure every face and rebuild the solid",
      "twinfleet inspect part.step scans/ -o out --datums 4,1,FRONT",
      {cad_option(),
       {.key = "scans",
        .kind = OptionKind::texts,
        .help = "Scans, or folders of them",
        .value_name = "SCAN",
        .positional = true,
        .required = true},
       output_option("OUT", "The folder for the results"),
       {.key = "datums",
        .help = "Up to three faces, by number or name, in order of precedence; else a best fit",
        .value_name = "A,B,C"},
       {.key = "model",
        .help = "A classifier from `twinfleet train`; else one is trained",
        .value_name = "MODEL.h5"},
       units_option(),
       {.key = "keep_points", .kind = OptionKind::flag, .help = "Write each part's aligned, labelled points"},
       {.key = "no_solid", .kind = OptionKind::flag, .help = "Write no as-built solids "}},
      run_inspect,
      inspect_task};
}

}  // namespace twinfleet
