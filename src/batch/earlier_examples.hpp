#pragma once

#include "core/error.hpp"
#include "scan/classify/forest.hpp"
#include "scan/nominal.hpp"

namespace twinfleet::inline batch {

/// Reads the scans of an earlier inspection again, or their kept points if they have moved, and labels them
/// under their stored poses. Throws Error.
[[nodiscard]] std::vector<Example> examples_from(const Path& folder, const Nominal& nominal,
                                                 const std::string& part_number, std::uint64_t seed,
                                                 std::size_t& scans_used);

}  // namespace twinfleet::inline batch
