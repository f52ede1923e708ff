#pragma once

#include <map>

#include "inspection/measurands.hpp"
#include "inspection/scanner_error.hpp"

namespace twinfleet::inline inspection {

// All that the design and the drawing decide about measuring a scan, worked out once. A patch is an index
// into the plan's `patches`.

/// One datum, after those before it. Systems that begin alike share their first ones.
struct PlannedDatum {
  Datum solver;
  std::vector<std::size_t> patches;
  std::size_t before = no_index;
  bool contacting = true;
};

/// A cylinder, a sphere, two opposed planes, or a slot's two round ends.
struct SizedFeature {
  std::vector<std::size_t> patches;
  double size = 0;  ///< As `signed_size_of` gives it.
  /// For each sample of each patch, the nearest to the point across from it, if the feature has one there.
  std::vector<std::vector<std::uint32_t>> facing{};
  bool has_opposed_points = false;
  bool needs_pairs = false;  ///< Some measurand reads those.
};

/// A feature that has a value of its own.
struct PlannedMember {
  std::uint32_t face;
  std::vector<std::size_t> patches;   ///< One, or the two sides of a median plane.
  Surface designed;                   ///< Its surface, or that plane.
  std::size_t feature = no_index;     ///< Among the plan's `features`, if it has a size.
  std::vector<std::size_t> joined{};  ///< Its patches, with those of the faces that continue it.
  std::vector<std::size_t>
      joined_features{};     ///< Those faces, if one statistic takes their two-point sizes too.
  std::size_t open_end = 0;  ///< Of an axis, beyond which a projected zone lies.
};

struct PlannedMeasurand {
  Measurand measurand;
  ScanRules rules;
  std::vector<std::size_t> patches{};  ///< For each of its nominal features.
  std::vector<PlannedMember> members{};
  std::size_t last_datum = no_index;
};

/// Measurands that are read together: a simultaneous requirement, or one alone.
struct MeasurandGroup {
  std::vector<std::size_t> measurands;
  ZoneFreedom zone;
  int trials = most_trials;
};

class ScanPlan {
 public:
  /// The part must outlive this. `filter` is for the datums.
  ScanPlan(const PartModel& design, const Scanner& stated, const Filter& filter);

  /// One of `measurands_for`. Throws Error, with no file.
  void add(Measurand measurand);
  /// Once all are added, and before any scan is measured.
  void prepare();

  const PartModel& part;
  const Scanner scanner;
  const TwistFrame twists;
  std::vector<SampledFace> patches;
  std::vector<FaceDraws> draws;        ///< For each patch; none without the scanner's uncertainty.
  std::size_t measured_patches = 0;    ///< The rest are only witnesses.
  std::vector<std::size_t> witnesses;  ///< The patches of the largest faces.
  std::vector<PlannedDatum> datums;
  std::vector<SizedFeature> features;
  std::vector<PlannedMeasurand> measurands;
  std::vector<MeasurandGroup> groups;

 private:
  [[nodiscard]] std::size_t patch_for(const NominalFeature& nominal, const SampleLayout& layout);
  void add_patches(PlannedMeasurand& planned);
  void add_datums(PlannedMeasurand& planned);
  [[nodiscard]] std::size_t feature_for(const std::vector<std::size_t>& sides, double size);
  [[nodiscard]] PlannedMember member_for(const PlannedMeasurand& planned,
                                         std::span<const std::size_t> nominals);

  Filter filter_;
  TriangleIndex index_;
  std::size_t samples_ = 0;
  std::map<std::uint64_t, std::size_t> datums_by_key_;
  std::map<std::uint64_t, std::size_t> simultaneous_;
};

}  // namespace twinfleet::inline inspection
