#pragma once

#include "assembly/product.hpp"
#include "structure/communities.hpp"

namespace twinfleet::inline structure {

struct SuggestedJoint {
  JointType type;
  std::array<FaceId, 2> faces;
  bool needed;  ///< Otherwise it is a contact that takes no freedom that the joints before it have left.
};

struct JointSuggestion {
  /// The components that a chain of joints leads to, from the fixed one, in the order of assembly.
  std::vector<std::uint32_t> components;
  std::vector<SuggestedJoint> joints;  ///< In the order in which they are made.
};

/// The planar, cylindrical and spherical joints between the faces of parts that touch, or nearly do. The
/// designs lie as they are assembled.
[[nodiscard]] JointSuggestion suggest_joints(Designs designs, double gap);

}  // namespace twinfleet::inline structure
