#include "metrology/surface/lattice.hpp"

namespace twinfleet::inline metrology {

Lattice::Lattice(const Vector3& sizes, bool periodic, double cell)
    : periodic_(periodic),
      solid_(sizes.z() > 0),
      scale_(Eigen::Array3f::Constant(static_cast<float>(1 / cell))),
      counts_((sizes.array() / cell).cast<int>() + 2 * margin + 2) {
  if (periodic) {
    // Fewer nodes could not show an oval.
    constexpr int least_round = 6;
    counts_.x() = std::max(least_round, static_cast<int>(std::lround(sizes.x() / cell)));
    scale_.x() = static_cast<float>(counts_.x() / sizes.x());
  }
  std::size_t bricks = 1;
  for (int axis = 0; axis < (solid_ ? 3 : 2); ++axis) {
    strides_.at(axis) = bricks;
    bricks *= counts_[axis] / brick_side + 1;
  }
  bricks_.resize(bricks);
  add_brick();
}

double Lattice::finest_cell(const Vector3& sizes) {
  constexpr double most_bricks = 1 << 22;
  double cell = 1e-3;
  while ((sizes.array() / (cell * brick_side) + 2).prod() > most_bricks) cell *= 1.1;
  return cell;
}

std::uint32_t Lattice::add_brick() {
  const std::size_t first = nodes.size();
  nodes.resize(first + (std::size_t{1} << (brick_bits * (solid_ ? 3 : 2))), Node::Zero());
  return static_cast<std::uint32_t>(first);
}

}  // namespace twinfleet::inline metrology
