#pragma once

#include "batch/record/fleet.hpp"
#include "core/archive.hpp"
#include "io/design_file.hpp"
#include "io/plan/load_plan.hpp"

namespace twinfleet {

void list_options(OptionList& list, InspectOptions& options);

/// What the inspection of one scan takes besides the options.
struct ScanOrder {
  Path folder{};  ///< For its `scan_files`.
  Texts poses{};  ///< For each view.
  double correction = 1;
  double scale_uncertainty = 0;
  std::string measuring_key{};  ///< Of the plan, as it was when the run began.

  void list_fields(Archive& archive) { archive(folder, poses, correction, scale_uncertainty, measuring_key); }
};

/// Only reads the CAD file and any model or plan that was given, and checks the datums.
extern const TaskKind<std::optional<PreparedPlan>, const InspectOptions&> preparing;
/// Inspects the views that are its first inputs, as the PART_NUMBER/PART that is its id. It leaves the status
/// of the part to the merge.
extern const TaskKind<std::vector<Table>, const InspectOptions&, const ScanOrder&> inspecting;
/// Gives the `design_tables` of the part number that is its id.
extern const TaskKind<std::vector<Table>, const DesignFile&> drawing_design;

}  // namespace twinfleet
