#pragma once

#include "assembly/twin_solver.hpp"

// What a plan or a twin means, in words.
namespace twinfleet::inline assembly {

/// A KC's name, "the fill of shim" or "assembles".
[[nodiscard]] std::string requirement_name(const AssemblyPlan& plan, std::size_t requirement);

/// One line for each joint that takes fewer freedoms than its type has, and each component that keeps some.
[[nodiscard]] std::vector<std::string> describe_reductions(const AssemblyPlan& plan);

/// Such as "slides along (1, 0, 0); turns about (0, 0, 1)". Empty if it is fixed.
[[nodiscard]] std::string describe_freedom(const LocatingScheme& scheme);

/// What should make a user doubt the product file: joints that are open as designed, KCs that depend on a
/// freedom that no joint takes, and machined faces that no KC depends on.
[[nodiscard]] std::vector<std::string> warnings_about(const AssemblyPlan& plan);

/// A line for each error that the file leaves at zero.
[[nodiscard]] std::string unstated_sigmas(const Product& product);

/// For each requirement that the machined product misses: by how much, and what is in its way.
[[nodiscard]] std::vector<std::string> describe_unmet(const AssemblyPlan& plan, const Surfaces& blank,
                                                      const Surfaces& machined, const Assembled& assembled);

}  // namespace twinfleet::inline assembly
