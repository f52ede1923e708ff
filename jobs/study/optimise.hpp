#pragma once

#include "batch/job.hpp"
#include "model/finding.hpp"
#include "study/product_file.hpp"
#include "study/study.hpp"
#include "study/study_run.hpp"
#include "study/usable_parts.hpp"

namespace twinfleet {

/// The report has its tables and its lines.
[[nodiscard]] Report optimise(const ProductFile& file, const UsableParts& parts, const StudyOptions& options,
                              StudyRun& run, const FindingSink& warn);

}  // namespace twinfleet
