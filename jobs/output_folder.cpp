#include "output_folder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "form/form_solids.hpp"

namespace twinfleet {
namespace {

/// The tables of a kind that have a CSV view.
const Texts& views_of(ResultKind kind) {
  static const std::array<Texts, result_kinds.size()> views{
      Texts{"parts",         "features",         "parameters",
            "fleet",         "outliers",         "lots",
            "earlier_parts", "earlier_features", "earlier_parameters",
            "tolerances",    "readings",         "verdicts",
            "capability",    "first_article",    "earlier_tolerances",
            "forms",         "earlier_forms",    "targets",
            "views",         "deviations",       "rescan"},
      Texts{"twins", "kcs", "fills", "placements", "joints", "machining", "interference", "skeleton",
            "freedoms", "rests", "form_effects"},
      Texts{"study", "contributors", "histograms", "interfaces", "blanks", "shims", "widening", "build",
            "study_form"},
      Texts{"contacts", "structure", "bom", "near_misses", "left_out", "registration"},
      Texts{"differences", "variants"}};
  return views.at(static_cast<std::size_t>(kind));
}

}  // namespace

ResultKind kind_of(const std::string& table) {
  for (const ResultKind kind : result_kinds) {
    if (std::ranges::count(views_of(kind), table) > 0) return kind;
  }
  if (table.starts_with("twin_")) return ResultKind::assembly;
  if (table.starts_with("structure_")) return ResultKind::structure;
  return table.starts_with("study_") ? ResultKind::study : ResultKind::inspection;
}

bool has_view(const std::string& table) {
  return table == "findings" || std::ranges::count(views_of(kind_of(table)), table) > 0;
}

Path view_path(const Path& folder, std::string_view table) { return folder / fmt::format("{}.csv", table); }

std::vector<Path> exported_files(const Path& folder, ResultKind kind) {
  if (kind == ResultKind::assembly) return {folder / "contact-graph.graphml", folder / "contact-graph.dot"};
  if (kind == ResultKind::structure)
    return {folder / "structure.plmxml", folder / "adjacency.csv", folder / "contacts.graphml"};
  return {};
}

bool same_folder(const Path& a, const Path& b) {
  const auto whole = [](const Path& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path / "")) / "";
  };
  return whole(a.empty() ? "." : a) == whole(b.empty() ? "." : b);
}

Table options_table(std::string name, const Options& options) {
  using Entry = std::pair<std::string, std::string>;
  std::vector<Entry> entries;
  for (const auto& [key, values] : options.values) {
    for (const std::string& value : values) entries.emplace_back(key, printable(value));
  }
  return TableOf<Entry>(std::move(name), entries)
      .column("key", "", "An option on which the results depend", &Entry::first)
      .column("value", "", "Its value", &Entry::second)
      .take();
}

Table scans_table(std::span<const ScanRow> rows) {
  return table_by_part("scans", rows)
      .column("path", "", "The scan's file", [](const ScanRow& row) { return row.path.string(); })
      .column("units", "", "The unit that it was read in", &ScanRow::units)
      .take();
}

std::string_view name_of(ResultKind kind) {
  return std::array{"inspection", "assembly", "study", "structure", "comparison"}.at(
      static_cast<std::size_t>(kind));
}

std::string_view command_of(ResultKind kind) {
  return std::array{"inspect", "assemble", "study", "structure", "compare"}.at(
      static_cast<std::size_t>(kind));
}

void refuse_to_replace(const Path& file) {
  throw Error{{file, "", "twinfleet did not write this file, and would replace it",
               "Rename it, or choose another output folder.", Blame::surroundings}};
}

std::vector<Path> view_files(const Path& folder, ResultKind kind) {
  std::vector<Path> files;
  for (const std::string& table : views_of(kind)) files.push_back(view_path(folder, table));
  return files;
}

Path results_file(const Path& folder) { return stamp_of(folder) ? folder : folder / "results.h5"; }

Document read_results(const Path& folder, std::span<const std::string> only, const RowRange& range) {
  return read_document(results_file(folder), results_format, only, range);
}

Path part_folder(const Path& folder, const PartName& name) {
  return folder / "parts" / safe_file_name(name.part_number) / safe_file_name(name.part);
}

Document stored_results(const Path& folder, std::span<const std::string> only, const RowRange& range) try {
  return stamp_of(results_file(folder)) ? read_results(folder, only, range) : Document{};
} catch (const Error& error) {
  if (error.problem().blame != Blame::input) throw;
  return {};
}

Texts stored_table_names(const Path& folder, ResultKind kind) {
  if (stored_results(folder, Texts{""}).attributes.empty()) return {};
  Texts names = table_names(results_file(folder));
  std::erase_if(names, [&](const std::string& name) { return name == "findings" || kind_of(name) != kind; });
  return names;
}

std::vector<Path> scan_files(const Path& folder) {
  std::vector<Path> files = form_files(folder);
  files.insert(files.begin(), {folder / "points.ply", folder / "as-built.step"});
  return files;
}

Path points_path(const Path& folder, const PartName& name) {
  return scan_files(part_folder(folder, name)).front();
}

std::string hash_text(std::uint64_t hash) { return hash == 0 ? "" : fmt::format("{:016x}", hash); }

}  // namespace twinfleet
