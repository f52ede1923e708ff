#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "engine/wire.hpp"
#include "publish.hpp"
#include "structure/compare.hpp"
#include "structure/compare_task.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

/// A folder with only an earlier comparison in it is no product.
bool holds_results(const Path& path) {
  if (!stamp_of(path / "results.h5")) return false;
  const std::vector<Table> tables = read_results(path, Texts{"structure", "variants"}, {0, 0}).tables;
  return tables.size() != 1 || tables.front().name != "variants";
}

/// The results that a path names or holds; or else those of `structure` on it.
std::vector<Path> products_at(const std::string& key, const Options& options, const Job& job,
                              Findings& findings) {
  const Path path = options.text(key);
  if (holds_results(path)) return {path};
  std::vector<Path> folders;
  if (std::filesystem::is_directory(path)) {
    for (const Path& entry : std::filesystem::directory_iterator(path)) {
      if (holds_results(entry)) folders.push_back(entry);
    }
  }
  std::ranges::sort(folders);
  if (!folders.empty()) return folders;
  if (!options.has("output"))
    throw Error{{path, "", "this is not an output folder of `structure`",
                 "Name one; or give -o, to have these meshes structured there first."}};
  Options structuring{{{"inputs", {path}},
                       {"output", {Path(options.text("output")) / key}},
                       {"no_product", {"true"}},
                       {"prune", {"true"}}}};
  for (const std::string passed : {"gap", "units"}) {
    if (options.has(passed)) structuring.set(passed, options.text(passed));
  }
  if (run_command(structure_command(), structuring, job).status != ExitStatus::done)
    findings.emplace_back(FindingKind::left_out, "parts that were left out count as missing");
  return {structuring.text("output")};
}

struct Variant {
  Path folder;
  std::vector<Table> tables;  ///< Of `compare_task`.

  [[nodiscard]] double figure(std::string_view key) const { return tables.front().numbers(key).front(); }
  [[nodiscard]] double similarity() const { return figure("similarity"); }
};

/// The nearest is first, and has its differences.
std::vector<Variant> ranked_variants(const Path& first, std::vector<Path> others, const Options& options,
                                     const Job& job) {
  const auto task_for = [&](const Path& other, bool by_surface) {
    Task task{.kind = "compare", .id = other, .options = options};
    task.options.set("first", first);
    task.options.set("second", other);
    if (by_surface) task.options.set("by_surface", "true");
    return task;
  };
  if (others.size() > 1) std::erase_if(others, [&](const Path& other) { return same_folder(other, first); });
  Stage stage{"comparing", {}};
  for (const Path& other : others) stage.tasks.push_back(task_for(other, false));
  std::vector<Variant> variants;
  for (TaskResult& result : job.run_or_refuse(stage))
    variants.push_back({others[variants.size()], std::move(result.tables)});
  std::ranges::stable_sort(variants, std::greater{}, &Variant::similarity);
  // Moments rank all of them; surfaces then decide among those that lead.
  double best = -1;
  for (Variant& variant : variants) {
    if (variant.similarity() <= best) break;
    variant.tables = job.run_or_refuse({"comparing", {task_for(variant.folder, true)}}).front().tables;
    best = std::max(best, variant.similarity());
  }
  std::ranges::stable_sort(variants, std::greater{}, &Variant::similarity);
  return variants;
}

std::string changes_line(const std::string& item, const Table& differences,
                         std::vector<std::pair<std::string, SummaryValue>>& summary) {
  Texts counts;
  for (const Change change : {Change::same, Change::moved, Change::changed, Change::removed, Change::added}) {
    std::int64_t count = 0;
    for (std::size_t row = 0; row < differences.rows(); ++row)
      count += differences.texts("item")[row] == item && differences.texts("change")[row] == name_of(change)
                   ? 1
                   : 0;
    summary.emplace_back(fmt::format("{}s.{}", item, name_of(change)), count);
    if (count > 0 || change == Change::same) counts.push_back(fmt::format("{} {}", count, name_of(change)));
  }
  return fmt::format("  {}s: {}\n", item, fmt::join(counts, ", "));
}

Table first_rows(Table table, std::size_t count) {
  for (Column& column : table.columns)
    std::visit([&](auto& values) { values.resize(std::min(values.size(), count)); }, column.values);
  return table;
}

Report report_comparison(const Path& first, std::span<const Variant> variants, Findings& findings) {
  constexpr std::size_t most_listed = 30;
  const Variant& nearest = variants.front();
  const std::vector<Table> tables{
      nearest.tables.at(1),
      TableOf<Variant>("variants", variants)
          .column("variant", "", "Its results", [](const Variant& v) { return printable(v.folder.string()); })
          .column("similarity", "", "From 0 to 1", &Variant::similarity)
          .column("parts", "", "How many it has",
                  [](const Variant& v) { return v.tables.front().integers("parts").front(); })
          .take()};
  std::vector<std::pair<std::string, SummaryValue>> summary{{"nearest", nearest.folder.string()},
                                                            {"similarity", nearest.similarity()},
                                                            {"tolerance", nearest.figure("tolerance")}};
  std::string text = variants.size() > 1 ? as_columns(first_rows(tables[1], most_listed), 3) + '\n' : "";
  text += fmt::format("{} against {}: similarity {:.3f}, with a tolerance of {:g} mm\n",
                      printable(first.string()), printable(nearest.folder.string()), nearest.similarity(),
                      nearest.figure("tolerance"));
  for (const std::string item : {"part", "contact"}) text += changes_line(item, tables[0], summary);
  const std::size_t different =
      tables[0].rows() - static_cast<std::size_t>(std::ranges::count(tables[0].texts("change"), "same"));
  if (different > 0) text += as_columns(first_rows(tables[0], std::min(different, most_listed)), 3);
  if (different > most_listed)
    text += fmt::format("and {} more; -o writes them all\n", different - most_listed);
  const std::array gaps{nearest.figure("first_gap"), nearest.figure("second_gap")};
  if (gaps[0] > 2 * gaps[1] || gaps[1] > 2 * gaps[0])
    findings.emplace_back(
        FindingKind::structure,
        fmt::format("the contacts were found within {:g} mm in one and {:g} mm in the other; one --gap for "
                    "both compares like with like",
                    gaps[0], gaps[1]));
  return {.text = text, .summary = summary_of(summary), .tables = tables};
}

Report run_compare(const Options& options, const Job& job) {
  Findings findings;
  const std::vector<Path> first = products_at("first", options, job, findings);
  if (first.size() > 1)
    throw Error{
        {options.text("first"), "", "this holds several products", "Give the folder of variants second."}};
  Report report = report_comparison(
      first[0], ranked_variants(first[0], products_at("second", options, job, findings), options, job),
      findings);
  if (!options.has("output")) {
    std::ranges::for_each(findings, job.console.warner());
    return report;
  }
  Workspace workspace(options.text("output"), options, job);
  return workspace.run_to_end([&] {
    std::ranges::for_each(findings, workspace.warner());
    publish(ResultKind::comparison, "compare", hash_bytes(encode(TaskResult{report.tables})), workspace,
            [&](ResultWriter& writer) {
              for (const Table& table : report.tables) writer.add(table);
            });
    return report;
  });
}

}  // namespace

Command compare_command() {
  OptionSpec output = output_option("OUT", "A folder for differences.csv and variants.csv");
  output.required = false;
  return {"compare",
          "Compare two products' parts and contacts, or find the nearest variant",
          "twinfleet compare designed.step scans/ -o out",
          {{.key = "first",
            .help = "The results of `structure`, or an input of it",
            .value_name = "FIRST",
            .positional = true,
            .required = true},
           {.key = "second",
            .help = "The same; or a folder of such results",
            .value_name = "SECOND",
            .positional = true,
            .required = true},
           output,
           {.key = "tolerance",
            .kind = OptionKind::number,
            .help = "A part that is off by more has moved; by default 0.1, or twice the gap",
            .value_name = "MM",
            .least = 1e-4,
            .most = 1e6},
           {.key = "gap",
            .kind = OptionKind::number,
            .help = "For inputs that are structured first",
            .value_name = "MM",
            .least = 0,
            .most = 1e6},
           units_option()},
          run_compare,
          compare_task};
}

}  // namespace twinfleet
