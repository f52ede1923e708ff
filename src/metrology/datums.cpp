#include "metrology/datums.hpp"

#include <algorithm>

#include "metrology/datum_frame.hpp"

namespace twinfleet::inline metrology {
namespace {

constexpr int most_iterations = 20;
/// Targets hold a motion only with a lever of 3% of the part's, or with normals 2 degrees apart.
constexpr double least_hold_of_targets = 1e-3;

/// The mismatch between elements and their nominals, as it changes with a twist of the elements.
struct ElementMismatch {
  NormalEquations<6> direction;
  NormalEquations<6> location;
};

ElementMismatch mismatch_of(std::span<const Surface> elements, const Pose& motion,
                            std::span<const Surface> nominals, const TwistFrame& frame) {
  ElementMismatch mismatch;
  for (std::size_t e = 0; e < elements.size(); ++e) {
    const Surface& nominal = nominals[e];
    Surface element = moved(motion, elements[e]);
    // A cone seats where it is as wide as designed.
    if (nominal.type == SurfaceType::cone)
      element.point += (nominal.radius - element.radius) / std::tan(element.angle) * element.axis;
    const Matrix3 located = directions_fixed_by(nominal);
    for (int k = 0; k < 3; ++k) {
      const Vector3 direction = located.col(k);
      mismatch.location.add(frame.jacobian(element.point, direction),
                            direction.dot(element.point - nominal.point));
      if (nominal.type == SurfaceType::sphere) continue;
      Twist row = Twist::Zero();
      row.head<3>() = element.axis.cross(Vector3::Unit(k));
      mismatch.direction.add(row, frame.lever * (element.axis - nominal.axis)[k]);
    }
  }
  return mismatch;
}

/// Like holes side by side, whose pins grow as one.
bool is_pattern(std::span<const Surface> surfaces) {
  return std::ranges::any_of(surfaces, [&](const Surface& other) {
    return has_axis(other.type) && (other.point - surfaces.front().point).cross(other.axis).norm() > 0.01;
  });
}

MatrixN<6> seat_of(const Freedom& taken, const MatrixN<6>& hessian) {
  MatrixN<6> seat = MatrixN<6>::Zero();
  for (Eigen::Index k = 0; k < taken.cols(); ++k) {
    const Twist felt = (hessian * Twist(taken.col(k))).normalized();
    seat += felt * felt.transpose();
  }
  return seat;
}

}  // namespace

bool can_be_datum(SurfaceType type) { return type != SurfaceType::torus && type != SurfaceType::freeform; }

Datum::Datum(DatumDesign design, const Freedom& before, const TwistFrame& frame)
    : design_(std::move(design)), frame_(frame), loosened_(with_any_shift(before)) {
  const std::vector<Surface>& surfaces = design_.surfaces;
  ElementMismatch mismatch = mismatch_of(surfaces, {}, surfaces, frame);
  if (design_.of_targets) mismatch.direction = {};
  Freedom rest;
  std::tie(turning_, rest) = split_freedom(before, mismatch.direction.hessian);
  std::tie(locating_, left_) = design_.of_targets
                                   ? split_freedom(rest, mismatch.location.hessian, least_hold_of_targets)
                                   : split_freedom(rest, mismatch.location.hessian);
  seat_ = seat_of(turning_, mismatch.direction.hessian) + seat_of(locating_, mismatch.location.hessian);
  sized_ = !design_.of_targets && std::ranges::any_of(surfaces, [&](const Surface& surface) {
    return surface.type == SurfaceType::cylinder || surface.type == SurfaceType::sphere ||
           opposed(surface, surfaces.front());
  });
  own_sizes_ = surfaces.size() > 1 && !(design_.criterion == DatumCriterion::asme && is_pattern(surfaces));
}

std::vector<Surface> Datum::associate(std::vector<ZoneTarget> faces, std::span<const Surface> elements,
                                      const Pose& before, Pose& association,
                                      const MinimaxOptions& solver) const {
  const ZoneRule rule = design_.criterion == DatumCriterion::least_squares ? ZoneRule::least_squares
                        : design_.criterion == DatumCriterion::asme ? ZoneRule::constrained_least_squares
                        : sized_                                    ? ZoneRule::stable_envelope
                                                                    : ZoneRule::narrowest;
  Vector3 middle = Vector3::Zero();
  for (std::size_t k = 0; k < faces.size(); ++k) {
    Surface& surface = faces[k].surface;
    middle += surface.point / static_cast<double>(faces.size());
    if (rule >= ZoneRule::envelope) faces[k].side = 1;
    if (own_sizes_ && surface.type != SurfaceType::plane)
      surface.radius = anchored_near(moved(before, elements[k]), surface.point).radius;
  }
  const ZoneFit fit =
      fit_zone(faces, association * before, {rule, loosened_, {middle, frame_.lever}, true, solver});
  association = fit.design_from_points * before.inverse();
  // It rests on the highest points of its narrowest zone.
  const double lift = fit.growth + (rule == ZoneRule::narrowest ? std::ranges::max(fit.max_residuals) : 0);
  std::vector<Surface> associated;
  for (const ZoneTarget& face : faces)
    associated.push_back(moved(association.inverse(), offset(face.surface, lift)));
  return associated;
}

Pose Datum::rest_on_targets(std::span<const ZoneTarget> faces, Pose pose, double precision) const {
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    NormalEquations<6> equations;
    for (std::size_t k = 0; k < faces.size(); ++k) {
      double highest = -HUGE_VAL;
      Moments heights;
      for (std::size_t i = 0; i < faces[k].points.size(); ++i) {
        const double height = faces[k].foot_of(i, pose * faces[k].points[i]).distance;
        highest = std::max(highest, height);
        heights.add(height);
      }
      const Surface& pad = design_.surfaces[k];
      equations.add(frame_.jacobian(pad.point, pad.axis),
                    design_.criterion == DatumCriterion::least_squares ? heights.mean : highest);
    }
    const Twist step = step_within(locating_, equations);
    pose = frame_.motion(step) * pose;
    if (step.norm() < precision) break;
  }
  return pose;
}

Pose Datum::align(std::vector<ZoneTarget> faces, std::span<const Surface> elements, const Pose& before,
                  Pose& association, const MinimaxOptions& solver) const {
  if (design_.of_targets) return rest_on_targets(faces, before, solver.precision);
  const std::vector<Surface> associated = associate(std::move(faces), elements, before, association, solver);
  Pose motion;
  for (const auto& [freedom, part] :
       {std::pair(&turning_, &ElementMismatch::direction), {&locating_, &ElementMismatch::location}}) {
    for (int iteration = 0; iteration < most_iterations && freedom->cols() > 0; ++iteration) {
      const Twist step =
          step_within(*freedom, mismatch_of(associated, motion, design_.surfaces, frame_).*part);
      motion = frame_.motion(step) * motion;
      if (step.norm() < solver.precision) break;
    }
  }
  return motion * before;
}

Freedom freedom_after(const Freedom& freedom, const Surface& nominal, const TwistFrame& frame) {
  return Datum({{nominal}}, freedom, frame).freedom();
}

}  // namespace twinfleet::inline metrology
