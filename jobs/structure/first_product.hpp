#pragma once

#include "structure/recovery.hpp"

namespace twinfleet {

/// For a STEP assembly, writes `product.toml` unless there is one. Returns a line for the user.
[[nodiscard]] std::string write_first_product(const Options& options, Workspace& workspace,
                                              const Recovery& recovery);
[[nodiscard]] TaskResult first_product_task(const Task& task);

}  // namespace twinfleet
