#include "scan/measure/targets.hpp"

#include <fmt/format.h>

#include "core/error.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr double on_within = 0.15;  // mm: drawings round their coordinates.
constexpr double least_lean = 0.3;
constexpr double least_patch_radius = 1.5;  // mm, for a target with no diameter.

/// The face at the point that resists the direction best. On an edge there are two.
std::optional<FaceFoot> face_under(const Nominal& nominal, const DatumTarget& target) {
  constexpr double chord_error = 3e-4;  // Of the part's diagonal: how far its mesh may leave a face.
  std::optional<FaceFoot> best;
  const auto lean = [&](const FaceFoot& at) { return std::abs(at.foot.normal.dot(target.direction)); };
  const double chord = chord_error * nominal.part.bounds.sizes().norm();
  for (std::uint32_t face = 0; face < nominal.part.faces.size(); ++face) {
    const std::optional<FaceFoot> at = nominal.nearest_on(face, target.point, on_within + chord);
    if (at && (!best || lean(*at) > lean(*best))) best = at;
  }
  return best;
}

/// The narrowest cylinder on whose axis the point lies, within its length.
std::optional<std::uint32_t> cylinder_around(const Nominal& nominal, const Vector3& point) {
  std::optional<std::uint32_t> best;
  for (std::uint32_t face = 0; face < nominal.part.faces.size(); ++face) {
    const Surface& surface = nominal.part.faces[face].surface;
    if (surface.type != SurfaceType::cylinder ||
        (point - surface.point).cross(surface.axis).norm() > on_within ||
        !nominal.nearest_on(face, point, std::hypot(surface.radius + on_within, 1.0)))
      continue;
    if (!best || surface.radius < nominal.part.faces[*best].surface.radius) best = face;
  }
  return best;
}

DatumTarget around_hole(const Nominal& nominal, DatumTarget target, const PartFace& hole) {
  constexpr double ring = 3;
  for (const std::uint32_t face : hole.neighbours) {
    const Surface& surface = nominal.part.faces[face].surface;
    if (surface.type != SurfaceType::plane || std::abs(signed_distance(surface, target.point)) > on_within)
      continue;
    target.face = face;
    target.normal = surface.axis;
    if (target.diameter == 0) target.diameter = 2 * (hole.surface.radius + ring);
    return target;
  }
  throw Error{{.cause = "it points along the axis of a hole, and lies in no plane around that",
               .remedy = "Put it in the hole's mouth, or give it a direction across the hole."}};
}

/// The height of a patch at its middle, from a plane through its points' heights.
TargetReading height_at(const Vector3& middle, const Vector3& normal, double radius,
                        std::span<const std::pair<Vector3, double>> heights, double noise) {
  constexpr double outlier_sigmas = 3.5;  // As in the fit of a face.
  constexpr double most_leverage = 0.5;   // Points to one side, or along a line, would be extrapolated.
  constexpr double damping = 1e-9;        // It only keeps the system regular.
  const Matrix3 frame = frame_about(normal);
  std::vector<double> values;
  for (const auto& [point, height] : heights) values.push_back(height);
  if (values.size() < 8) return {};
  Vector3 plane(median(values), 0, 0);
  const auto row = [&](const Vector3& point) {
    const Vector3 arm = frame * (point - middle) / radius;
    return Vector3(1, arm.x(), arm.y());
  };
  TargetReading reading;
  for (int round = 0; round < 3; ++round) {
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] = std::abs(heights[k].second - plane.dot(row(heights[k].first)));
    const double sigma = std::max(noise, sigma_per_mad * median(values));
    NormalEquations<3> equations;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (values[k] < outlier_sigmas * sigma) equations.add(row(heights[k].first), -heights[k].second);
    }
    plane = equations.damped_step(damping);
    const double leverage = equations.hessian.inverse()(0, 0);
    if (!(leverage > 0 && leverage < most_leverage)) return {};
    reading = {plane[0], sigma * std::sqrt(leverage), static_cast<std::size_t>(equations.hessian(0, 0))};
  }
  return reading;
}

/// Reads one target under any pose near the first.
class TargetProbe {
 public:
  TargetProbe(const Nominal& nominal, const PreparedScan& scan, std::span<const Label> labels,
              const MeasuredFace& face, const DatumTarget& target, const Pose& start, bool sparse)
      : nominal_(nominal),
        scan_(scan),
        face_(face),
        target_(target),
        radius_(target.diameter > 0 ? target.diameter / 2
                                    : std::max(least_patch_radius, 4 * scan.typical_spacing)),
        by_element_(target.is_centre || sparse || face.status == FaceStatus::from_boundary) {
    const Vector3f middle = (start.inverse() * target.point - scan.origin).cast<float>();
    const std::vector<PartFace>& faces = nominal.part.faces;
    const bool trusted = face.status != FaceStatus::doubtful;
    for (std::uint32_t i = 0; i < scan.size() && !by_element_ && trusted; ++i) {
      if ((scan.points[i] - middle).squaredNorm() < square(radius_ + 2 * nominal.reach) &&
          labels[i].on_face() && faces[labels[i].face].group == faces[target.face].group)
        near_.push_back(i);
    }
  }

  /// Along the target's normal.
  [[nodiscard]] TargetReading read(const Pose& pose) const {
    constexpr double foot_radii = 1.3;    // How far from the target a point's foot may lie.
    constexpr double least_cosine = 0.5;  // Normals within 60 degrees of the target's.
    if (by_element_) return read_element(pose);
    std::vector<std::pair<Vector3, double>> heights;
    for (const std::uint32_t i : near_) {
      const Vector3 point = pose * scan_.position(i);
      const Vector3 normal = pose.rotation * scan_.normal(i);
      if ((point - target_.point).cross(target_.normal).norm() > radius_ ||
          normal.dot(target_.normal) < least_cosine)
        continue;
      const Surface& surface = nominal_.part.faces[target_.face].surface;
      if (surface.type != SurfaceType::freeform) {
        heights.emplace_back(point, signed_distance(surface, point));
      } else if (const std::optional<FaceFoot> at =
                     nominal_.nearest_agreeing(point, normal, nominal_.reach)) {
        // Another face that looks the same way may lie behind this one.
        const Vector3 foot = point - at->foot.distance * at->foot.normal;
        if ((foot - target_.point).norm() < foot_radii * radius_)
          heights.emplace_back(point, at->foot.distance);
      }
    }
    return height_at(target_.point, target_.normal, radius_, heights, scan_.noise);
  }

 private:
  [[nodiscard]] TargetReading read_element(const Pose& pose) const {
    if (!face_.estimate || face_.estimate->surface.type == SurfaceType::freeform) return {};
    const Surface made = moved(pose, face_.estimate->surface);
    const Surface& designed = nominal_.part.faces[target_.face].surface;
    const SurfaceCovariance& covariance = face_.estimate->covariance;
    if (target_.is_centre) {
      const Vector3 shift =
          anchored_near(made, target_.point).point - anchored_near(designed, target_.point).point;
      return {shift.dot(target_.normal), std::sqrt(covariance.diagonal().head<2>().mean()), face_.points};
    }
    const Vector3 place = project(designed, target_.point);
    SurfaceStep jacobian;
    const double below = SurfaceLinearisation(face_.estimate->surface)(pose.inverse() * place, jacobian);
    return {-below, std::sqrt(jacobian.dot(covariance * jacobian)), face_.points};
  }

  const Nominal& nominal_;
  const PreparedScan& scan_;
  const MeasuredFace& face_;
  const DatumTarget& target_;
  double radius_;
  bool by_element_;
  std::vector<std::uint32_t> near_;
};

}  // namespace

DatumTarget locate_target(const Nominal& nominal, DatumTarget target) {
  if (const std::optional<FaceFoot> at = face_under(nominal, target)) {
    if (std::abs(at->foot.normal.dot(target.direction)) < least_lean) {
      throw Error{
          {.cause = fmt::format("its direction runs along face {}, which cannot hold it", at->face + 1),
           .remedy = "Give a direction across the face."}};
    }
    target.face = at->face;
    target.normal = at->foot.normal;
    return target;
  }
  if (const std::optional<std::uint32_t> face = cylinder_around(nominal, target.point)) {
    const PartFace& hole = nominal.part.faces[*face];
    const Vector3 across = target.direction - target.direction.dot(hole.surface.axis) * hole.surface.axis;
    if (across.norm() < least_lean) return around_hole(nominal, target, hole);
    target.face = *face;
    target.normal = across.normalized();
    target.is_centre = true;
    return target;
  }
  const std::optional<FaceFoot> nearest = nominal.nearest(target.point, HUGE_VAL);
  throw Error{{.cause = fmt::format("it lies {:.3g} mm from the part, and on the axis of no hole",
                                    nearest ? nearest->distance() : unknown),
               .remedy = "Give its point in the frame of the CAD file."}};
}

Freedom freedom_after(std::span<const DatumTarget> targets, const TwistFrame& frame) {
  constexpr double least_restraint = 1e-4;  // Less would magnify an error at a target a hundredfold.
  NormalEquations<6> equations;
  for (const DatumTarget& target : targets) equations.add(frame.jacobian(target.point, target.normal), 0);
  const Eigensystem system = eigensystem(equations.hessian);
  return system.vectors.leftCols((system.values.array() < least_restraint).count());
}

TargetAlignment align_on_targets(const Nominal& nominal, const PreparedScan& scan,
                                 std::span<const Label> labels, std::span<const FaceMeasurement> faces,
                                 std::span<const DatumTarget> targets, const TwistFrame& frame,
                                 const Pose& start, bool sparse) {
  constexpr double rank_floor = 1e-5;  // Of the firmest motion: one that is held less is left free.
  std::vector<TargetProbe> probes;
  for (const DatumTarget& target : targets) {
    // Either half of a bore may be the one that was seen.
    const MeasuredFace* face = &faces[target.face].face;
    for (std::size_t f = 0; f < faces.size() && !face->estimate; ++f) {
      if (nominal.part.faces[f].group == nominal.part.faces[target.face].group && faces[f].face.estimate)
        face = &faces[f].face;
    }
    probes.emplace_back(nominal, scan, labels, *face, target, start, sparse);
  }

  TargetAlignment alignment{start, std::vector<TargetReading>(targets.size()), {}};
  constexpr int rounds = 8;
  for (int round = 0; round <= rounds; ++round) {
    NormalEquations<6> equations;
    std::vector<DatumTarget> seen;
    for (std::size_t k = 0; k < targets.size(); ++k) {
      TargetReading& reading = alignment.readings[k] = probes[k].read(alignment.motion);
      if (std::isnan(reading.deviation)) continue;
      const double lean = targets[k].normal.dot(targets[k].direction);
      equations.add(frame.jacobian(targets[k].point, targets[k].normal), reading.deviation, 1 / square(lean));
      reading.deviation /= lean;
      reading.uncertainty /= std::abs(lean);
      seen.push_back(targets[k]);
    }
    alignment.freedom = freedom_after(seen, frame);
    if (round < rounds) alignment.motion = frame.motion(equations.least_step(rank_floor)) * alignment.motion;
  }
  return alignment;
}

}  // namespace twinfleet::inline scan
