#pragma once

#include <map>

#include "inspection/opposed_points.hpp"

namespace twinfleet::inline inspection {

/// What one scan shows of a plan's patches.
struct ScannedPart {
  std::vector<std::optional<SurfaceEstimate>> estimates{};  ///< By the index of a group of faces.
  std::vector<FaceStatus> statuses{};                       ///< Likewise.
  std::vector<FilteredFace> filtered{};                     ///< By patch.
  std::vector<std::uint8_t>
      blurred{};  ///< By group: its points are all in the blur of its seams, or may be a fill.
  std::vector<double> most_blur{};  ///< By group: see ScannedFaces.
  double narrowest_face = 0;        ///< mm: that the scan resolves.

  // `measure_plan` works out the rest.
  std::vector<std::size_t> first_patch{};  ///< By group: the one that gives its element's errors.
  std::vector<FaceErrors> errors{};        ///< By patch; none without the scanner's uncertainty.
  std::vector<OpposedPoints> opposed{};    ///< By feature.
  std::vector<bool> held{};                ///< Likewise: whether its points hold an envelope.

  [[nodiscard]] bool shows(std::size_t patch) const { return filtered[patch].at_samples > 0; }
};

/// Which element stands for a feature's points.
struct EnvelopeRule {
  ZoneRule rule;
  double side = 0;

  bool operator<(const EnvelopeRule& other) const {
    return std::tie(rule, side) < std::tie(other.rule, other.side);
  }
};

/// Where each search ended, which is where the next trial's begins.
struct SolverStarts {
  std::map<std::size_t, Pose> datums{};
  std::map<std::size_t, Pose> zones{};  ///< By group of measurands: the motion after its datums.
  std::map<std::pair<std::vector<std::size_t>, EnvelopeRule>, Pose> envelopes{};
};

/// The part as it was scanned; or as it is taken to be, for a truth to try the scanner on; or as a trial of
/// the scanner shows that truth. Each piece is worked out when it is first wanted.
class Trial {
 public:
  static constexpr int as_scanned = -2;
  static constexpr int as_taken = -1;

  Trial(const ScanPlan& plan, const ScannedPart& part, int number, SolverStarts from = {});

  [[nodiscard]] const ScanPlan& plan() const { return plan_; }
  [[nodiscard]] const ScannedPart& part() const { return part_; }
  [[nodiscard]] MinimaxOptions solver() const;
  [[nodiscard]] bool is_as_scanned() const { return number_ == as_scanned; }

  /// The least-squares one; the design's if the face was not measured.
  [[nodiscard]] Surface element(std::uint32_t face) const;
  /// A plane comes without its corners.
  [[nodiscard]] Feature feature(const NominalFeature& nominal) const;
  /// At the samples and the peaks. Only the part as it was scanned has all of those.
  [[nodiscard]] const Eigen::VectorXd& heights(std::size_t patch);
  [[nodiscard]] std::span<const Vector3> points(std::size_t patch);
  /// The same without the form.
  [[nodiscard]] std::vector<Vector3> points_on_element(std::size_t patch) const;
  /// Its rows and columns, as closely as this trial has them, with their heights.
  [[nodiscard]] std::pair<const HeightGrid&, const Eigen::VectorXd&> grid(std::size_t patch);
  /// Its points, against the design with `more` material.
  [[nodiscard]] ZoneTarget target(std::size_t patch, double more = 0);
  [[nodiscard]] std::vector<OpposedPair> pairs(std::size_t feature);

  /// The designed surfaces of these patches, moved and grown as one.
  [[nodiscard]] const ZoneFit& envelope(const std::vector<std::size_t>& patches, EnvelopeRule rule);
  /// Takes this datum, and those before it, onto their designs.
  [[nodiscard]] const Pose& design_from_part(std::size_t datum);

  SolverStarts starts;

 private:
  [[nodiscard]] std::vector<Vector3> with_unseen_form(std::size_t patch);

  const ScanPlan& plan_;
  const ScannedPart& part_;
  int number_;
  std::vector<Eigen::VectorXd> heights_;
  std::vector<std::vector<Vector3>> points_;
  std::map<std::pair<std::size_t, double>, std::vector<Surface>> tangents_;
  std::map<std::pair<std::vector<std::size_t>, EnvelopeRule>, ZoneFit> envelopes_;
  std::map<std::size_t, Pose> frames_;
};

}  // namespace twinfleet::inline inspection
