#pragma once

#include "batch/result_writer.hpp"
#include "batch/workspace.hpp"
#include "io/result_list.hpp"

namespace twinfleet::inline batch {

/// Has `fill` write one job's tables to `results.h5` and its views, unless they are there under this key.
/// What the run has warned of since the last job goes to its findings. The other jobs' tables stay. Returns
/// whether it wrote.
bool publish(ResultKind kind, std::string_view command, std::uint64_t key, Workspace& workspace,
             const std::function<void(ResultWriter&)>& fill);

}  // namespace twinfleet::inline batch
