#pragma once

#include <span>
#include <vector>

#include "metrology/fit_zone.hpp"

// The one solver of datum systems on scanned surfaces, for alignments and for plans.
namespace twinfleet::inline metrology {

/// How a datum is got from its feature.
enum class DatumCriterion : std::uint8_t {
  least_squares,
  /// ISO 5459, outside the material: the narrowest zone of a plane or a cone, and the envelope of a size.
  iso,
  asme,  ///< ASME Y14.5.1, outside the material: constrained least squares.
};

/// A plane, a cylinder, a cone or a sphere.
[[nodiscard]] bool can_be_datum(SurfaceType type);

struct DatumDesign {
  /// Several make a common datum, a width or a pattern. Of targets: the plane that touches the design at
  /// each.
  std::vector<Surface> surfaces;
  DatumCriterion criterion = DatumCriterion::iso;
  bool of_targets = false;
};

/// One datum of a system, in its order of precedence. It keeps the orientation that those before it give, and
/// takes up only the motions that they leave.
class Datum {
 public:
  Datum(DatumDesign design, const Freedom& before, const TwistFrame& frame);

  /// What it leaves to the next.
  [[nodiscard]] const Freedom& freedom() const { return left_; }
  /// A sum of squares that is zero for the twists which keep it seated.
  [[nodiscard]] const MatrixN<6>& seat() const { return seat_; }
  /// Whether its faces are round, or hold a width.
  [[nodiscard]] bool has_size() const { return sized_; }

  /// Completes `before`, the pose that the earlier datums give. There is a face, with its designed surface,
  /// and a least-squares element for each of the design's surfaces. The search starts from `association`, the
  /// motion after `before` that fitted the feature on a like part, and updates it.
  [[nodiscard]] Pose align(std::vector<ZoneTarget> faces, std::span<const Surface> elements,
                           const Pose& before, Pose& association, const MinimaxOptions& solver) const;

 private:
  [[nodiscard]] std::vector<Surface> associate(std::vector<ZoneTarget> faces,
                                               std::span<const Surface> elements, const Pose& before,
                                               Pose& association, const MinimaxOptions& solver) const;
  [[nodiscard]] Pose rest_on_targets(std::span<const ZoneTarget> faces, Pose pose, double precision) const;

  DatumDesign design_;
  TwistFrame frame_;
  bool sized_ = false;
  bool own_sizes_ = false;  ///< Each face starts from the size that it has, so that all of them touch.
  Freedom loosened_;
  Freedom turning_;
  Freedom locating_;
  Freedom left_;
  MatrixN<6> seat_ = MatrixN<6>::Zero();
};

/// What remains of `freedom` once this nominal surface is the next datum.
[[nodiscard]] Freedom freedom_after(const Freedom& freedom, const Surface& nominal, const TwistFrame& frame);

}  // namespace twinfleet::inline metrology
