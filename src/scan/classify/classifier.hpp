#pragma once

#include "core/random.hpp"
#include "mesh/prepare.hpp"
#include "model/part_model.hpp"
#include "scan/classify/forest.hpp"

namespace twinfleet::inline scan {

struct TrainingOptions {
  ForestOptions forest{};
  double deviation = 0;  ///< How far faces may be off, mm; 0 for a hundredth of the part's size.
  double noise = 0.01;   ///< Of the simulated scanner, mm.
};

/// About `count` examples from a scan in the CAD frame, shared among its classes by the root of their size.
/// A point whose label is `no_index` is left out.
[[nodiscard]] std::vector<Example> draw_examples(const PartModel& part, const PreparedScan& scan,
                                                 std::span<const std::uint32_t> labels, std::size_t count,
                                                 Random& random);

/// How many examples a part of this many faces is trained on.
[[nodiscard]] std::size_t example_budget(const PartModel& part);

/// Trains on simulated scans, and on `seen`: examples from real ones, if there are any.
[[nodiscard]] Forest train_classifier(const PartModel& part, std::vector<Example> seen,
                                      const TrainingOptions& options = {});

/// Classifies each point of a scan in the CAD frame.
[[nodiscard]] std::vector<Vote> classify(const Forest& forest, const PartModel& part,
                                         const PreparedScan& scan);

}  // namespace twinfleet::inline scan
