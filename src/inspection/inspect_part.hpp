#pragma once

#include "cad/solid.hpp"
#include "core/units.hpp"
#include "formats/scan_file.hpp"
#include "inspection/measuring.hpp"
#include "inspection/prepared_design.hpp"
#include "scan/classify/forest.hpp"
#include "scan/diagnosis.hpp"
#include "scan/measure/align.hpp"

namespace twinfleet::inline inspection {

/// One scan of a part, in any frame.
struct ScanView {
  ScanFile scan;
  Path path{};                     ///< For messages.
  std::optional<Pose> expected{};  ///< Roughly, from it to the CAD frame.
};

/// The centres of a probe's ball.
struct ProbedView {
  PointsFile centres;
  double radius = 0;
  Path path{};
  std::optional<Pose> expected{};
};

struct InspectionSettings {
  const Forest* classifier = nullptr;  ///< A mesh and the points of a probe need none.
  AlignmentOptions aligned_on{};
  LengthUnit unit = length_units[0];  ///< That the scans were read in, for messages.
  double correction = 1;              ///< The factor that takes the part to 20 °C.
  double scale_uncertainty = 0;       ///< Standard, of that factor.
  Measuring* plan = nullptr;
  bool fits_form = false;
  bool rebuilds_solid = false;
  Scanner scanner{};  ///< If there is no plan to say.
};

struct PartResult {
  MeasuredPart measured{};
  std::optional<PlanReadings> readings{};
  std::vector<MeasuredForm> forms{};
  /// The faces with the covariances of the whole measurement; empty if the scanner's uncertainty is not
  /// known.
  std::vector<MeasuredFace> with_all_errors{};
  std::vector<Enclosure> pores{};
  EditedSolid solid{};
  Findings findings{};
  double plan_seconds = 0;
  double form_seconds = 0;
  double solid_seconds = 0;
};

/// Places, merges and measures the views of one part. Throws Error if none lies on it.
[[nodiscard]] PartResult inspect_part(PreparedDesign& design, std::vector<ScanView> views,
                                      const InspectionSettings& settings);
[[nodiscard]] PartResult inspect_part(PreparedDesign& design, ProbedView view,
                                      const InspectionSettings& settings);

/// The faces of these numbers or names. Throws Error, with no file, if they make no datum system.
[[nodiscard]] std::vector<std::uint32_t> datums_named(std::span<const std::string> names,
                                                      const PartModel& part);

}  // namespace twinfleet::inline inspection
