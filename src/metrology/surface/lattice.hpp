#pragma once

#include <span>
#include <vector>

#include "geometry/vector.hpp"

namespace twinfleet::inline metrology {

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

  [[nodiscard, gnu::always_inline]] Node gather(const Vector3f& place) const {
    Node sum = Node::Zero();
    around(place, [&](std::size_t brick, std::uint32_t within, float weight) {
      sum += weight * nodes[bricks_[brick] + within];
    });
    return sum;
  }

  // These two do the same for many places. Those of a scan come in runs that share their nodes, which are
  // then looked up once.

  /// Adds `share_of(i)(weight)` to the nodes around each place.
  template <class Share>
  void spread_each(std::span<const Vector3f> places, double spacing, const Share& share_of) {
    const bool singly = !has_runs(spacing);
    for (std::size_t i = 0; i < places.size();) {
      if (singly) {
        spread(places[i], [share = share_of(i)](Node& node, float weight) { node += share(weight); });
        ++i;
        continue;
      }
      const Vector3f& first = places[i];
      std::array<Node, 9> sums;
      sums.fill(Node::Zero());
      i = for_run(places, i, [&](std::size_t point, const Weights& x, const Weights& y) {
        const auto share = share_of(point);
        for (int k = 0; k < 9; ++k) sums[k] += share(x[k % 3] * y[k / 3]);
      });
      const Node* sum = sums.data();
      spread(first, [&](Node& node, float /*weight*/) { node += *sum++; });
    }
  }

  /// Calls `take(i, gathered)` for each place.
  template <class Take>
  void gather_each(std::span<const Vector3f> places, double spacing, const Take& take) const {
    const bool singly = !has_runs(spacing);
    for (std::size_t i = 0; i < places.size();) {
      if (singly) {
        take(i, gather(places[i]));
        ++i;
        continue;
      }
      std::array<Node, 9> near;
      Node* next = near.data();
      around(places[i], [&](std::size_t brick, std::uint32_t within, float /*weight*/) {
        *next++ = nodes[bricks_[brick] + within];
      });
      i = for_run(places, i, [&](std::size_t point, const Weights& x, const Weights& y) {
        const auto row = [&](int k) -> Node {
          return x[0] * near[k] + x[1] * near[k + 1] + x[2] * near[k + 2];
        };
        take(point, Node(y[0] * row(0) + y[1] * row(3) + y[2] * row(6)));
      });
    }
  }

  /// The first brick stands for all that are missing, and stays zero.
  std::vector<Node> nodes;

 private:
  static constexpr int brick_bits = 3;
  static constexpr int brick_side = 1 << brick_bits;
  /// Cells beyond the places, for the spline's reach and for a face's border beyond its last points.
  static constexpr int margin = 3;

  using Weights = std::array<float, 3>;

  /// Along one axis.
  struct Neighbours {
    std::array<std::size_t, 3> bricks;
    std::array<std::uint32_t, 3> within;
    Weights weights;
  };

  [[nodiscard]] bool has_runs(double spacing) const {
    constexpr double least_points_across = 3;
    return !solid_ && least_points_across * spacing * scale_.y() < 1;
  }

  /// The nearest node, and the weights of it and of the two beside it.
  [[nodiscard, gnu::always_inline]] std::pair<int, Weights> nearest(int axis, float coordinate) const {
    const int last = axis == 0 && periodic_ ? counts_[axis] + margin : counts_[axis] - 2;
    const float at = std::min(std::max(coordinate * scale_[axis] + margin, 1.0F), static_cast<float>(last));
    const int middle = static_cast<int>(at + 0.5F);  // NOLINT(bugprone-incorrect-roundings): it is positive.
    const float off = at - static_cast<float>(middle);
    return {middle,
            {0.5F * (0.5F - off) * (0.5F - off), 0.75F - off * off, 0.5F * (0.5F + off) * (0.5F + off)}};
  }

  /// Visits the places that have the same nodes as the first, and returns where they end.
  template <class Visit>
  [[nodiscard, gnu::always_inline]] std::size_t for_run(std::span<const Vector3f> places, std::size_t first,
                                                        const Visit& visit) const {
    const int column = nearest(0, places[first].x()).first;
    const int row = nearest(1, places[first].y()).first;
    std::size_t i = first;
    for (; i < places.size(); ++i) {
      const auto x = nearest(0, places[i].x());
      const auto y = nearest(1, places[i].y());
      if (x.first != column || y.first != row) break;
      visit(i, x.second, y.second);
    }
    return i;
  }

  [[nodiscard, gnu::always_inline]] Neighbours neighbours(int axis, float coordinate) const {
    const int count = counts_[axis];
    const bool wraps = axis == 0 && periodic_;
    const auto [middle, weights] = nearest(axis, coordinate);
    Neighbours near{{}, {}, weights};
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

}  // namespace twinfleet::inline metrology
