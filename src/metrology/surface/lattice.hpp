#pragma once

#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet {

/// Four numbers at each node of a grid in two or three dimensions, which a quadratic B-spline spreads and
/// gathers. Only the bricks of nodes that are used take memory.
class Lattice {
 public:
  using Node = Eigen::Array4f;

  /// Places lie from zero to `sizes`, which is zero along an axis that is not used. With `periodic`, the
  /// first coordinate goes round.
  Lattice(const Vector3& sizes, bool periodic, double cell);

  /// The finest cell whose table of bricks is of a reasonable size.
  [[nodiscard]] static double finest_cell(const Vector3& sizes);

  /// The area of a face whose points give a weight of one each, if they are spread and then gathered on it.
  [[nodiscard]] double area_of_cell() const { return (solid_ ? 0.55 : 1) / (scale_.x() * scale_.y()); }

  /// Calls `visit(node, weight)` for the nodes around a place, and makes those that are missing.
  template <class Visit>
  void spread(const Vector3f& place, const Visit& visit) {
    around(place, [&](std::size_t brick, std::uint32_t within, float weight) {
      if (bricks_[brick] == 0) bricks_[brick] = add_brick();
      visit(nodes[bricks_[brick] + within], weight);
    });
  }

  [[nodiscard]] Node gather(const Vector3f& place) const {
    Node sum = Node::Zero();
    around(place, [&](std::size_t brick, std::uint32_t within, float weight) {
      sum += weight * nodes[bricks_[brick] + within];
    });
    return sum;
  }

  /// The first brick stands for all that are missing, and stays zero.
  std::vector<Node> nodes;

 private:
  static constexpr int brick_bits = 3;
  static constexpr int brick_side = 1 << brick_bits;
  /// Cells beyond the places, for the spline's reach and for a face's border beyond its last points.
  static constexpr int margin = 3;

  /// Along one axis.
  struct Neighbours {
    std::array<std::size_t, 3> bricks;
    std::array<std::uint32_t, 3> within;
    std::array<float, 3> weights;
  };

  [[nodiscard, gnu::always_inline]] Neighbours neighbours(int axis, float coordinate) const {
    const int count = counts_[axis];
    const bool wraps = axis == 0 && periodic_;
    const float at = std::clamp(coordinate * scale_[axis] + margin, 1.0F,
                                static_cast<float>(wraps ? count + margin : count - 2));
    const int middle = static_cast<int>(at + 0.5F);  // NOLINT(bugprone-incorrect-roundings): it is positive.
    const float off = at - static_cast<float>(middle);
    Neighbours near{
        {}, {}, {0.5F * (0.5F - off) * (0.5F - off), 0.75F - off * off, 0.5F * (0.5F + off) * (0.5F + off)}};
    for (int k = 0; k < 3; ++k) {
      int node = middle - 1 + k;
      while (wraps && node >= count) node -= count;
      near.bricks[k] = static_cast<std::size_t>(node >> brick_bits) * strides_[axis];
      near.within[k] = static_cast<std::uint32_t>(node & (brick_side - 1)) << (brick_bits * axis);
    }
    return near;
  }

  template <class Visit>
  [[gnu::always_inline]] void around(const Vector3f& place, const Visit& visit) const {
    const Neighbours x = neighbours(0, place.x());
    const Neighbours y = neighbours(1, place.y());
    const auto layer = [&](std::size_t brick, std::uint32_t within, float weight) {
      for (int j = 0; j < 3; ++j) {
        for (int i = 0; i < 3; ++i)
          visit(brick + y.bricks[j] + x.bricks[i], within + y.within[j] + x.within[i],
                weight * y.weights[j] * x.weights[i]);
      }
    };
    if (!solid_) return layer(0, 0, 1);
    const Neighbours z = neighbours(2, place.z());
    for (int k = 0; k < 3; ++k) layer(z.bricks[k], z.within[k], z.weights[k]);
  }

  std::uint32_t add_brick();

  bool periodic_;
  bool solid_;
  Eigen::Array3f scale_;
  Eigen::Array3i counts_;
  std::array<std::size_t, 3> strides_{};
  std::vector<std::uint32_t> bricks_;  ///< Where the nodes of each begin.
};

}  // namespace twinfleet
