#pragma once

#include "command.hpp"

namespace twinfleet {

/// One step of a study, in a worker: a block of samples, the contributors, or one of the optimiser's.
[[nodiscard]] TaskResult study_task(const Task& task, PartCache& cache);

}  // namespace twinfleet
