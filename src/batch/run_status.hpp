#pragma once

#include <vector>

#include "core/error.hpp"
#include "core/statistics.hpp"
#include "core/table.hpp"

namespace twinfleet::inline batch {

/// What a run has last said of itself, for `twinfleet status`.
struct RunStatus {
  static constexpr std::size_t most_failures = 1000;

  std::string stage = "starting";  ///< Or "queued", "refused" or "finished".
  std::int64_t total = 0;
  std::int64_t done = 0;  ///< With those that failed, and those done by earlier runs.
  std::int64_t failed = 0;
  double per_second = unknown;
  double seconds_left = unknown;
  std::vector<FailedItem> failures{};
};

[[nodiscard]] Path journal_folder(const Path& output);
[[nodiscard]] Table failures_table(std::span<const FailedItem> failures);

/// `share` is empty for a whole run. Never throws: a run does not depend on it.
void write_status(const Path& output, const std::string& share, const RunStatus& status);
/// Forgets what a whole run said, if this is a share; or else what shares said.
void forget_other_statuses(const Path& output, const std::string& share);
/// By share.
[[nodiscard]] std::vector<std::pair<std::string, RunStatus>> read_statuses(const Path& output);

}  // namespace twinfleet::inline batch
