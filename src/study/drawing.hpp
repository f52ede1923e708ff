#pragma once

#include "inspection/inspection_plan.hpp"
#include "study/product_file.hpp"

// How a component varies if it is made to its drawing. See docs/studies.md.
namespace twinfleet::inline study {

struct Drawing {
  const InspectionPlan& plan;
  std::uint32_t component;
  Pose product_from_cad;
  double cpk;  ///< That inspecting such parts by the plan gives for each characteristic.
};

/// Adds to the file what bears on the `wanted` faces or on their datums, unless a variation of the file
/// states it.
void vary_by_drawing(const Drawing& drawing, std::span<const FaceId> wanted, ProductFile& file);

}  // namespace twinfleet::inline study
