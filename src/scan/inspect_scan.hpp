#pragma once

#include "scan/classify/forest.hpp"
#include "scan/measure/measure_faces.hpp"
#include "scan/register/register_scan.hpp"

namespace twinfleet {

/// Seconds, by stage.
struct InspectionTimes {
  double prepare = 0;
  double registration = 0;
  double classify = 0;
  double refine = 0;
  double fit = 0;
};

struct Inspection {
  Registration registration;
  PreparedScan scan;  ///< As registered; `cad_from_registered` completes the alignment.
  InspectionTimes times;

  // The rest is filled in only if the scan was placed.
  Pose cad_from_registered;
  std::size_t datums_used = 0;
  std::vector<Label> labels;
  std::vector<MeasuredFace> faces;
  std::vector<FaceMeasurement> points;  ///< Of each face.
  std::optional<Vector3> departure;     ///< In the CAD frame; see find_departure.
  double median_distance = unknown;     ///< mm, from the nominal, of all points but the table's.

  [[nodiscard]] Pose cad_from_scan() const {
    return cad_from_registered * registration.placement.cad_from_scan;
  }
};

/// From a welded scan in any frame to measured faces in the CAD frame.
[[nodiscard]] Inspection inspect_scan(const SearchModel& model, const Forest& forest, Mesh mesh,
                                      std::span<const std::uint32_t> datums = {});

/// mm from the point's face or, if it has none, from the nearest one; positive outside the material.
[[nodiscard]] double deviation_of(const Nominal& nominal, const Label& label, const Vector3& point);

/// The classes of the points of a scan whose pose is known, found with no classifier: for training one.
/// The scan is moved into the CAD frame. Points that are not sure get `no_index`. Empty if the scan
/// does not lie on the part.
[[nodiscard]] std::vector<std::uint32_t> label_known_scan(const Nominal& nominal, const Pose& cad_from_scan,
                                                          PreparedScan& scan);

}  // namespace twinfleet
