#pragma once

#include "product/made_part.hpp"
#include "workspace.hpp"

namespace twinfleet {

/// The pieces of one component that have been measured.
struct PartPool {
  std::map<std::string, MadePart> parts{};  ///< By name.
  bool shared = false;                      ///< There is one, for every serial.
};

struct PoolContext {
  FindingSink warn;
  HashOf hash_of;
};

/// The names and files alone, except of a table, which is read. Throws Error, also if no path fits any file,
/// unless there `may_be_none`.
[[nodiscard]] std::vector<PartPool> list_pools(const ProductFile& file, const PoolContext& context,
                                               bool may_be_none = false);

/// Reads the as-built solids, and inspects the scans into the folder `inspection`. That also has
/// the parts whose scans have been archived since.
void measure_pools(const ProductFile& file, std::vector<PartPool>& pools, Workspace& workspace);

/// The worker's half of that: the task's input is an as-built solid.
[[nodiscard]] TaskResult read_built_task(const Task& task, const ProductFile& file);

}  // namespace twinfleet
