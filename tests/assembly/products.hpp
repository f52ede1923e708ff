#pragma once

#include "assembly/twin_solver.hpp"
#include "support/blocks.hpp"

namespace twinfleet {

/// mm. The solver stops at steps of 1e-9.
constexpr double solved_to = 1e-8;

inline void add_component(Product& product, std::string name, const std::vector<Box>& blocks) {
  product.components.push_back({std::move(name)});
  product.designs.push_back(part_of_blocks(blocks));
}

inline void add_planar_joint(Product& product, FaceId a, FaceId b) {
  product.joints.push_back(make_joint(product.designs, "joint", JointType::planar, a, b));
}

/// The faces of a fixture that a block rests on, and the block's that meet them.
constexpr std::array<FaceId, 2> on_floor{{{0, high_z}, {1, low_z}}};
constexpr std::array<FaceId, 2> on_x_wall{{{0, faces_per_block + high_x}, {1, low_x}}};
constexpr std::array<FaceId, 2> on_y_wall{{{0, 2 * faces_per_block + high_y}, {1, low_y}}};

/// A block of 60 by 40 by 30 in the corner of a fixture, whose walls reach from z = 5 to 25.
[[nodiscard]] inline Product block_in_corner(const std::vector<std::array<FaceId, 2>>& joints) {
  Product product;
  add_component(product, "fixture",
                {block({-20, -20, -10}, {80, 60, 0}), block({-10, 5, 5}, {0, 35, 25}),
                 block({5, -10, 5}, {55, 0, 25})});
  add_component(product, "block", {block({0, 0, 0}, {60, 40, 30})});
  for (const auto& [a, b] : joints) add_planar_joint(product, a, b);
  return product;
}

/// A base, a shim and a cap, which are 20, 2 and 10 high and 60 by 40 about the z axis.
[[nodiscard]] inline Product shimmed_stack() {
  Product product;
  add_component(product, "base", {block({-30, -20, 0}, {30, 20, 20})});
  add_component(product, "shim", {block({-30, -20, 20}, {30, 20, 22})});
  add_component(product, "cap", {block({-30, -20, 22}, {30, 20, 32})});
  add_planar_joint(product, {0, high_z}, {1, low_z});
  add_planar_joint(product, {1, high_z}, {2, low_z});
  return product;
}

inline void add_distance(Product& product, FaceId from, FaceId to, double lower, double upper) {
  product.kcs.push_back(
      make_measurand(product.designs, {.name = "distance", .faces = {from, to}, .limits = {lower, upper}}));
}

}  // namespace twinfleet
