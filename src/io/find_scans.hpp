#pragma once

#include <span>
#include <vector>

#include "core/error.hpp"

namespace twinfleet::inline io {

struct FoundScan {
  std::string part;
  Path path;
};

struct PassedOver {
  Path path;
  std::string reason;
};

struct FoundScans {
  std::vector<FoundScan> scans;  ///< By part name.
  std::vector<PassedOver> passed_over;
};

/// The files that are named, and the scans directly inside the folders that are. Outside a `campaign`, this
/// throws Error if there is none, or if two would have one part name.
[[nodiscard]] FoundScans find_scans(std::span<const std::string> arguments, const Path& cad, bool campaign);

/// Sorted. `*`, `?` and `[]` ignore letter case, and `**` stands for any folders.
[[nodiscard]] std::vector<Path> paths_like(const Path& pattern);

/// Replaces each pattern by the scans that it fits.
[[nodiscard]] std::vector<std::string> expand_patterns(std::span<const std::string> patterns,
                                                       std::vector<PassedOver>& passed_over,
                                                       std::vector<Path>& unmatched);

}  // namespace twinfleet::inline io
