#pragma once

#include <set>

#include "core/options.hpp"
#include "core/statistics.hpp"
#include "core/table.hpp"
#include "find_scans.hpp"

namespace twinfleet {

struct FleetScan {
  std::string part;
  std::string path;
  double day = unknown;          ///< From the manifest's column `date`.
  double temperature = unknown;  ///< From its column of that name, with a plan.
  Texts cells{};                 ///< Under the fleet's `columns`.
  std::int64_t number = 1;       ///< Among the scans of its part, oldest first.
  bool counts = true;            ///< It is the last of them.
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
};

/// From the option `scans` or `manifest`. With `patterns`, as in a campaign, a scan may have wildcards, and
/// of two files with one stem the newer counts. Throws Error.
[[nodiscard]] Fleet list_fleet(const Options& options, bool patterns);

}  // namespace twinfleet
