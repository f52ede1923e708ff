#include <fmt/format.h>

#include "command.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"

#include "model_file.hpp"
#include "output_folder.hpp"
#include "part_cache.hpp"
#include "record/out_of_date.hpp"
#include "scan/classify/classifier.hpp"
#include "scan/inspect_scan.hpp"
#include "scan/known_labels.hpp"
#include "training.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t most_earlier_scans = 20;

/// The rows of the parts that were placed, under this part number or under the folder's only one.
std::vector<std::size_t> rows_to_learn_from(const Table& parts, const std::string& part_number) {
  const Texts& numbers = parts.texts("part_number");
  const bool only_one = std::ranges::adjacent_find(numbers, std::not_equal_to{}) == numbers.end();
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < parts.rows(); ++row) {
    if (parts.texts("status")[row] != "failed" && parts.text_at(out_of_date_column, row).empty() &&
        (only_one || numbers[row] == part_number)) {
      rows.push_back(row);
    }
  }
  return thin_out<std::size_t>(rows, most_earlier_scans);
}

/// Reads each scan again, or its kept points if it has moved, and labels it under its stored pose.
std::vector<Example> examples_from(const Path& folder, const Nominal& nominal, const std::string& part_number,
                                   std::uint64_t seed, std::size_t& scans_used) {
  const Document results = read_results(folder);
  const Table& parts = results.table("parts");
  const Table& scans = results.table("scans");
  const std::vector<std::size_t> rows = rows_to_learn_from(parts, part_number);
  if (rows.empty()) {
    throw Error{{.file = folder,
                 .cause = fmt::format("no scan of {} was inspected here", quote(part_number)),
                 .remedy = "Name an output folder of `twinfleet inspect` for this part."}};
  }
  const Table encodings = rows_where(results.table("options"), "key", "encoding");
  const std::string encoding = encodings.rows() > 0 ? encodings.texts("value").front() : "";
  std::vector<Example> examples;
  for (const std::size_t row : rows) {
    const Path original = scans.texts("path").at(row);
    const Path kept = points_path(folder, {parts.texts("part_number")[row], parts.texts("part")[row]});
    const bool use_kept = !std::filesystem::exists(original) && std::filesystem::exists(kept);
    const Path& source = use_kept ? kept : original;
    PreparedScan scan = prepare_scan(
        read_scan(source, length_unit(use_kept ? "mm" : scans.texts("units")[row]).value(), encoding).mesh);
    const std::vector<std::uint32_t> labels =
        label_known_scan(nominal, use_kept ? Pose{} : pose_in(parts, row), scan);
    if (labels.empty()) {
      throw Error{{.file = source,
                   .cause = "the scan does not lie on this part where its result says",
                   .remedy = "Check the part number, or inspect the scan again."}};
    }
    Random random(seed, 3, row);
    const std::vector<Example> drawn =
        draw_examples(nominal.part, scan, labels, example_budget(nominal.part) / 2 / rows.size(), random);
    examples.insert(examples.end(), drawn.begin(), drawn.end());
  }
  scans_used = rows.size();
  return examples;
}

Forest grow_classifier(const Options& options, const Nominal& nominal, std::size_t& scans_used) {
  const TrainingOptions training{
      .forest = {static_cast<std::size_t>(options.integer("trees")),
                 static_cast<std::uint64_t>(options.integer("seed")),
                 options.has("first_tree") ? static_cast<std::size_t>(options.integer("first_tree")) : 0},
      .deviation = options.has("deviation") ? options.number("deviation") : 0,
      .noise = options.number("noise")};
  std::vector<Example> seen;
  if (options.has("from"))
    seen = examples_from(options.text("from"), nominal, part_number_in(options), training.forest.seed,
                         scans_used);
  return train_classifier(nominal.part, std::move(seen), training);
}

TaskResult train_task(const Task& task, PartCache& cache) {
  const Options& options = task.options;
  (void)cache.solid(design_in(options));
  const Nominal& nominal = cache.nominal(design_in(options));
  std::size_t scans_used =
      options.has("pieces") ? static_cast<std::size_t>(options.integer("scans_used")) : 0;
  Forest forest = options.has("pieces") ? Forest{} : grow_classifier(options, nominal, scans_used);
  for (const std::string& piece : options.texts("pieces"))
    append_trees(read_model(piece, nominal.part), forest);
  write_model(options.text("output"), part_number_in(options), nominal.part, forest);
  for (const std::string& piece : options.texts("pieces")) std::filesystem::remove(piece);
  return {.tables = {summary_of({{"output", options.text("output")},
                                 {"faces", std::ssize(nominal.part.faces)},
                                 {"trees", std::ssize(forest.roots)},
                                 {"nodes", std::ssize(forest.nodes)},
                                 {"scans", static_cast<std::int64_t>(scans_used)}})}};
}

Report run_train(const Options& options, const Job& job) {
  const Path output = options.text("output");
  const Stopwatch stopwatch;
  Task task = training_task(options);
  grow_in_pieces(std::array{&task}, job);
  const TaskResult result = job.run_or_refuse({"training", {task}}).front();
  Report report{.summary = result.tables.front()};
  const auto scans = static_cast<std::size_t>(report.summary.integers("scans").front());
  report.text = fmt::format("{}: trained for {} faces on simulated scans{} in {}\nmodel in {}\n",
                            part_number_in(options), report.summary.integers("faces").front(),
                            scans > 0 ? " and " + counted(scans, "inspected one") : "",
                            duration_text(stopwatch.seconds()), printable(output.string()));
  report.summary.columns.push_back({"seconds", "s", "", Numbers{stopwatch.seconds()}});
  return report;
}

}  // namespace

Command train_command() {
  return {"train",
          "Train the classifier of a part number, for reuse by inspect",
          "twinfleet train part.step -o part.h5 --from out",
          with_part_options(with_sheet_options(
              {cad_option(),
               output_option("MODEL.h5", "The file for the classifier"),
               {.key = "from",
                .help = "Learn also from the scans of an earlier inspection",
                .value_name = "OUT",
                .is_path = true},
               part_number_option(),
               {.key = "deviation",
                .kind = OptionKind::number,
                .help = "How far faces may be off; by default a hundredth of the part's size",
                .value_name = "MM",
                .least = 1e-6,
                .most = 1000},
               noise_option(),
               {.key = "trees",
                .kind = OptionKind::integer,
                .help = "The size of the forest",
                .value_name = "N",
                .fallback = std::to_string(ForestOptions{}.trees),
                .least = 1,
                .most = Forest::most_trees},
               seed_option(),
               limit_options()[0],
               limit_options()[1]})),
          run_train,
          train_task};
}

}  // namespace twinfleet
