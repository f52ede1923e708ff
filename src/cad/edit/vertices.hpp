#pragma once

#include "cad/edit/draft.hpp"

namespace twinfleet::inline cad {

/// Puts each vertex on its new faces, by the least motion that keeps seams straight and short edges whole.
/// `solved` are starting points.
[[nodiscard]] std::vector<DraftVertex> place_vertices(const Draft& draft,
                                                      const std::map<std::uint32_t, Vector3>& solved);

/// If an edge within one curved surface runs along or around the axis as designed: the plane in which it does
/// so on the new surface, through `point`, the new place of one of its ends.
[[nodiscard]] std::optional<Surface> plane_of_seam(const Draft& draft, std::uint32_t edge,
                                                   const Vector3& point);

}  // namespace twinfleet::inline cad
