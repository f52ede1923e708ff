#pragma once

#include <set>

#include "core/options.hpp"
#include "core/statistics.hpp"
#include "core/table.hpp"
#include "find_scans.hpp"
#include "record/inspection_record.hpp"

namespace twinfleet {

struct FleetView {
  std::string path;
  std::string pose;
};

struct FleetScan {
  std::string part;
  std::string path;
  double day = unknown;                 ///< From the manifest's column `date`.
  double temperature = unknown;         ///< From its column of that name.
  Texts cells{};                        ///< Under the fleet's `columns`.
  std::int64_t number = 1;              ///< Among the scans of its part, oldest first.
  bool counts = true;                   ///< It is the last of them.
  std::string pose{};                   ///< From its column of that name.
  std::vector<FleetView> more_views{};  ///< Of the same part, with the same `group`.
  const StoredScan* stored = nullptr;   ///< The same scan, in the folder's tables.
  bool is_kept = false;                 ///< Its result is taken from there.
  bool is_archived = false;

  /// `path` and `pose`, and then the others.
  [[nodiscard]] std::vector<FleetView> views() const;
};

/// The scans of one part number, and how to inspect them.
struct Fleet {
  std::string part_number;
  Options options;                 ///< Of `inspect`, without the scans.
  std::vector<FleetScan> scans{};  ///< By part, then by number.
  Texts columns{};                 ///< The manifest's own, in lower case.
  std::vector<PassedOver> passed_over{};
  std::vector<Path> unmatched{};               ///< Patterns that fit nothing.
  std::set<std::string> other_part_numbers{};  ///< That its manifest has rows for.
  Table needed{};                              ///< For a component of a product; see needed_faces.hpp.
  const StoredDesign* stored = nullptr;
  bool is_listed = true;  ///< False if only the folder has it; it then has no options.
};

/// Sorts them by part and by age, and gives all the scans of a part one spelling of its name.
void number_scans(std::vector<FleetScan>& scans);

/// The option `pose`, as it was typed.
[[nodiscard]] std::string pose_text_of(const Options& options);

/// From the option `scans` or `manifest`. With `patterns`, as in a campaign, a scan may have wildcards, and
/// of two files with one stem the newer counts. Throws Error.
[[nodiscard]] Fleet list_fleet(const Options& options, bool patterns);

}  // namespace twinfleet
