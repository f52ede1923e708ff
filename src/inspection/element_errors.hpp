#pragma once

#include "inspection/scanner_error.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet::inline inspection {

/// The measured faces, with the covariances of the whole measurement in place of their fits' own: the
/// scanner's errors on each face, and those that reach it through the alignment. They are carried through to
/// first order.
[[nodiscard]] std::vector<MeasuredFace> with_all_errors(const PartModel& part, const Inspection& inspection,
                                                        const AlignmentOptions& aligned_on,
                                                        const ErrorSizes& sizes,
                                                        const std::array<double, 2>& wavelengths);

}  // namespace twinfleet::inline inspection
