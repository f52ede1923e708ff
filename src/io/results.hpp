#pragma once

#include <optional>

#include "io/result_list.hpp"
#include "store/hdf5_file.hpp"

namespace twinfleet::inline io {

constexpr StoredFormat results_format{"twinfleet results", 1};

/// Before the name of a table, for the rows of scans that a later one of their part has replaced.
constexpr std::string_view earlier_prefix = "earlier_";

[[nodiscard]] std::string_view name_of(ResultKind kind);
[[nodiscard]] std::string_view command_of(ResultKind kind);
/// None for a table that is not listed.
[[nodiscard]] std::optional<ResultKind> kind_of(std::string_view table);
/// The names of those that have a trait, of one job or of all.
[[nodiscard]] Texts tables_with(ResultTable::Trait trait, std::optional<ResultKind> kind = {});
/// The tables that are also written as CSV files.
[[nodiscard]] Texts views_of(ResultKind kind);
[[nodiscard]] bool has_view(const std::string& table);

/// The `results.h5` of a folder; or the path itself, if it names a file.
[[nodiscard]] Path results_file(const Path& folder);

[[nodiscard]] Document read_results(const Path& folder, std::span<const std::string> only = {},
                                    const RowRange& range = {});

/// The same, but empty if the folder has no results yet or they are damaged. Those of a later release are
/// refused.
[[nodiscard]] Document stored_results(const Path& folder, std::span<const std::string> only,
                                      const RowRange& range = {});

[[nodiscard]] Texts stored_table_names(const Path& folder, ResultKind kind);

[[nodiscard]] bool same_folder(const Path& a, const Path& b);

/// As the tables have it; empty for 0.
[[nodiscard]] std::string hash_text(std::uint64_t hash);

constexpr std::string_view linked_meshes = "plm-meshes";

/// Begins the note of a verdict that release 0.1.0 made.
constexpr std::string_view old_rules_mark = "judged by the rules of 0.1.0";

}  // namespace twinfleet::inline io
