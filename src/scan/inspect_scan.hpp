#pragma once

#include "scan/classify/forest.hpp"
#include "scan/measure/align.hpp"
#include "scan/place_scan.hpp"

namespace twinfleet::inline scan {

/// Where a scan is unlike a nominal that is a mesh.
struct FarPoints {
  double beyond = 0;  ///< mm.
  double share = 0;   ///< Of the scan, that lies farther than that from the nominal.
  Vector3 place = Vector3::Zero();
};

struct Inspection {
  Registration registration;
  PreparedScan scan{};  ///< As registered; `cad_from_registered` completes the alignment.
  InspectionTimes times{};

  // The rest is filled in only if the scan was placed.
  Pose cad_from_registered{};
  std::size_t datums_used = 0;
  std::vector<TargetReading> targets{};
  std::vector<Label> labels{};
  std::vector<MeasuredFace> faces{};
  std::vector<FaceMeasurement> points{};  ///< Of each face.
  std::optional<Vector3> departure{};     ///< In the CAD frame; see find_departure.
  double median_distance = unknown;       ///< mm, from the nominal, of all points but the table's.

  Freedom free_motions = Freedom(6, 0);  ///< As in Alignment.
  double edge_band = unknown;            ///< These four are as in Labelling.
  double edge_blur = 0;
  std::vector<std::uint32_t> maybe_filled{};
  std::vector<bool> could_be_made_up{};
  // Only against a mesh.
  std::vector<float> deviations{};  ///< Of each point.
  FarPoints difference{};
  std::size_t table_points = 0;

  [[nodiscard]] Pose cad_from_scan() const {
    return cad_from_registered * registration.placement.cad_from_scan;
  }
  void take(Alignment alignment) {
    cad_from_registered = alignment.motion;
    datums_used = alignment.datums_used;
    targets = std::move(alignment.targets);
    free_motions = alignment.free;
  }
};

/// From a scan that was placed to measured faces in the CAD frame. The edge band is taken from the scan,
/// unless it is given.
[[nodiscard]] Inspection inspect_scan(const Nominal& nominal, const Forest& forest, PlacedScan placed,
                                      const AlignmentOptions& aligned_on = {}, double edge_band = unknown);

/// The closed surfaces of a scan that lie in the design's material, in the CAD frame, largest first.
[[nodiscard]] std::vector<Enclosure> pores_of(const Nominal& nominal, const Inspection& inspection);

/// mm from the point's face or, if it has none, from the nearest one; positive outside the material.
[[nodiscard]] double deviation_of(const Nominal& nominal, const Label& label, const Vector3& point);

[[nodiscard]] double median_distance(const Nominal& nominal, const Inspection& inspection,
                                     const std::vector<bool>& on_table);

}  // namespace twinfleet::inline scan
