#pragma once

#include "core/files.hpp"
#include "core/options.hpp"
#include "result_tables.hpp"
#include "store/hdf5_file.hpp"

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

inline constexpr std::array result_kinds{ResultKind::inspection, ResultKind::assembly, ResultKind::study,
                                         ResultKind::structure, ResultKind::comparison};

[[nodiscard]] std::string_view name_of(ResultKind kind);

[[nodiscard]] std::string_view command_of(ResultKind kind);
[[nodiscard]] ResultKind kind_of(const std::string& table);

constexpr StoredFormat results_format{"twinfleet results", 1};

constexpr std::string_view linked_meshes = "plm-meshes";

/// Whether a table is also written as a CSV file.
[[nodiscard]] bool has_view(const std::string& table);
[[nodiscard]] Path view_path(const Path& folder, std::string_view table);

/// The files at the top of the folder that a job writes, other than its views.
[[nodiscard]] std::vector<Path> exported_files(const Path& folder, ResultKind kind);

[[nodiscard]] bool same_folder(const Path& a, const Path& b);

/// For a file of the user's that has the name of an output.
[[noreturn]] void refuse_to_replace(const Path& file);

[[nodiscard]] std::vector<Path> view_files(const Path& folder, ResultKind kind);

/// The `results.h5` of a folder; or the path itself, if it names a file.
[[nodiscard]] Path results_file(const Path& folder);

[[nodiscard]] Document read_results(const Path& folder, std::span<const std::string> only = {},
                                    const RowRange& range = {});

/// The same, but empty if the folder has no results yet or they are damaged. Those of a later release are
/// refused.
[[nodiscard]] Document stored_results(const Path& folder, std::span<const std::string> only,
                                      const RowRange& range = {});

[[nodiscard]] Texts stored_table_names(const Path& folder, ResultKind kind);

[[nodiscard]] Path part_folder(const Path& folder, const PartName& name);

/// The points and the solid, and then `form_files`.
[[nodiscard]] std::vector<Path> scan_files(const Path& folder);
[[nodiscard]] Path points_path(const Path& folder, const PartName& name);

/// As the tables have it; empty for 0.
[[nodiscard]] std::string hash_text(std::uint64_t hash);

}  // namespace twinfleet
