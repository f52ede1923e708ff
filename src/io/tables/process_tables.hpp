#pragma once

#include "inspection/process.hpp"
#include "inspection/specification.hpp"

namespace twinfleet::inline io {

/// `capability` and `first_article`. `limits` is the table `characteristics` of the same specification.
[[nodiscard]] std::vector<Table> process_tables(const ProcessRecord& process, const Table& limits,
                                                std::span<const FeatureSpec> specs);

}  // namespace twinfleet::inline io
