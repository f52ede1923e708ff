#pragma once

#include <unordered_map>

#include "mesh/mesh.hpp"
#include "metrology/surface/chart.hpp"
#include "metrology/surface/face_points.hpp"

namespace twinfleet::inline metrology {

/// In square cutoffs: the area whose points the filter in effect averages.
constexpr double averaged_area = 4 * 3.14159265 * square(filter_sigma);

/// The Gaussian filter that a drawing states, over one face's points. The face's simplest bends are taken out
/// first and put back afterwards, so that it does not flatten them towards the borders.
class GaussianFilter {
 public:
  GaussianFilter(Chart chart, const FacePoints& scanned);

  /// Where it has too few points under it, the detail is that of the nearest ones.
  [[nodiscard]] double height_at(const Vector3& point) const;

 private:
  /// The points' means over a grid on the chart.
  struct Cell {
    double count = 0;
    Vector3 place = Vector3::Zero();
    double height = 0;
  };
  struct Mean {
    double weight = 0;
    double height = 0;
    Vector3 arm = Vector3::Zero();
  };

  void take_trend();
  [[nodiscard]] Eigen::Array3i cell_at(const Vector3& place) const;
  [[nodiscard]] std::size_t slot_of(int x, int y, int z) const;
  template <class Visit>
  void for_each_near(const Vector3& place, const Vector3& reach, const Visit& visit) const;
  [[nodiscard]] Mean mean_at(const Vector3& place) const;
  [[nodiscard]] Vector3 way_to_points(const Vector3& place) const;

  Chart chart_;
  double spacing_;
  Vector3 low_;
  Eigen::Array3i counts_;
  std::vector<Cell> cells_;
  std::unordered_map<std::size_t, std::uint32_t> index_;
  FormModes trend_ = FormModes::Zero();
};

}  // namespace twinfleet::inline metrology
