#pragma once

#include "output_folder.hpp"
#include "workspace.hpp"

namespace twinfleet {

/// Has `fill` write one job's tables to `results.h5` and its views, unless they are there under this key.
/// The other jobs' tables stay. Returns whether it wrote.
bool publish(ResultKind kind, std::string_view command, std::uint64_t key, Workspace& workspace,
             const std::function<void(ResultWriter&)>& fill);

}  // namespace twinfleet
