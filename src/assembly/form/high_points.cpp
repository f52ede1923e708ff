#include "assembly/form/high_points.hpp"

#include <algorithm>
#include <utility>

namespace twinfleet::inline assembly {

/// A planar joint, while it settles.
struct HighPoints::Work {
  std::size_t joint;
  std::vector<Vector3> points;
  Gaps gaps{};
  Vector2 load = Vector2::Zero();
  Rest rest{};
  Vector3 of_form = Vector3::Zero();
};

HighPoints::HighPoints(const AssemblyPlan& plan, bool thorough)
    : plan_(plan), thorough_(thorough), patches_(plan.product.joints.size()) {}

const ContactPatch& HighPoints::patch(std::size_t joint) {
  std::optional<ContactPatch>& patch = patches_[joint];
  if (patch) return *patch;
  return patch.emplace(plan_.product.designs, plan_.product.joints[joint].pairing, thorough_ ? 128 : 48);
}

/// The rest, and what form adds to its plane. Only that share is the lift's: the solver knows the made faces'
/// corners, on which a face that leans comes down, and the patch has the designed ones.
std::pair<Rest, Vector3> HighPoints::rest_in(const Work& work, const Vector2& load_shift) {
  const JointUse& use = plan_.sequence.uses[work.joint];
  const ContactPatch& own = patch(work.joint);
  const bool on_edge = use.constraint == ConstraintKind::edge || use.constraint == ConstraintKind::tangent;
  const auto rest_on = [&](std::span<const Vector3> gaps) {
    return rest_of(own, gaps, use.constraint == ConstraintKind::flush,
                   on_edge ? Vector2(own.axes * use.along) : Vector2::Zero(), work.load + load_shift);
  };
  const Rest rest = rest_on(work.gaps.real);
  return {rest, rest.plane - rest_on(work.gaps.ideal).plane};
}

/// Returns by how much the lift has changed.
double HighPoints::close_gap(Work& work, const Surfaces& surfaces, const JointHeights& heights,
                             Rested& rested) {
  const std::size_t j = work.joint;
  const Joint& joint = plan_.product.joints[j];
  const ContactPatch& own = patch(j);
  const auto [a, b] = std::pair(joint.face(0), joint.face(1));
  const FacingPlanes planes{
      own,
      {surfaces[a.component][a.face], surfaces[b.component][b.face]},
      rested.assembled.poses[a.component].inverse() * rested.assembled.poses[b.component],
      [&](std::size_t side, std::span<const Vector3> points) { return heights(j, side, points); }};
  work.gaps = planes.gaps_at(work.points);
  const Vector3 load = joint.load.value_or(joint.pairing.centre);
  work.load = own.flat(own.smaller == 0 ? load : planes.first_from_second * load);
  std::tie(work.rest, work.of_form) = rest_in(work, Vector2::Zero());
  const DeviationMode before = std::exchange(rested.lifts[j], lift_for(own, work.of_form));
  return (rested.lifts[j].shift - before.shift).norm() +
         own.reach * (rested.lifts[j].tilt - before.tilt).norm();
}

void HighPoints::seek_peaks(Work& work, double step) {
  constexpr std::size_t most_sought = 48;
  const ContactPatch& own = patch(work.joint);
  std::vector<std::pair<double, std::size_t>> nearest;
  for (const Vector3& gap : work.gaps.real)
    nearest.emplace_back(gap.z() - work.rest.plane.dot(Vector3(1, gap.x(), gap.y())), nearest.size());
  std::ranges::sort(nearest);
  std::vector<Vector3> peaks;
  for (std::size_t k = 0; k < std::min(nearest.size(), 40 * most_sought) && peaks.size() < most_sought; ++k) {
    const Vector3 point = work.points[nearest[k].second];
    if (std::ranges::any_of(peaks, [&](const Vector3& peak) { return (peak - point).norm() < 6 * step; }))
      continue;
    peaks.push_back(point);
    for (int around = 0; around < 49; ++around) {
      const Vector2 shift = (Eigen::Array2i(around / 7, around % 7) - 3).cast<double>();
      const Vector3 near = point + step * own.axes.transpose() * shift;
      if (!shift.isZero() && own.covers(near)) work.points.push_back(near);
    }
  }
}

JointRest HighPoints::outcome_of(const Work& work, const Surfaces& surfaces, const Rested& rested) {
  const ContactPatch& own = patch(work.joint);
  const FaceId first = plan_.product.joints[work.joint].face(0);
  const Surface& element = surfaces[first.component][first.face];
  const DeviationMode& lift = rested.lifts[work.joint];
  JointRest outcome{work.joint, {}, lift.shift.dot(element.axis) - work.load.dot(own.axes * lift.tilt)};
  for (const Vector3& touch : work.rest.touches)
    outcome.touches.push_back(rested.assembled.poses[first.component] *
                              project(element, own.middle + own.axes.transpose() * touch.head<2>()));
  for (int k = 0; k < 4 && thorough_ && work.rest.touches.size() > 1; ++k) {
    const auto [other, of_form] = rest_in(work, (k < 2 ? 0.1 : -0.1) * own.reach * Vector2::Unit(k % 2));
    if (other.touches.size() != work.rest.touches.size()) continue;
    const Vector3 change = of_form - work.of_form;
    outcome.rockings.push_back(lift_for(own, change));
    for (const std::uint32_t corner : own.outline)
      outcome.rock = std::max(outcome.rock,
                              std::abs(change[0] + change.tail<2>().dot(work.gaps.real[corner].head<2>())));
  }
  return outcome;
}

Rested HighPoints::settle(TwinSolver& solver, const Surfaces& surfaces, const std::vector<bool>& formed,
                          const JointHeights& heights) {
  Rested rested{std::vector<DeviationMode>(formed.size()), {}};
  std::vector<Work> works;
  for (std::size_t j = 0; j < formed.size(); ++j) {
    const Pairing& pairing = plan_.product.joints[j].pairing;
    if (!formed[j] || patch(j).points.empty()) continue;
    if (pairing.kind == PairKind::planes) {
      works.push_back({j, patch(j).points});
      continue;
    }
    rested.lifts[j] = lift_of_fit(patch(j), pairing, [&](std::size_t side, std::span<const Vector3> points) {
      return heights(j, side, points);
    });
    rested.rests.push_back({j, {}, -rested.lifts[j].growth});
  }
  const double precision = thorough_ ? 1e-7 : 1e-5;
  for (int round = 0, searches = thorough_ ? 0 : 2; round < 60 && !rested.settled; ++round) {
    solver.lift(rested.lifts);
    rested.assembled = solver.assemble(surfaces);
    if (std::ranges::count(rested.assembled.solved, false) > 0) return rested;
    double change = 0;
    for (Work& work : works) change = std::max(change, close_gap(work, surfaces, heights, rested));
    rested.settled = change < precision && searches == 2;
    if (searches == 2 || change > 1e3 * precision) continue;
    ++searches;
    for (Work& work : works) seek_peaks(work, patch(work.joint).pitch / (searches == 1 ? 4 : 20));
  }
  solver.lift(rested.lifts);
  rested.assembled = solver.assemble(surfaces);
  for (const Work& work : works) rested.rests.push_back(outcome_of(work, surfaces, rested));
  std::ranges::sort(rested.rests, {}, &JointRest::joint);
  return rested;
}

}  // namespace twinfleet::inline assembly
