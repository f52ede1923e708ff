#pragma once

#include <functional>
#include <memory>

#include "metrology/surface/extracted_surface.hpp"
#include "metrology/surface/sample_points.hpp"

namespace twinfleet::inline metrology {

/// Heights over a face's element, out of the material.
struct HeightGrid {
  std::vector<std::uint32_t> samples{};  ///< At which each lies, or beside which.
  std::vector<Vector3> feet{};           ///< On the element.
  std::vector<Vector3> normals{};
  Eigen::VectorXd heights{};
  std::vector<std::vector<Eigen::Index>> rows{};  ///< In order along each.
  std::vector<std::vector<Eigen::Index>> columns{};
};

using HeightAt = std::function<double(const Vector3& point)>;

/// A face's filtered surface: at those of its samples that the scan shows, and then at the peaks and the dips
/// between them, the most marked ones first.
struct FilteredFace : HeightGrid {
  Eigen::Index at_samples = 0;  ///< How many heights come before the peaks.
  Eigen::Index leading = 0;     ///< With the few peaks that are likeliest to decide.
  std::vector<double> areas{};  ///< As shares of the face's; a peak has none.
  Eigen::VectorXd noise{};    ///< The standard deviation that the points' scatter leaves in each leading one.
  Eigen::VectorXd support{};  ///< How many points lie around each of those, against those in the middle.
  HeightGrid fine{};          ///< The same on a closer grid; empty if there is no detail between the samples.
  HeightAt height_at{};
  double seen = 0;      ///< The share of its area.
  double widening = 1;  ///< The factor by which the samples' own cutoff is too short for the points.
  double cutoff = 0;    ///< mm, if the drawing states none.
  double grain = 0;     ///< A point's noise times the points' spacing, mm².

  [[nodiscard]] const HeightGrid& finest() const { return fine.samples.empty() ? *this : fine; }
  /// Each foot, lifted by the first so many of these heights.
  [[nodiscard]] std::vector<Vector3> lifted(const Eigen::VectorXd& by) const;
};

/// By the filter of the face's layout, or else with all the field's detail. Points that gave no fit say
/// nothing of the surface beyond them, so it is then read only at those.
[[nodiscard]] FilteredFace filter_face(const SampledFace& face, const Feature& made,
                                       const std::shared_ptr<const ExtractedSurface>& field,
                                       bool is_fitted = true);

/// A face whose heights are known all over, and have no detail that is shorter than `pitch`.
[[nodiscard]] FilteredFace sample_face(const SampledFace& face, const Feature& made, HeightAt height_at,
                                       double pitch = HUGE_VAL);

}  // namespace twinfleet::inline metrology
