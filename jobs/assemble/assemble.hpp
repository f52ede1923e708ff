#pragma once

#include "batch/job.hpp"
#include "product/open_product.hpp"

namespace twinfleet {

struct AssembleOptions : ProductOptions {
  Path build{};
  bool no_solid = false;
};

[[nodiscard]] Report run_assemble(const AssembleOptions& options, const Job& job);

/// What `check` says of a product file.
[[nodiscard]] Report check_product(const AssembleOptions& options, const Job& job);

}  // namespace twinfleet
