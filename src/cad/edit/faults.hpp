#pragma once

#include "cad/edit/draft.hpp"

namespace twinfleet::inline cad {

/// Why a draft is no solid, and what might mend it.
struct Fault {
  Refusal refusal;
  Holds holds;  ///< The draft's own, and any more that are worth a try.
};

/// A radius or an angle that no surface can have.
[[nodiscard]] std::optional<Refusal> impossible_surfaces(const Design& design,
                                                         std::span<const Surface> surfaces);

/// Vertices and edges that are off their faces, and edges that have turned round.
[[nodiscard]] std::optional<Fault> fault_in_edges(const Draft& draft);

/// The draft's holds, and one on each edge and vertex of these faces that has moved much more than its faces.
[[nodiscard]] Holds holds_around(const Draft& draft, std::span<const std::uint32_t> faces);

/// "faces 3 and 7 (BORE) would ...". Each face is named once, in order.
[[nodiscard]] Refusal refusal_of(const PartModel& part, std::vector<std::uint32_t> faces,
                                 std::string_view what);

}  // namespace twinfleet::inline cad
