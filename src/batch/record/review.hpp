#pragma once

#include "batch/workspace.hpp"
#include "io/result_list.hpp"

namespace twinfleet::inline batch {

/// Marks whatever results of the folder have inputs that have changed since, and takes the marks off those
/// that hold again. It leaves alone the jobs that this run has done.
void review_results(Workspace& workspace);

/// Whether that would change anything. It writes nothing.
[[nodiscard]] bool needs_review(const Path& folder);

/// Removes the tables of a job, and its files.
void drop_results(ResultKind kind, Workspace& workspace);

}  // namespace twinfleet::inline batch
