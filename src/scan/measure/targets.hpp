#pragma once

#include "metrology/datums.hpp"
#include "scan/measure/measure_faces.hpp"

// Datum targets, or a reference point system: the part is held at points, each along one direction.

namespace twinfleet::inline scan {

struct DatumTarget {
  std::string name;
  Vector3 point;
  Vector3 direction;                  ///< Unit.
  double diameter = 0;                ///< Of the patch that counts; 0 to follow the scan's spacing.
  std::uint32_t face = 0;             ///< Filled in by `locate_target`, like the rest.
  Vector3 normal = Vector3::UnitZ();  ///< Along which it holds the part.
  bool is_centre = false;             ///< Of a hole or a pin.
};

/// Finds the face that a target lies on, or whose axis it lies on. Throws Error, with no file.
[[nodiscard]] DatumTarget locate_target(const Nominal& nominal, DatumTarget target);

/// The motions that these located targets leave open.
[[nodiscard]] Freedom freedom_after(std::span<const DatumTarget> targets, const TwistFrame& frame);

struct TargetReading {
  double deviation = unknown;  ///< mm along the target's direction; `unknown` if the scan does not show it.
  double uncertainty = unknown;
  std::size_t points = 0;
};

struct TargetAlignment {
  Pose motion;
  std::vector<TargetReading> readings;
  Freedom freedom;  ///< What the targets that were seen leave open.
};

/// The least change to `start` that brings the deviations at the targets to zero or, if there are too many
/// for that, to their least squares. A `sparse` scan is read from the fitted faces, not from patches.
[[nodiscard]] TargetAlignment align_on_targets(const Nominal& nominal, const PreparedScan& scan,
                                               std::span<const Label> labels,
                                               std::span<const FaceMeasurement> faces,
                                               std::span<const DatumTarget> targets, const TwistFrame& frame,
                                               const Pose& start, bool sparse);

}  // namespace twinfleet::inline scan
