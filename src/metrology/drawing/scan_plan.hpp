#pragma once

#include "metrology/characteristic.hpp"
#include "metrology/datums.hpp"
#include "metrology/drawing/scanner_error.hpp"

namespace twinfleet {

// All that the design and the drawing decide about measuring a scan, worked out once. A patch is an index
// into the plan's `patches`.

struct PlannedDatum {
  std::vector<std::size_t> patches;
  bool contacting = false;
  bool sized = false;  ///< Its faces are round, or hold a width.
  Freedom freedom{};   ///< For its association: any shift, and the turns that those before it leave.
  std::vector<std::size_t> framing{};  ///< Those of its patches that fix something more.
};

struct PlannedFrame {
  std::vector<PlannedDatum> datums{};
  Freedom freedom = full_freedom();  ///< What they leave.
};

/// A feature that has a value of its own.
struct PlannedMember {
  std::uint32_t face;
  std::vector<std::size_t> patches;     ///< One, or the two sides of a median plane.
  Surface designed;                     ///< Its surface, or that plane.
  double size = 0;                      ///< As `signed_size_of` gives it.
  std::vector<std::uint32_t> facing{};  ///< For each site of the first side, the one across from it, if any.
  std::vector<Surface> tangents{};      ///< At each site of a freeform face.
  std::size_t open_end = 0;             ///< Of an axis, beyond which a projected zone lies.
};

struct PlannedGauge {
  Gauge gauge;
  ScanRules rules;
  std::vector<std::size_t> patches{};  ///< For each of its extents.
  std::vector<PlannedMember> members{};
  std::size_t frame = 0;
  Freedom freedom{};  ///< Of its zone.
  int trials = most_trials;
};

class ScanPlan {
 public:
  /// The part must outlive this. `filter` is for the datums, and for faces that only show the scanner's
  /// ripple.
  ScanPlan(const PartModel& design, const Scanner& stated, const Filter& filter);

  /// One of `gauges_for`. Throws Error, with no file.
  void add(Gauge gauge);
  /// Once all are added, and before any scan is measured.
  void prepare();

  const PartModel& part;
  const Scanner scanner;
  const TwistFrame twists;
  std::vector<SitedFace> patches;
  std::vector<FaceDraws> draws;        ///< For each patch; none without the scanner's uncertainty.
  std::size_t measured_patches = 0;    ///< The rest are only witnesses.
  std::vector<std::size_t> witnesses;  ///< The patches of the largest faces.
  std::vector<PlannedFrame> frames;
  std::vector<PlannedGauge> gauges;

 private:
  [[nodiscard]] std::size_t patch_for(const Extent& extent, SiteLayout layout);
  [[nodiscard]] std::size_t frame_for(const PlannedGauge& planned);
  [[nodiscard]] PlannedMember member_for(const PlannedGauge& planned,
                                         std::span<const std::size_t> extents) const;

  Filter filter_;
  TriangleIndex index_;
  std::size_t sites_ = 0;
};

}  // namespace twinfleet
