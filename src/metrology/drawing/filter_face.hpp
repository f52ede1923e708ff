#pragma once

#include "metrology/drawing/sites.hpp"

namespace twinfleet {

/// A scan's points on one surface, without spikes, in the CAD frame.
struct FacePoints {
  std::vector<Vector3> points{};
  std::vector<double>
      heights{};       ///< mm out of the material from the fitted element; if freeform, the design.
  double spacing = 0;  ///< The root of the area of each, mm.
};

/// A face's filtered surface, at those of its sites that the scan shows.
struct FilteredFace {
  std::vector<std::uint32_t> sites{};
  std::vector<Vector3> feet{};  ///< On the fitted element.
  std::vector<Vector3> normals{};
  Eigen::VectorXd heights{};
  Eigen::VectorXd noise{};    ///< The standard deviation that the points' scatter leaves in each height.
  Eigen::VectorXd support{};  ///< How many points lie around each, against those around one in the middle.
  double seen = 0;            ///< The share of its area.
  double widening = 1;        ///< The factor by which the cutoffs had to grow, for want of points.
};

/// The face's simplest bends are taken out first and put back afterwards, so that the filter does not flatten
/// them towards the borders.
[[nodiscard]] FilteredFace filter_face(const SitedFace& face, const Feature& made, const FacePoints& scanned);

}  // namespace twinfleet
