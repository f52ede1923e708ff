#pragma once

#include "command.hpp"

namespace twinfleet {

/// Compares the output folders `first` and `second`. It gives a row with the `similarity`, the second's
/// `parts`, the `tolerance`, `first_gap` and `second_gap`; and with the option `by_surface`, the table
/// `differences`.
[[nodiscard]] TaskResult compare_task(const Task& task, PartCache& cache);

}  // namespace twinfleet
