#pragma once

#include <map>

#include "assembly/assembly_plan.hpp"
#include "inspection/inspection_plan.hpp"
#include "inspection/judge_part.hpp"
#include "inspection/part_name.hpp"
#include "study/product_file.hpp"

// The faces that a plan or a product cannot do without, and those of them that a scan lacks.

namespace twinfleet::inline io {

/// By the first face of each surface, the names of all that needs it.
using FaceNeeds = std::map<std::uint32_t, Texts>;

[[nodiscard]] FaceNeeds needs_of(const InspectionPlan& plan, const PartModel& part);
[[nodiscard]] FaceNeeds needs_of(const AssemblyPlan& plan, std::uint32_t component);
void add_need(FaceNeeds& needs, const PartModel& part, std::uint32_t face, const std::string& name);

/// `needed`: a row for each surface, with the direction from which to look at it.
[[nodiscard]] Table needed_table(const FaceNeeds& needs, const PartModel& part);

/// Without the faces that only profiles need, if those have enough of them. A profile needs no fit.
[[nodiscard]] Table still_needed(const Table& needed, const JudgedPart& part,
                                 std::span<const FeatureSpec> specs);

/// `rescan`: the rows of `needed` that a part's `features` do not have as measured, or of which too little
/// was seen. `partly_seen` has the numbers of those.
[[nodiscard]] Table rescan_table(const PartName& name, const Table& needed, const Table& features,
                                 std::span<const std::int64_t> partly_seen);

/// `needed` for the components of a product that are measured, each in its own CAD frame.
[[nodiscard]] Table needed_in(const ProductFile& file);

}  // namespace twinfleet::inline io
