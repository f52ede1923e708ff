#pragma once

#include "model/measured_face.hpp"
#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {

struct FaceMeasurement {
  MeasuredFace face;
  std::vector<std::uint32_t> inliers;       ///< Its own points that the fit kept.
  std::vector<std::uint32_t> in_patches{};  ///< Those that it rejected, beside others that it rejected.
  std::vector<std::uint32_t> rejected{};    ///< All that it rejected.
  std::vector<Vector3> border{};  ///< For a face from a boundary, which has no points: places on it.
};

/// Fits every face to its labelled points, in the scan's present frame. Neighbours on one nominal surface
/// share one fit. A face whose points cannot support a result gets a status that says why, and no estimate.
[[nodiscard]] std::vector<FaceMeasurement> measure_faces(const Nominal& nominal, const PreparedScan& scan,
                                                         const Labelling& labelling);

/// For a face with an estimate. That of a freeform face gets its rms and form from them.
void summarise_deviations(std::vector<double> deviations, MeasuredFace& face);

/// Moves the results by `pose`, anchors each near its nominal centroid, and compares its points with the
/// nominal.
[[nodiscard]] std::vector<MeasuredFace> restate_faces(const Nominal& nominal, const PreparedScan& scan,
                                                      std::span<const FaceMeasurement> measurements,
                                                      const Pose& pose);

}  // namespace twinfleet::inline scan
