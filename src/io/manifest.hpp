#pragma once

#include <set>

#include "core/error.hpp"
#include "core/statistics.hpp"
#include "core/table.hpp"

namespace twinfleet::inline io {

struct FleetView {
  std::string path;
  std::string pose;
};

struct ListedScan {
  std::string part;
  std::string path;
  double day = unknown;                 ///< From the manifest's column `date`.
  double temperature = unknown;         ///< From its column of that name.
  Texts cells{};                        ///< Under its `columns`.
  std::string pose{};                   ///< From its column of that name.
  std::vector<FleetView> more_views{};  ///< Of the same part, with the same `group`.

  /// `path` and `pose`, and then the others.
  [[nodiscard]] std::vector<FleetView> views() const;
};

/// The rows for one part number.
struct Manifest {
  std::vector<ListedScan> scans{};  ///< In their order.
  Texts columns{};                  ///< Its own, in lower case.
  std::set<std::string> other_part_numbers{};
};

/// Throws Error, also for several views of a part that was `probed`.
[[nodiscard]] Manifest read_manifest(const Path& manifest, std::string_view encoding,
                                     const std::string& wanted, bool probed);

}  // namespace twinfleet::inline io
