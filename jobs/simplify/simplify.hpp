#pragma once

#include "workspace.hpp"

namespace twinfleet {

/// For a campaign: the task that stands for a whole run in its journal.
[[nodiscard]] Task simplify_record(const Options& options,
                                   const std::function<std::uint64_t(const Path&)>& hash_of);

/// Runs it unless the campaign's journal has it, with its files unchanged.
[[nodiscard]] Report simplify_in_campaign(const Options& options, Workspace& workspace);

}  // namespace twinfleet
