#include <fmt/format.h>

#include <algorithm>

#include "batch/publish.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/text.hpp"
#include "core/text_table.hpp"
#include "io/structure/compare_folders.hpp"
#include "structure/compare.hpp"
#include "structure/structure.hpp"

namespace twinfleet {
namespace {

struct CompareOptions {
  std::string first{};
  std::string second{};
  Path output{};
  std::optional<double> tolerance{};
  std::optional<double> gap{};
  std::string units = "mm";
};

void list_options(OptionList& list, CompareOptions& options) {
  list.add(&options.first, "first", "FIRST", "The results of `structure`, or an input of it")
      .by_position()
      .needed();
  list.add(&options.second, "second", "SECOND", "The same; or a folder of such results")
      .by_position()
      .needed();
  add_output(list, &options.output, "OUT", "A folder for differences.csv and variants.csv");
  list.add(&options.tolerance, "tolerance", "MM",
           "A part that is off by more has moved; by default 0.1, or twice the gap")
      .within(1e-4, 1e6);
  list.add(&options.gap, "gap", "MM", "For inputs that are structured first").within(0, 1e6);
  add_units(list, &options.units);
}

/// A folder with only an earlier comparison in it is no product.
bool holds_results(const Path& path) {
  if (!stamp_of(path / "results.h5")) return false;
  const std::vector<Table> tables = read_results(path, Texts{"structure", "variants"}, {0, 0}).tables;
  return tables.size() != 1 || tables.front().name != "variants";
}

/// The results that a path names or holds; or else those of `structure` on it.
std::vector<Path> products_at(const Path& path, std::string_view folder, const CompareOptions& options,
                              const Job& job, Findings& findings) {
  if (holds_results(path)) return {path};
  std::vector<Path> folders;
  if (std::filesystem::is_directory(path)) {
    for (const Path& entry : std::filesystem::directory_iterator(path)) {
      if (holds_results(entry)) folders.push_back(entry);
    }
  }
  std::ranges::sort(folders);
  if (!folders.empty()) return folders;
  if (options.output.empty())
    throw Error{{path, "", "this is not an output folder of `structure`",
                 "Name one; or give -o, to have these meshes structured there first."}};
  const StructureOptions structuring{.inputs = {path},
                                     .output = options.output / folder,
                                     .gap = options.gap,
                                     .no_product = true,
                                     .units = options.units,
                                     .folder = {.prune = true}};
  if (run_structure(structuring, job).status != ExitStatus::done)
    findings.emplace_back(FindingKind::left_out, "parts that were left out count as missing");
  return {structuring.output};
}

struct Variant : FolderComparison {
  Path folder;
};

const TaskKind comparing{
    "compare", +[](const Task&, const Path& first, const Path& second, std::optional<double> tolerance,
                   bool by_surface) { return compare_folders(first, second, tolerance, by_surface); }};

/// The nearest is first, and has its differences.
std::vector<Variant> ranked_variants(const Path& first, std::vector<Path> others,
                                     const CompareOptions& options, const Job& job) {
  const auto task_for = [&](const Path& other, bool by_surface) {
    return comparing({.id = other}, first, other, options.tolerance, by_surface);
  };
  if (others.size() > 1) std::erase_if(others, [&](const Path& other) { return same_folder(other, first); });
  Stage stage{"comparing", {}};
  for (const Path& other : others) stage.tasks.push_back(task_for(other, false));
  std::vector<Variant> variants;
  for (TaskResult& result : job.run_or_refuse(stage))
    variants.push_back({comparing.value_in(std::move(result)), others[variants.size()]});
  std::ranges::stable_sort(variants, std::greater{}, &Variant::similarity);
  // Moments rank all of them; surfaces then decide among those that lead.
  double best = -1;
  for (Variant& variant : variants) {
    if (variant.similarity <= best) break;
    variant = {comparing.value_in(job.run_or_refuse({"comparing", {task_for(variant.folder, true)}}).front()),
               variant.folder};
    best = std::max(best, variant.similarity);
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
      nearest.differences,
      TableOf<Variant>("variants", variants)
          .column("variant", "", "Its results", [](const Variant& v) { return printable(v.folder.string()); })
          .column("similarity", "", "From 0 to 1", &Variant::similarity)
          .column("parts", "", "How many it has", &Variant::parts)
          .take()};
  std::vector<std::pair<std::string, SummaryValue>> summary{{"nearest", nearest.folder.string()},
                                                            {"similarity", nearest.similarity},
                                                            {"tolerance", nearest.tolerance}};
  std::string text = variants.size() > 1 ? as_columns(first_rows(tables.back(), most_listed), 3) + '\n' : "";
  text += fmt::format("{} against {}: similarity {:.3f}, with a tolerance of {:g} mm\n",
                      printable(first.string()), printable(nearest.folder.string()), nearest.similarity,
                      nearest.tolerance);
  for (const std::string item : {"part", "contact"}) text += changes_line(item, nearest.differences, summary);
  const std::size_t different =
      nearest.differences.rows() -
      static_cast<std::size_t>(std::ranges::count(nearest.differences.texts("change"), "same"));
  if (different > 0) text += as_columns(first_rows(nearest.differences, std::min(different, most_listed)), 3);
  if (different > most_listed)
    text += fmt::format("and {} more; -o writes them all\n", different - most_listed);
  const std::array gaps{nearest.first_gap, nearest.second_gap};
  if (gaps[0] > 2 * gaps[1] || gaps[1] > 2 * gaps[0])
    findings.emplace_back(
        FindingKind::structure,
        fmt::format("the contacts were found within {:g} mm in one and {:g} mm in the other; one --gap for "
                    "both compares like with like",
                    gaps[0], gaps[1]));
  return {.text = text, .summary = summary_of(summary), .tables = tables};
}

Report run_compare(const CompareOptions& options, const Job& job) {
  Findings findings;
  const std::vector<Path> first = products_at(options.first, "first", options, job, findings);
  if (first.size() > 1)
    throw Error{{options.first, "", "this holds several products", "Give the folder of variants second."}};
  Report report = report_comparison(
      first[0],
      ranked_variants(first[0], products_at(options.second, "second", options, job, findings), options, job),
      findings);
  if (options.output.empty()) {
    std::ranges::for_each(findings, job.console.warner());
    return report;
  }
  Workspace workspace(options.output, {}, job);
  return workspace.run_to_end([&] {
    std::ranges::for_each(findings, workspace.warner());
    publish(ResultKind::comparison, "compare", hash_bytes(packed(report.tables)), workspace,
            [&](ResultWriter& writer) {
              for (const Table& table : report.tables) writer.add(table);
            });
    return report;
  });
}

}  // namespace

Command compare_command() {
  return make_command("compare", "Compare two products' parts and contacts, or find the nearest variant",
                      "twinfleet compare designed.step scans/ -o out", run_compare);
}

}  // namespace twinfleet
