#pragma once

#include "cad/edit/draft.hpp"

namespace twinfleet::inline cad {

struct Bend {
  std::shared_ptr<const Sheet> sheet{};  ///< Null if the face's new edges lie on it as it is.
  bool closed = true;                    ///< Whether it reaches all of its edges, without a fold.
};

/// Moves the poles of a freeform face by a smooth field that takes it through its new edges, keeps it tangent
/// to the primitives that it was tangent to, and otherwise leaves its shape alone.
[[nodiscard]] Bend bend_to_edges(const Draft& draft, std::uint32_t face);

}  // namespace twinfleet::inline cad
