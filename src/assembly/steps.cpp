#include "assembly/steps.hpp"

#include <algorithm>

#include "assembly/subspace.hpp"

namespace twinfleet::inline assembly {
namespace {

/// Each says how a residual changes with a twist.
using Wrenches = std::vector<Twist>;

Twist torque_about(const Vector3& axis) {
  Twist twist = Twist::Zero();
  twist.head<3>() = axis;
  return twist;
}

Eigen::MatrixXd effects_of(const Wrenches& wrenches, const Eigen::MatrixXd& free) {
  Eigen::MatrixXd effects(free.cols(), wrenches.size());
  for (Eigen::Index k = 0; k < effects.cols(); ++k) effects.col(k) = free.transpose() * wrenches[k];
  return effects;
}

Step step_by(std::size_t joint, ConstraintKind constraint, const Vector3& along, const Wrenches& wrenches,
             const Eigen::MatrixXd& free, Eigen::Index most = 6) {
  Eigen::MatrixXd taken = basis_of(effects_of(wrenches, free), least_angle);
  taken = taken.leftCols(std::min(most, taken.cols())).eval();
  return {joint, taken.cols() > 0 ? constraint : ConstraintKind::none, along, taken, complement_of(taken)};
}

/// Whether the middle of the contact, seen along `along`, lies on a curved edge of it.
bool rests_on_curve(const Pairing& pairing, const Vector3& along) {
  for (std::size_t k = 0; k < pairing.hull.size(); ++k) {
    const Corner& from = pairing.hull[k];
    const Corner& to = pairing.hull[(k + 1) % pairing.hull.size()];
    const bool straddles =
        (from.point - pairing.centre).dot(along) * (to.point - pairing.centre).dot(along) <= 1e-9;
    if (straddles && (from.on_curve || to.on_curve)) return true;
  }
  return pairing.rests_on_rim[0] || pairing.rests_on_rim[1];
}

Step contact_step(const Joint& joint, std::size_t index, const TwistFrame& frame,
                  const Eigen::MatrixXd& free) {
  const Pairing& pairing = joint.pairing;
  const Vector3& normal = pairing.normal;
  const Twist force = frame.jacobian(pairing.centre, normal);
  if (pairing.along.isZero()) return step_by(index, ConstraintKind::point, pairing.along, {force}, free);

  // A motion changes the gap by a field: its value in the middle, and its derivative in each direction.
  std::vector<Vector3> directions{pairing.along};
  if (pairing.kind == PairKind::planes) directions.emplace_back(normal.cross(pairing.along));
  Wrenches tilts;
  for (const Vector3& direction : directions) tilts.push_back(torque_about(direction.cross(normal)));
  Wrenches all = tilts;
  all.insert(all.begin(), force);
  const Eigen::MatrixXd fields = basis_of(effects_of(all, free).transpose(), least_angle);
  const auto gradient_of = [&](const Eigen::VectorXd& field) {
    return Vector3(field[1] * directions.front() + (field.size() > 2 ? field[2] : 0) * directions.back());
  };
  const Eigen::VectorXd evenest = fields * fields.row(0).transpose();
  const bool closes =
      evenest[0] > 1e-6 && std::ranges::all_of(pairing.hull, [&](const Corner& corner) {
        return evenest[0] + gradient_of(evenest).dot(corner.point - pairing.centre) / frame.lever >
               0.02 * evenest[0];
      });
  const Eigen::Index count = std::min<Eigen::Index>(fields.cols(), freedoms_of(joint.type));
  if (!closes) return step_by(index, ConstraintKind::level, pairing.along, tilts, free, count);
  if (count == 1) return step_by(index, ConstraintKind::point, pairing.along, {force}, free);
  if (count == 3) return step_by(index, ConstraintKind::flush, pairing.along, all, free);
  const Vector3 along =
      fields.cols() == 3
          ? pairing.along
          : tidied(Vector3(
                gradient_of(fields(0, 1) * fields.col(0) - fields(0, 0) * fields.col(1)).normalized()));
  const bool curved = pairing.kind == PairKind::planes && rests_on_curve(pairing, along);
  return step_by(index, curved ? ConstraintKind::tangent : ConstraintKind::edge, along,
                 {force, torque_about(along.cross(normal))}, free);
}

}  // namespace

Vector3 middle_of_fit(const Pairing& pairing) {
  const Surface& second = pairing.nominals[1].surface;
  return pairing.kind == PairKind::ball ? second.point : anchored_near(second, pairing.centre).point;
}

std::vector<Vector3> centring_directions(const Pairing& pairing) {
  const Surface& seat = pairing.nominals[0].surface;
  const Matrix3 frame = tidied(frame_about(seat.axis));
  if (seat.type == SurfaceType::cylinder) return {frame.row(0), frame.row(1)};
  if (seat.type != SurfaceType::torus) return {frame.row(0), frame.row(1), frame.row(2)};
  return {seat.axis, seat.axis.cross(middle_of_fit(pairing) - seat.point).cross(seat.axis).normalized()};
}

Step step_of(const Joint& joint, std::size_t index, const TwistFrame& frame, const Eigen::MatrixXd& free) {
  if (!is_fit(joint.type)) return contact_step(joint, index, frame, free);
  Wrenches wrenches;
  for (const Vector3& direction : centring_directions(joint.pairing)) {
    wrenches.push_back(frame.jacobian(middle_of_fit(joint.pairing), direction));
    if (joint.type == JointType::cylindrical) wrenches.push_back(torque_about(direction));
  }
  return step_by(index, ConstraintKind::centred, joint.pairing.along, wrenches, free);
}

Step nominal_step(ConstraintKind constraint, const LocatingScheme& scheme, const Eigen::MatrixXd& free) {
  Wrenches wrenches;
  for (int k = 0; k < 3; ++k) {
    wrenches.push_back(constraint == ConstraintKind::nominal_turn
                           ? torque_about(Vector3::Unit(k))
                           : scheme.frame.jacobian(scheme.centroid, Vector3::Unit(k)));
  }
  return step_by(0, constraint, Vector3::Zero(), wrenches, free);
}

}  // namespace twinfleet::inline assembly
