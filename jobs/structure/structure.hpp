#pragma once

#include "workspace.hpp"

namespace twinfleet {

/// Does what is missing, in the workspace's folder.
[[nodiscard]] Report recover_structure(const Options& options, Workspace& workspace);

/// Throws Error for what would stop it before any mesh is read. Returns the files.
std::vector<Path> check_structure(const Options& options, const FindingSink& warn);

}  // namespace twinfleet
