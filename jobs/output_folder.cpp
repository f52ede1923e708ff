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

constexpr std::array result_kinds{ResultKind::inspection, ResultKind::assembly, ResultKind::study,
                                  ResultKind::structure, ResultKind::comparison};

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

ResultKind kind_of(const std::string& table) {
  for (const ResultKind kind : result_kinds) {
    if (std::ranges::count(views_of(kind), table) > 0) return kind;
  }
  if (table.starts_with("twin_")) return ResultKind::assembly;
  if (table.starts_with("structure_")) return ResultKind::structure;
  return table.starts_with("study_") ? ResultKind::study : ResultKind::inspection;
}

std::map<std::string, std::string> with_provenance(std::map<std::string, std::string> attributes,
                                                   std::string_view command) {
  attributes.insert({{"twinfleet_version", TWINFLEET_VERSION},
                     {"command", std::string(command)},
                     {"created", fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)))}});
  return attributes;
}

Path view_path(const Path& folder, std::string_view table) { return folder / fmt::format("{}.csv", table); }

bool has_view(const Path& folder, std::string_view table) {
  return stamp_of(view_path(folder, table)).value_or(FileStamp{}).size > 0;
}

/// As `results.h5` has it now, if it does.
std::optional<Table> stored_table(const Path& folder, const std::string& name, const RowRange& range) {
  try {
    return read_document(folder / "results.h5", results_format, {&name, 1}, range).table(name);
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// A manifest or a build record may have the name of a view, and lie in the output folder.
void refuse_to_replace_users_file(const Path& folder, const Table& table) {
  const Path path = view_path(folder, table.name);
  if (has_view(folder, table.name) && !MappedFile(path).bytes().starts_with(csv_header(table)) &&
      !stored_table(folder, table.name, {0, 0}))
    refuse_to_replace(path);
}

/// Whether a file is the view of a table that is stored, and not a user's file of that name.
bool is_stored_view(const Path& folder, const std::string& name) {
  const std::optional<Table> table =
      has_view(folder, name) ? stored_table(folder, name, {0, 0}) : std::nullopt;
  return table && MappedFile(view_path(folder, name)).bytes().starts_with(csv_header(*table));
}

/// It has fields for people to fill in.
void save_edited_first_article(const Path& folder) {
  const std::string name = "first_article";
  const std::optional<Table> table = has_view(folder, name) ? stored_table(folder, name, {}) : std::nullopt;
  if (!table) return;
  const MappedFile file(view_path(folder, name));
  if (file.bytes() == csv_header(*table) + csv_rows(*table)) return;
  write_file(folder / fmt::format("{}.edited-{:08x}.csv", name, hash_bytes(file.bytes()) >> 32U),
             file.bytes());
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
  return std::array{"inspection", "assembly", "study", "structure", "comparison"}.at(
      static_cast<std::size_t>(kind));
}

ResultWriter::ResultWriter(const Path& folder, ResultKind kind, std::string_view command,
                           std::map<std::string, std::string> attributes)
    : folder_(folder),
      kind_(kind),
      document_(folder / "results.h5", results_format, with_provenance(std::move(attributes), command)) {}

void ResultWriter::append(const Table& rows) {
  document_.append(rows);
  if (std::ranges::count(views_of(kind_), rows.name) == 0) return;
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
  if (kind_ == ResultKind::inspection) save_edited_first_article(folder_);
  for (const std::string& table : views_of(kind_)) {
    // A build record stays, since a product may name it.
    if (!views_.contains(table) && table != "build" && is_stored_view(folder_, table))
      std::filesystem::remove(view_path(folder_, table));
  }
  document_.commit();
  for (auto& [name, view] : views_) view.commit();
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

std::vector<Path> result_files(const Path& folder) {
  std::vector<Path> files{folder / "results.h5"};
  for (const ResultKind kind : result_kinds)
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

std::string hash_text(std::uint64_t hash) { return hash == 0 ? "" : fmt::format("{:016x}", hash); }

}  // namespace twinfleet
