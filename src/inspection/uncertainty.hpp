#pragma once

#include "inspection/measurement.hpp"
#include "inspection/trial.hpp"

// Measures a scan again and again, with the scanner's errors drawn anew: see docs/verdicts.md.
namespace twinfleet::inline inspection {

/// A group of measurands whose datums were seen.
struct FramedGroup {
  std::size_t group;
  ZoneFreedom zone;
};

/// The median by area, mm: a scanner's ripple is on every face, and a form error on some.
[[nodiscard]] double usual_waviness(const ScanPlan& plan, const ScannedPart& part);

/// Gives the part its `errors`, and each measurement that has a value its uncertainty.
void add_uncertainties(const ScanPlan& plan, std::span<const FramedGroup> groups, const ErrorSizes& sizes,
                       const SolverStarts& starts, ScannedPart& part,
                       std::vector<std::vector<Measurement>>& measurements);

}  // namespace twinfleet::inline inspection
