#pragma once

#include "study/study_work.hpp"

namespace twinfleet {

/// The leader's half. The report has its tables and its lines.
[[nodiscard]] Report optimise(const ProductFile& file, const UsableParts& parts, const Options& options,
                              StudyRun& run, const FindingSink& warn);

/// The worker's half: the steps interfaces, blanks, shims, widening and build.
[[nodiscard]] Table optimiser_step(const Options& step, const ProductFile& file, const StudyWork& work);

}  // namespace twinfleet
