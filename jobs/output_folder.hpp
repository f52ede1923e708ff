#pragma once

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

/// Makes the folder, and throws Error now if results could not be written there later.
void claim_output_folder(const Path& folder);

/// Writes `results.h5`, then `parts.csv`, `features.csv` and `parameters.csv` as views of it.
void write_results(const Path& folder, std::string_view command, const Options& options, Document& results);

[[nodiscard]] Document read_results(const Path& folder);

[[nodiscard]] Path part_folder(const Path& folder, const PartName& name);
[[nodiscard]] Path points_path(const Path& folder, const PartName& name);

}  // namespace twinfleet
