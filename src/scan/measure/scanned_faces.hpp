#pragma once

#include "metrology/surface/filter_face.hpp"
#include "scan/measure/measure_faces.hpp"

namespace twinfleet::inline scan {

/// The surfaces of one scan's faces, as datums and tolerances read them. All that it is given must outlive
/// it.
class ScannedFaces {
 public:
  /// The scan is moved by `pose`.
  ScannedFaces(const Nominal& nominal, const PreparedScan& scan, std::span<const Label> labels,
               std::span<const FaceMeasurement> faces, const Pose& pose = {});

  [[nodiscard]] const PartModel& part() const { return nominal_.part; }
  /// Each of these goes by any face on its surface.
  [[nodiscard]] const std::optional<SurfaceEstimate>& estimate(std::uint32_t face) const;
  [[nodiscard]] FaceStatus status(std::uint32_t face) const;
  /// The fitted one, or else the design.
  [[nodiscard]] Surface element(std::uint32_t face) const;

  struct Field {
    std::shared_ptr<const ExtractedSurface> surface{};  ///< Null if it has no points to trust.
    bool is_blurred = false;                            ///< All of those lie in the band along its seams.
  };
  /// It needs no fit.
  [[nodiscard]] Field field(const NominalFeature& feature) const;
  /// The blur of an edge is wider at corners and on thin walls. This is the most, mm, that it may add to a
  /// height of the field, if it reaches `edge_blur` as a rule.
  [[nodiscard]] double most_blur(std::uint32_t face, const Field& field, double edge_blur) const;
  /// A rim that was taken from a boundary has its element, and nothing more.
  [[nodiscard]] FilteredFace filter(const SampledFace& face, const Field& field) const;

 private:
  [[nodiscard]] NoiseTexture texture_of_planes() const;
  [[nodiscard]] double height_of(std::uint32_t face, const Surface& element, const Vector3& point) const;
  [[nodiscard]] std::vector<std::uint32_t> trusted_points(std::uint32_t face, const Surface& element) const;
  /// Points that no fit has kept, as far as they may be burrs and dents.
  [[nodiscard]] std::vector<std::uint32_t> without_tall_spikes(std::uint32_t face, const Surface& element,
                                                               std::span<const std::uint32_t> rejected) const;
  void add_point(std::uint32_t face, const Surface& element, std::uint32_t index, FacePoints& to) const;

  const Nominal& nominal_;
  const PreparedScan& scan_;
  std::span<const Label> labels_;
  std::span<const FaceMeasurement> faces_;
  Pose pose_;

  std::vector<std::optional<SurfaceEstimate>> estimates_;  ///< By group.
  std::vector<FaceStatus> statuses_;
  NoiseTexture texture_{};
};

}  // namespace twinfleet::inline scan
