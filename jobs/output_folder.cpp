#include "output_folder.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "form/form_solids.hpp"
#include "formats/csv.hpp"

namespace twinfleet {
namespace {

constexpr StoredFormat results_format{"twinfleet results", 1};

/// The tables of a kind that have a CSV view, and how that begins.
struct Views {
  Texts tables;
  Texts first_columns;
};

const Views& views_of(ResultKind kind) {
  static const std::array<Views, 4> views{
      {{{"parts",         "features",         "parameters",
         "fleet",         "outliers",         "lots",
         "earlier_parts", "earlier_features", "earlier_parameters",
         "tolerances",    "readings",         "verdicts",
         "capability",    "first_article",    "earlier_tolerances",
         "forms",         "earlier_forms",    "targets",
         "views",         "deviations",       "rescan"},
        {"part_number,"}},
       {{"twins", "kcs", "fills", "placements", "joints", "machining", "interference", "skeleton", "freedoms",
         "rests", "form_effects"},
        {}},
       {{"study", "contributors", "histograms", "interfaces", "blanks", "shims", "widening", "build",
         "study_form"},
        {"interfaces,cost,", "face,dimension,", "component,sizes,", "variation,unit,", "kc,scenario,"}},
       {{"contacts", "structure", "bom", "near_misses", "left_out", "registration"},
        {"part,status,message,seen,"}}}};
  return views.at(static_cast<std::size_t>(kind));
}

ResultKind kind_of(const std::string& table) {
  const auto has = [&](ResultKind kind) { return std::ranges::count(views_of(kind).tables, table) > 0; };
  if (has(ResultKind::assembly) || table.starts_with("twin_")) return ResultKind::assembly;
  if (has(ResultKind::structure) || table.starts_with("structure_")) return ResultKind::structure;
  return has(ResultKind::study) || table.starts_with("study_") ? ResultKind::study : ResultKind::inspection;
}

std::map<std::string, std::string> with_provenance(std::map<std::string, std::string> attributes,
                                                   std::string_view command) {
  attributes.insert({{"twinfleet_version", TWINFLEET_VERSION},
                     {"command", std::string(command)},
                     {"created", fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)))}});
  return attributes;
}

Path view_path(const Path& folder, std::string_view table) { return folder / fmt::format("{}.csv", table); }

/// A manifest or a build record may have the name of a view, and lie in the output folder.
void refuse_to_replace_users_file(const Path& folder, const Table& table) {
  const Path path = view_path(folder, table.name);
  if (stamp_of(path).value_or(FileStamp{}).size == 0 ||
      MappedFile(path).bytes().starts_with(csv_header(table)))
    return;
  try {
    (void)read_document(folder / "results.h5", results_format, {&table.name, 1}, {0, 0}).table(table.name);
  } catch (const Error&) {
    throw Error{{path, "", "twinfleet did not write this file, and would replace it",
                 "Rename it, or choose another output folder.", Blame::surroundings}};
  }
}

}  // namespace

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
  return std::array{"inspection", "assembly", "study", "structure"}.at(static_cast<std::size_t>(kind));
}

ResultWriter::ResultWriter(const Path& folder, ResultKind kind, std::string_view command,
                           std::map<std::string, std::string> attributes)
    : folder_(folder),
      kind_(kind),
      document_(folder / "results.h5", results_format, with_provenance(std::move(attributes), command)) {}

void ResultWriter::append(const Table& rows) {
  document_.append(rows);
  if (std::ranges::count(views_of(kind_).tables, rows.name) == 0) return;
  auto view = views_.find(rows.name);
  if (view == views_.end()) {
    refuse_to_replace_users_file(folder_, rows);
    view = views_.try_emplace(rows.name, view_path(folder_, rows.name)).first;
    view->second.write(csv_header(rows));
  }
  view->second.write(csv_rows(rows));
}

void ResultWriter::add(const Table& table) {
  reserve(table);
  append(table);
}

void ResultWriter::commit() {
  document_.keep_tables([&](const std::string& table) { return kind_of(table) != kind_; });
  // All are on the disk before any replaces its elder, so that a full disk leaves the old set whole.
  document_.finish();
  for (auto& [name, view] : views_) view.sync();
  document_.commit();
  for (auto& [name, view] : views_) view.commit();
  for (const std::string& table : views_of(kind_).tables) {
    const Path path = view_path(folder_, table);
    if (views_.contains(table) || stamp_of(path).value_or(FileStamp{}).size == 0) continue;
    // A file of that name may be the user's own.
    const auto begins_it = [&](const std::string& columns) {
      return MappedFile(path).bytes().starts_with(columns);
    };
    if (std::ranges::any_of(views_of(kind_).first_columns, begins_it)) std::filesystem::remove(path);
  }
}

std::vector<Path> view_files(const Path& folder, ResultKind kind) {
  std::vector<Path> files;
  for (const std::string& table : views_of(kind).tables) files.push_back(view_path(folder, table));
  return files;
}

std::vector<Path> result_files(const Path& folder) {
  std::vector<Path> files{folder / "results.h5"};
  for (const ResultKind kind :
       {ResultKind::inspection, ResultKind::assembly, ResultKind::study, ResultKind::structure})
    std::ranges::copy(view_files(folder, kind), std::back_inserter(files));
  return files;
}

Path results_file(const Path& folder) { return stamp_of(folder) ? folder : folder / "results.h5"; }

void update_file(const Path& path, std::string_view bytes) {
  if (!stamp_of(path) || digest_of(path).hash != hash_bytes(bytes)) write_file(path, bytes);
}

void write_results(const Path& folder, std::string_view command, const Options& options,
                   const Document& results) {
  ResultWriter writer(folder, ResultKind::inspection, command);
  for (const Table& table : results.tables) writer.add(table);
  writer.add(options_table("options", options));
  writer.commit();
}

Document read_results(const Path& folder, std::span<const std::string> only, const RowRange& range) {
  return read_document(results_file(folder), results_format, only, range);
}

Path part_folder(const Path& folder, const PartName& name) {
  return folder / "parts" / safe_file_name(name.part_number) / safe_file_name(name.part);
}

Path earlier_scan_folder(const Path& part, std::int64_t number) {
  return part / fmt::format("scan-{}", number);
}

std::vector<Path> scan_files(const Path& folder) {
  std::vector<Path> files = form_files(folder);
  files.insert(files.begin(), {folder / "points.ply", folder / "as-built.step"});
  return files;
}

Path points_path(const Path& folder, const PartName& name) {
  return scan_files(part_folder(folder, name)).front();
}

}  // namespace twinfleet
