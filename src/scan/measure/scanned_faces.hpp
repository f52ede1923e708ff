#pragma once

#include "metrology/surface/filter_face.hpp"
#include "scan/measure/measure_faces.hpp"

namespace twinfleet::inline scan {

/// The surfaces of one scan's faces, as datums and tolerances read them. All that it is given must outlive
/// it.
class ScannedFaces {
 public:
  /// The scan is moved by `pose`.
  ScannedFaces(const Nominal& nominal, const PreparedScan& scan, std::span<const FaceMeasurement> faces,
               const Pose& pose = {});

  [[nodiscard]] const PartModel& part() const { return nominal_.part; }
  /// Each of these goes by any face on its surface.
  [[nodiscard]] const std::optional<SurfaceEstimate>& estimate(std::uint32_t face) const;
  [[nodiscard]] FaceStatus status(std::uint32_t face) const;
  /// The fitted one, or else the design.
  [[nodiscard]] Surface element(std::uint32_t face) const;

  /// Null if it has no points to trust. A face that is too small a piece of its surface for a fit has them.
  [[nodiscard]] std::shared_ptr<const ExtractedSurface> field(const NominalFeature& feature) const;
  /// A rim that was taken from a boundary has its element, and nothing more.
  [[nodiscard]] FilteredFace filter(const SampledFace& face,
                                    const std::shared_ptr<const ExtractedSurface>& field) const;

 private:
  [[nodiscard]] NoiseTexture texture_of_planes() const;
  [[nodiscard]] double height_of(std::uint32_t face, const Surface& element, const Vector3& point) const;
  /// The points that the face's fit rejected, as far as they may be burrs and dents.
  [[nodiscard]] std::vector<std::uint32_t> without_tall_spikes(std::uint32_t face,
                                                               const Surface& element) const;
  void add_point(std::uint32_t face, const Surface& element, std::uint32_t index, FacePoints& to) const;

  const Nominal& nominal_;
  const PreparedScan& scan_;
  std::span<const FaceMeasurement> faces_;
  Pose pose_;

  std::vector<std::optional<SurfaceEstimate>> estimates_;  ///< By group.
  std::vector<FaceStatus> statuses_;
  NoiseTexture texture_{};
};

}  // namespace twinfleet::inline scan
