#pragma once

#include "mesh/prepare.hpp"
#include "structure/body.hpp"

namespace twinfleet::inline structure {

/// The scan of an assembled product, and the parts that have been found in it so far.
struct WholeScan {
  explicit WholeScan(const PreparedScan& scan);

  std::vector<SurfacePoint> points;  ///< In the order of the tree.
  std::vector<float> areas;
  std::vector<std::uint32_t> owners;  ///< The part that each point lies on, or `no_index`.
  std::vector<Vector3> usual_normals;
  BoxTree tree;
  double noise;
  double spacing;

  struct Found {
    const Body* body;
    Pose part_from_scan;
    Box bounds;
  };
  std::vector<Found> found;

  /// `no_index` if there is none within reach.
  [[nodiscard]] std::uint32_t nearest(const Vector3& point, double reach) const;
  /// Whether much of the scan faces this way.
  [[nodiscard]] bool was_seen_from(const Vector3& direction) const;
  /// Whether a ray passes through the scan.
  [[nodiscard]] bool blocks(const Vector3& from, const Vector3& direction) const;
};

/// What speaks for and against one pose of a part, as areas.
struct ScoredPose {
  Pose scan_from_part;
  double seen = 0;      ///< Of the scan's free points that lie on the part.
  double conflict = 0;  ///< Scan inside the part; part in front of the scan, or inside another part.
  double missing = 0;   ///< Of the part that lies open to a side that was scanned, and is not in the scan.
  std::size_t points = 0;
  double rms = 0;
  /// In the part's frame: the motion that the seen points resist least, and by what share of the firmest.
  Twist weakest = Twist::Zero();
  double firmness = 0;
  bool slips = false;  ///< The seen points leave it a motion that is no symmetry of its own.

  [[nodiscard]] double score() const { return seen - 12 * conflict - missing / 3; }
};

/// Holds one part against a scan. Both must outlive it.
class PartInScan {
 public:
  PartInScan(const Body& part, const WholeScan& whole);

  const Body& body;
  const WholeScan& scan;
  const std::vector<SurfacePoint> sample;
  const TwistFrame frame;
  const double tolerance;  ///< A point within this of the part lies on it,
  const double clearance;  ///< and one beyond this surely does not.

  /// From about `count` points of the scan.
  [[nodiscard]] ScoredPose evaluate(const Pose& scan_from_part, std::size_t count) const;
  /// ICP on the free points, from `reach` down to the tolerance.
  [[nodiscard]] Pose refine(const Pose& scan_from_part, double reach, std::size_t count, int steps) const;
  /// Whether the surface lies elsewhere under the two poses. Under a symmetry, it does not.
  [[nodiscard]] bool differ(const Pose& a, const Pose& b) const;
  /// The scan's points that lie on the part, free or not.
  [[nodiscard]] std::vector<std::uint32_t> points_on(const Pose& scan_from_part) const;

 private:
  /// About `count` of the scan's points in the part's box, and how many each stands for.
  [[nodiscard]] std::vector<std::uint32_t> points_near(const Pose& scan_from_part, double reach,
                                                       std::size_t count, bool only_free,
                                                       double& stride) const;
  [[nodiscard]] bool lies_on(const BodyFoot& foot, const Vector3& normal) const;
  [[nodiscard]] bool lies_open(const SurfacePoint& own, const Pose& scan_from_part) const;
  void evaluate_own_points(std::size_t count, ScoredPose& candidate) const;
};

/// The poses at which a part may lie among the scan's free points, the best first.
[[nodiscard]] std::vector<ScoredPose> find_part(const PartInScan& part);

/// Poses that are like this one: slid or turned as the seen points allow, or turned about the part's own
/// axes.
[[nodiscard]] std::vector<ScoredPose> variations_of(const PartInScan& part, const ScoredPose& candidate);

}  // namespace twinfleet::inline structure
