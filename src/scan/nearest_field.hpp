#pragma once

#include <algorithm>

#include "model/part_model.hpp"

namespace twinfleet::inline scan {

/// A point of the nominal surface, as an offset from the middle of the part's box.
struct Surfel {
  Vector3f point;
  Vector3f normal;
  std::uint32_t face;
};

/// For each voxel, and each of six directions, the nearest surfel that roughly faces that way. A look-up
/// costs the same anywhere, and does not confuse the two sides of a thin wall.
class NearestField {
 public:
  explicit NearestField(const PartModel& part);

  [[nodiscard]] double voxel() const { return voxel_; }

  /// `offset` is from the middle of the part's box; outside the grid, the nearest voxel answers.
  [[nodiscard]] const Surfel& nearest(const Vector3& offset, const Vector3& normal) const {
    const Vector3 size = normal.cwiseAbs();
    const int axis = size.x() >= size.y() && size.x() >= size.z() ? 0 : size.y() >= size.z() ? 1 : 2;
    const auto direction = static_cast<std::size_t>(2 * axis + (normal[axis] < 0 ? 1 : 0));
    return surfels_[nearest_[direction][voxel_of(offset)]];
  }

 private:
  [[nodiscard]] std::size_t voxel_of(const Vector3& offset) const {
    const auto cell = [&](int axis) {
      const double count = counts_[axis];
      return static_cast<int>(std::min(count - 1, std::max(0.0, offset[axis] * per_voxel_ + count / 2)));
    };
    return static_cast<std::size_t>((cell(2) * counts_.y() + cell(1)) * counts_.x() + cell(0));
  }
  void seed(const Surfel& surfel);

  double voxel_;
  double per_voxel_;
  Eigen::Vector3i counts_;
  std::vector<Surfel> surfels_;
  std::array<std::vector<std::uint32_t>, 6> nearest_;
};

}  // namespace twinfleet::inline scan
