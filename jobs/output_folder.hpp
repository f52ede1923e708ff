#pragma once

#include "core/files.hpp"
#include "core/options.hpp"
#include "result_tables.hpp"
#include "store/document_writer.hpp"

namespace twinfleet {

/// Where a part's scan came from.
struct ScanRow {
  PartName name;
  Path path;  ///< Absolute.
  std::string units;
};

[[nodiscard]] Table scans_table(std::span<const ScanRow> rows);

[[nodiscard]] Table options_table(std::string name, const Options& options);

/// The jobs that can share an output folder. Each has tables of its own.
enum class ResultKind : std::uint8_t { inspection, assembly, study, structure, comparison };

[[nodiscard]] std::string_view name_of(ResultKind kind);

/// Writes one job's tables to `results.h5`, as DocumentWriter does, and the CSV files that are views of them.
class ResultWriter {
 public:
  ResultWriter(const Path& folder, ResultKind kind, std::string_view command,
               std::map<std::string, std::string> attributes = {});

  void reserve(const Table& rows) { document_.reserve(rows); }
  void append(const Table& rows);
  /// Both, for a whole table.
  void add(const Table& table);
  /// Keeps the other jobs' tables, and removes the views of this one's that there no longer are.
  void commit();

 private:
  Path folder_;
  ResultKind kind_;
  DocumentWriter document_;
  std::map<std::string, AtomicFile> views_;
};

/// For a file of the user's that has the name of an output.
[[noreturn]] void refuse_to_replace(const Path& file);

[[nodiscard]] std::vector<Path> view_files(const Path& folder, ResultKind kind);
/// All that a ResultWriter may write.
[[nodiscard]] std::vector<Path> result_files(const Path& folder);
/// The `results.h5` of a folder; or the path itself, if it names a file.
[[nodiscard]] Path results_file(const Path& folder);

/// A file that has these bytes already is left alone.
void update_file(const Path& path, std::string_view bytes);

/// Writes these tables, and one of the options.
void write_results(const Path& folder, std::string_view command, const Options& options,
                   const Document& results);

[[nodiscard]] Document read_results(const Path& folder, std::span<const std::string> only = {},
                                    const RowRange& range = {});

[[nodiscard]] Path part_folder(const Path& folder, const PartName& name);
[[nodiscard]] Path earlier_scan_folder(const Path& part, std::int64_t number);
/// The points and the solid, and then `form_files`.
[[nodiscard]] std::vector<Path> scan_files(const Path& folder);
[[nodiscard]] Path points_path(const Path& folder, const PartName& name);

/// As the tables have it; empty for 0.
[[nodiscard]] std::string hash_text(std::uint64_t hash);

}  // namespace twinfleet
