#pragma once

#include "core/statistics.hpp"
#include "scan/place_scan.hpp"

namespace twinfleet::inline scan {

enum class ViewState : std::uint8_t {
  joined,    ///< Its overlap with the others fixes it.
  loose,     ///< The overlap leaves some motion to the nominal.
  open,      ///< It joins the others in several poses.
  clashing,  ///< Where it overlaps the others, it has another shape; it is left out.
  adrift,    ///< It fits the nominal in several poses, and joins the others in none; it is left out.
  unplaced,  ///< It does not lie on the part.
};

[[nodiscard]] std::string_view name_of(ViewState state);

struct JoinedView {
  ViewState state = ViewState::unplaced;
  std::optional<Pose> merged_from_view{};  ///< Only if it is part of the whole.
  double overlap = unknown;                ///< The share of it that the views before it have too.
  double mismatch = unknown;               ///< mm: the robust scatter between them there.
};

struct MergedViews {
  PlacedScan whole;  ///< Without tables. Its pose is that of the first view that is part of it.
  std::vector<JoinedView> views;
};

/// Joins scans of one part, of which at least one is placed, where they overlap. The nominal only brings
/// them near each other: fitted to that, each would take its own share of the part's deviations.
[[nodiscard]] MergedViews merge_views(const Nominal& nominal, std::vector<PlacedScan> views);

}  // namespace twinfleet::inline scan
