#pragma once

#include "io/plan/model_reading.hpp"
#include "io/plan/plan_context.hpp"

namespace twinfleet::inline io {

/// Systems attach a length to whatever the designer clicked on. So this tries each thing that it can mean,
/// and keeps the first in which the model measures as stated. Failing that, it is `stated` with an objection.
[[nodiscard]] ModelReading distance_reading(const ModelReading& stated, const PmiTolerance& dimension,
                                            const PlanContext& context);

/// The first of the edges between each two surfaces.
[[nodiscard]] std::vector<PmiEdge> one_of_each_edge(const PartModel& part, std::span<const PmiEdge> edges);

}  // namespace twinfleet::inline io
