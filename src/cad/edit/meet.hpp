#pragma once

#include "cad/edit/contacts.hpp"
#include "cad/edit/wishes.hpp"

namespace twinfleet::inline cad {

struct Meeting {
  std::vector<Surface> surfaces;              ///< For each face.
  std::map<std::uint32_t, Vector3> vertices;  ///< Those that were solved for together with the surfaces.
};

/// The primitives nearest to the wishes that are still tangent where they were, and still share the vertices
/// where four or more met. Blends give way first, then other faces that nothing was asked of, then the rest.
[[nodiscard]] Meeting meet(const Design& design, std::span<const Wish> wishes, const Holds& holds);

}  // namespace twinfleet::inline cad
