#include "batch/result_writer.hpp"

#include <fmt/chrono.h>

#include "batch/output_folder.hpp"
#include "batch/record/first_release.hpp"
#include "formats/csv.hpp"
#include "formats/encoding.hpp"
#include "io/results.hpp"
#include "io/tables/findings_table.hpp"
#include "report/page.hpp"

namespace twinfleet::inline batch {
namespace {

using FileState = WrittenFiles::State;

std::map<std::string, std::string> with_provenance(std::map<std::string, std::string> attributes,
                                                   std::string_view command) {
  attributes.insert({{"twinfleet_version", TWINFLEET_VERSION},
                     {"command", std::string(command)},
                     {"created", fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)))}});
  return attributes;
}

std::string_view without_mark(std::string_view text) {
  return text.substr(text.starts_with(utf8_mark) ? utf8_mark.size() : 0);
}

}  // namespace

ResultWriter::ResultWriter(const Path& folder, ResultKind kind, std::string_view command, WrittenFiles& files,
                           std::map<std::string, std::string> attributes)
    : folder_(folder),
      kind_(kind),
      files_(files),
      document_(folder / "results.h5", results_format, with_provenance(std::move(attributes), command)) {}

void ResultWriter::reserve(const Table& rows) {
  if (rows.name != "findings" && kind_of(rows.name) != kind_)
    throw std::logic_error(rows.name + " is not among this job's result tables");
  document_.reserve(rows);
  if (!marked_.contains(rows.name) && needs_mark(rows)) marked_.insert(rows.name);
}

Path ResultWriter::place_for(const Table& rows) {
  Path path = view_path(folder_, rows.name);
  const FileState state = files_.state_of(path);
  const bool is_input = files_.is_input(path);
  // A manifest may have the name of a view.
  if (state == FileState::unrecorded &&
      !without_mark(MappedFile(path).bytes()).starts_with(csv_header(rows)) &&
      stored_results(folder_, Texts{rows.name}, {0, 0}).tables.empty())
    refuse_to_replace(path);
  // A build record is there to be corrected, and says what was built.
  return is_input || (rows.name == "build" && state > FileState::ours) ? tagged(path, new_tag) : path;
}

void ResultWriter::append(const Table& rows) {
  if (const std::optional<Table> completed = document_.completed(rows)) return append(*completed);
  document_.append(rows);
  if (!has_view(rows.name)) return;
  auto view = views_.find(rows.name);
  if (view == views_.end()) {
    view = views_.try_emplace(rows.name, place_for(rows)).first;
    view->second.write(marked_.contains(rows.name) ? utf8_mark : "");
    view->second.write(csv_header(rows));
  }
  view->second.write(csv_rows(rows));
}

void ResultWriter::add(const Table& table) { add_all({&table, 1}); }

void ResultWriter::add_all(std::span<const Table> tables) {
  for (const Table& table : tables) reserve(table);
  for (const Table& table : tables) append(table);
}

std::vector<Path> ResultWriter::commit() {
  add(all_findings(folder_, kind_, findings_));
  document_.keep_tables(
      [&](const std::string& table) { return table != "findings" && kind_of(table) != kind_; });
  // All are on the disk before any replaces its elder, so that a full disk leaves the old set whole.
  document_.finish();
  std::vector<Path> staying;
  for (auto& [name, view] : views_) view.sync();
  std::erase_if(views_, [&](const auto& entry) {
    const AtomicFile& view = entry.second;
    const Path own = view_path(folder_, entry.first);
    const bool is_same = files_.digest(own).hash == digest_of(view.draft()).hash;
    if (view.path() != own && !is_same) staying.push_back(own);
    return view.path() != own && is_same;
  });
  // Whether a view is as it was written may have to be told from the results that are about to be replaced.
  for (const auto& [name, view] : views_) files_.make_room(view.path());
  for (const Path& file : view_files(folder_, kind_)) {
    if (!views_.contains(file.stem()) && file.stem() != "build" &&
        files_.state_of(file) != FileState::unrecorded)
      files_.discard(file);
  }
  files_.forget_inputs();
  files_.make_room(folder_ / "results.h5");
  document_.commit();
  files_.note_written(folder_ / "results.h5");
  for (auto& [name, view] : views_) {
    view.commit();
    files_.note_written(view.path());
  }
  return staying;
}

std::vector<FindingRow> stored_findings(const Path& folder, ResultKind kind) {
  for (const Table& all : stored_results(folder, Texts{"findings"}).tables)
    return finding_rows_in(rows_where(all, "job", std::string(command_of(kind))));
  if (stored_table_names(folder, kind).empty()) return {};
  return {{first_release_finding()}};
}

Table all_findings(const Path& folder, std::optional<ResultKind> kind, std::span<const FindingRow> its) {
  std::vector<Table> all;
  for (const ResultJob& job : result_jobs) {
    Table table = job.kind == kind ? findings_table("findings", its)
                                   : findings_table("findings", stored_findings(folder, job.kind));
    table.columns.push_back({"job", "", "That found it", Texts(table.rows(), std::string(job.command))});
    append_tables(all, {std::move(table)});
  }
  return std::move(all.front());
}

bool is_unchanged_result(const Path& folder, const Path& file) {
  const std::string name = file.filename();
  if (name == "report.html") return MappedFile(file).bytes().ends_with(page_end);
  if (name == "results.h5") return !stored_results(folder, Texts{""}).attributes.empty();
  // The shares of a job array all train the same model.
  if (file.parent_path().filename() == "models" || file.extension() == ".bodies") return true;
  if (file.extension() != ".csv" || !has_view(file.stem()) || !same_folder(file.parent_path(), folder))
    return false;
  const Document stored = stored_results(folder, Texts{file.stem()});
  return !stored.tables.empty() &&
         without_mark(MappedFile(file).bytes()) == without_mark(csv_of(stored.tables.front()));
}

void write_results(const Path& folder, std::string_view command, const OptionTexts& options,
                   const Document& results) {
  WrittenFiles files(folder, nullptr);
  files.recognises = [&](const Path& file) { return is_unchanged_result(folder, file); };
  ResultWriter writer(folder, ResultKind::inspection, command, files);
  writer.add_all(results.tables);
  writer.add(options_table("options", options));
  writer.commit();
}

}  // namespace twinfleet::inline batch
