#pragma once

#include "core/options.hpp"
#include "engine/written_files.hpp"
#include "inspection/part_name.hpp"
#include "io/result_list.hpp"
#include "store/document_writer.hpp"

namespace twinfleet::inline batch {

/// Writes one job's tables to `results.h5`, as DocumentWriter does, and the CSV files that are views of them.
class ResultWriter {
 public:
  /// `files` must outlive this.
  ResultWriter(const Path& folder, ResultKind kind, std::string_view command, WrittenFiles& files,
               std::map<std::string, std::string> attributes = {});

  void reserve(const Table& rows);
  void append(const Table& rows);
  /// Both, for a whole table.
  void add(const Table& table);
  /// The same for tables of which several may have one name.
  void add_all(std::span<const Table> tables);

  void add_finding(FindingRow row) { findings_.push_back(std::move(row)); }

  /// Keeps the other jobs' tables and findings, and removes the views of this one's that there no longer are.
  /// Returns the files of the user's that stay in the place of a view.
  std::vector<Path> commit();

 private:
  [[nodiscard]] Path place_for(const Table& rows);

  Path folder_;
  ResultKind kind_;
  WrittenFiles& files_;
  DocumentWriter document_;
  std::set<std::string> marked_;  ///< The tables whose views need a byte-order mark.
  std::map<std::string, AtomicFile> views_;
  std::vector<FindingRow> findings_;
};

/// Those of one job. The first release kept none, which is itself a finding.
[[nodiscard]] std::vector<FindingRow> stored_findings(const Path& folder, ResultKind kind);

/// `findings`: those of all the jobs, with these in place of one job's.
[[nodiscard]] Table all_findings(const Path& folder, std::optional<ResultKind> kind = {},
                                 std::span<const FindingRow> its = {});

/// Whether a file that the journal does not know is one of the folder's own, as it was written.
[[nodiscard]] bool is_unchanged_result(const Path& folder, const Path& file);

/// Writes these tables, and one of the options, to a folder that has no journal.
void write_results(const Path& folder, std::string_view command, const OptionTexts& options,
                   const Document& results);

}  // namespace twinfleet::inline batch
