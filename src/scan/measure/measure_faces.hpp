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
  /// The cylinder through all the lands of its group, even if no one of them is measured by it.
  std::optional<SurfaceEstimate> of_lands{};
};

/// Fits every face to its labelled points, in the scan's present frame. Neighbours on one nominal surface
/// share one fit. A face whose points cannot support a result gets a status that says why, and no estimate.
[[nodiscard]] std::vector<FaceMeasurement> measure_faces(const Nominal& nominal, const PreparedScan& scan,
                                                         const Labelling& labelling);

/// For a face with an estimate. That of a freeform face gets its rms and form from them.
void summarise_deviations(std::vector<double> deviations, MeasuredFace& face);

[[nodiscard]] SurfaceEstimate moved_estimate(SurfaceEstimate estimate, const Pose& pose,
                                             const Vector3& anchor);

/// Moves the results by `pose`, anchors each near its nominal centroid, and compares its points with the
/// nominal.
[[nodiscard]] std::vector<MeasuredFace> restate_faces(const Nominal& nominal, const PreparedScan& scan,
                                                      std::span<const FaceMeasurement> measurements,
                                                      const Pose& pose);

/// Gives each hole and trimmed edge of a sheet that was not measured the surface on which the scan of the
/// sheet ends, if it does end there all along. The wall is taken as square to the sheet. The labelling
/// learns how far those borders have moved.
void measure_boundaries(const Nominal& nominal, const PreparedScan& scan, Labelling& labelling,
                        std::span<FaceMeasurement> faces);

constexpr std::size_t points_searched = 20'000;

/// Looks for scanned surface where the design can have none: across an opening, as when a hole was not
/// drilled, or inside the material, as when one was drilled in the wrong place. Returns one such place.
/// Surface outside the material does not count, since it may be a clamp.
[[nodiscard]] std::optional<Vector3> find_departure(const Nominal& nominal, const PreparedScan& scan,
                                                    const Labelling& labelling,
                                                    std::span<const FaceMeasurement> faces);

/// Stray points are scattered; a feature's lie together. The places are among every `stride`th point of the
/// scan.
[[nodiscard]] std::optional<Vector3> first_in_a_crowd(std::span<const Vector3> places,
                                                      const PreparedScan& scan, std::size_t stride);

}  // namespace twinfleet::inline scan
