#pragma once

#include "core/options.hpp"
#include "inspection/part_name.hpp"
#include "io/result_list.hpp"

namespace twinfleet::inline batch {

/// Where a part's scan came from.
struct ScanRow {
  PartName name;
  Path path;  ///< Absolute.
  std::string units;
};

[[nodiscard]] Table scans_table(std::span<const ScanRow> rows);

[[nodiscard]] Table options_table(std::string name, const OptionTexts& options);

[[nodiscard]] Path view_path(const Path& folder, std::string_view table);

/// The files at the top of the folder that a job writes, other than its views.
[[nodiscard]] std::vector<Path> exported_files(const Path& folder, ResultKind kind);

/// For a file of the user's that has the name of an output.
[[noreturn]] void refuse_to_replace(const Path& file);

[[nodiscard]] std::vector<Path> view_files(const Path& folder, ResultKind kind);

[[nodiscard]] Path part_folder(const Path& folder, const PartName& name);

constexpr std::string_view points_name = "points.ply";
constexpr std::string_view as_built_name = "as-built.step";
/// Those two, and then `form_files`.
[[nodiscard]] std::vector<Path> scan_files(const Path& folder);
[[nodiscard]] Path points_path(const Path& folder, const PartName& name);

/// Throws Error if they are one file.
void refuse_to_overwrite(const Path& input, const Path& output);

[[nodiscard]] Path default_model(const Path& output, const std::string& part_number);

}  // namespace twinfleet::inline batch
