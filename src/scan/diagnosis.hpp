#pragma once

#include <set>

#include "core/error.hpp"
#include "core/units.hpp"
#include "model/finding.hpp"
#include "scan/inspect_scan.hpp"
#include "scan/merge_views.hpp"

// What is wrong with an inspection, in the user's terms.
namespace twinfleet::inline scan {

struct ViewRow {
  Path path;
  JoinedView joined{};
  std::string why_unplaced{};
};

/// What the files of one measurement show.
struct MeasuredPart {
  Inspection inspection{};
  std::vector<ViewRow> views{};  ///< Only if there are several.
  double coordinate_step = 0;    ///< The coarsest of the files'.

  std::vector<std::string> left_out{};  ///< By the readers of the files.
};

/// For a scan that was read in `unit` and could not be placed. The file is left for the caller to fill in.
[[nodiscard]] Problem why_not_placed(const PlacedScan& scan, const PartModel& part, const LengthUnit& unit);
/// The same for one that its alignment has left beside the part.
[[nodiscard]] Problem why_off_the_part(const Inspection& inspection);
/// The same for so many points of a probe.
[[nodiscard]] Problem why_not_touching(const Registration& registration, std::size_t points);

/// How the warning of a part begins whose pose nothing decides.
constexpr std::string_view open_pose_words = "several poses fit equally well";

constexpr std::string_view from_boundary_words =
    "the rims of the sheet are taken from where its scan ends, so their tilt and form are not measured";

[[nodiscard]] Findings findings_about(const MeasuredPart& part, const Nominal& nominal,
                                      const AlignmentOptions& aligned_on);

/// The groups of the faces on which something stands that is too tall to be taken for them: a boss, or a
/// clamp.
[[nodiscard]] std::set<std::uint32_t> faces_under_clutter(const Nominal& nominal,
                                                          const Inspection& inspection);

/// Whether another pose fits the scan as well, though it is no symmetry of the design. What tells them apart
/// was then not seen, and faces with other limits may have changed places.
[[nodiscard]] bool may_be_turned(const Nominal& nominal, const Placement& placement);

}  // namespace twinfleet::inline scan
