#pragma once

#include <map>

#include "metrology/datum_frame.hpp"
#include "metrology/drawing/scan_plan.hpp"
#include "metrology/fit_zone.hpp"

namespace twinfleet {

/// What one scan shows of a plan's patches.
struct ScannedPart {
  std::vector<std::optional<SurfaceEstimate>> estimates{};  ///< By the index of a group of faces.
  std::vector<std::size_t> first_patch{};  ///< Likewise: the one that gives its element's errors.
  std::vector<FilteredFace> filtered{};    ///< By patch.
  std::vector<FaceErrors> errors{};        ///< Likewise; none without the scanner's uncertainty.

  [[nodiscard]] bool shows(std::size_t patch) const { return filtered[patch].sites.size() >= 3; }
};

/// The part as it was scanned; or as it is taken to be, for a truth to try the scanner on; or as a trial of
/// the scanner shows that truth. Each piece is worked out when it is first wanted.
class Trial {
 public:
  static constexpr int as_scanned = -2;
  static constexpr int as_taken = -1;

  Trial(const ScanPlan& plan, const ScannedPart& part, int number);

  [[nodiscard]] const ScanPlan& plan() const { return plan_; }
  [[nodiscard]] const ScannedPart& part() const { return part_; }
  [[nodiscard]] MinimaxOptions solver() const;

  /// The least-squares one; the design's if the face was not measured.
  [[nodiscard]] Surface element(std::uint32_t face) const;
  /// A plane comes without its corners.
  [[nodiscard]] Feature feature(const Extent& extent) const;
  [[nodiscard]] const Eigen::VectorXd& heights(std::size_t patch);
  [[nodiscard]] std::span<const Vector3> points(std::size_t patch);
  /// The same without the form.
  [[nodiscard]] std::vector<Vector3> points_on_element(std::size_t patch) const;
  /// Of a cylinder or a sphere; none if its points do not hold it.
  [[nodiscard]] const std::optional<Envelope>& envelope(std::size_t patch, Association association);
  /// Takes the datums onto their designs.
  [[nodiscard]] const Pose& design_from_part(std::size_t frame);

 private:
  void associate(const PlannedDatum& datum, std::vector<FramedFeature>& framed);

  const ScanPlan& plan_;
  const ScannedPart& part_;
  int number_;
  std::vector<Eigen::VectorXd> heights_;
  std::vector<std::vector<Vector3>> points_;
  std::map<std::pair<std::size_t, Association>, std::optional<Envelope>> envelopes_;
  std::vector<std::optional<Pose>> frames_;
};

}  // namespace twinfleet
