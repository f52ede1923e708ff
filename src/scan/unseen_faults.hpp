#pragma once

#include <set>
#include "scan/inspect_scan.hpp"

// What the measured faces do not show, and a pass must allow for.
namespace twinfleet::inline scan {

/// The groups of the faces on which something stands that is too tall to be taken for them: a boss, or a
/// clamp.
[[nodiscard]] std::set<std::uint32_t> faces_under_clutter(const Nominal& nominal,
                                                          const Inspection& inspection);

/// Whether another pose fits the scan as well, though it is no symmetry of the design. What tells them apart
/// was then not seen, and faces with other limits may have changed places.
[[nodiscard]] bool may_be_turned(const Nominal& nominal, const Placement& placement);

}  // namespace twinfleet::inline scan
