#include "assembly/sequence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "assembly/steps.hpp"
#include "assembly/subspace.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

Seating unseated(const Product& product, std::uint32_t component) {
  const PartModel& design = product.designs[component];
  Seating seating{component};
  for (const PartFace& face : design.faces) seating.centroid += face.area / design.area * face.centroid;
  seating.frame = {seating.centroid, std::sqrt(design.area) / 4};
  seating.free = seating.coordinates = Eigen::MatrixXd::Identity(6, 6);
  return seating;
}

/// For each component, when it is first joined to one that has a place.
std::vector<std::size_t> arrivals_of(const Product& product, const std::vector<bool>& idle) {
  const std::size_t count = product.components.size();
  std::vector<std::size_t> arrival(count, count);
  arrival[0] = 0;
  for (std::size_t next = 1; next < count; ++next) {
    const auto brings_one = [&](const Joint& joint) {
      const auto [a, b] = joint.pairing.components;
      return !idle[&joint - product.joints.data()] && (arrival[a] == count) != (arrival[b] == count);
    };
    const auto joint = std::ranges::find_if(product.joints, brings_one);
    if (joint == product.joints.end()) {
      const std::string& name = product.components[std::ranges::find(arrival, count) - arrival.begin()].name;
      throw Error{{.cause = fmt::format("no chain of joints leads from {} to {}",
                                        quote(product.components[0].name), quote(name)),
                   .remedy = "Add a [[joint]] that locates it. A part that fills a gap locates nothing."}};
    }
    for (const std::uint32_t c : joint->pairing.components) arrival[c] = std::min(arrival[c], next);
  }
  return arrival;
}

/// For each component, those that it rests on directly.
using Supports = std::vector<std::set<std::uint32_t>>;

void add_after_supports(const Supports& supports, std::uint32_t component,
                        std::vector<std::uint32_t>& order) {
  if (std::ranges::count(order, component) > 0) return;
  for (const std::uint32_t support : supports[component]) add_after_supports(supports, support, order);
  order.push_back(component);
}

bool rests_on(const Supports& supports, std::uint32_t upper, std::uint32_t lower) {
  std::vector<std::uint32_t> below;
  add_after_supports(supports, upper, below);
  return std::ranges::count(below, lower) > 0;
}

/// A joint moves the component that came later; or the other, if only that one still can.
std::vector<std::uint32_t> choose_movers(const Product& product, const std::vector<bool>& idle,
                                         std::vector<JointUse>& uses) {
  const std::vector<std::size_t> arrival = arrivals_of(product, idle);
  std::vector<Seating> seatings;
  for (std::uint32_t c = 0; c < product.components.size(); ++c) seatings.push_back(unseated(product, c));
  Supports supports(seatings.size());
  for (std::size_t j = 0; j < product.joints.size(); ++j) {
    const std::array<std::uint32_t, 2>& pair = product.joints[j].pairing.components;
    const auto step_for = [&](std::size_t side) {
      return step_of(product.joints[j], j, seatings[pair[side]].frame, seatings[pair[side]].free);
    };
    const auto can_move = [&](std::size_t side) {
      return pair[side] != 0 && !rests_on(supports, pair[1 - side], pair[side]) &&
             step_for(side).law != Law::none;
    };
    std::size_t side = arrival[pair[1]] > arrival[pair[0]] ? 1 : 0;
    if (rests_on(supports, pair[1 - side], pair[side]) || (!can_move(side) && can_move(1 - side)))
      side = 1 - side;
    uses[j].moving_side = side;
    if (idle[j]) continue;
    seatings[pair[side]].free *= step_for(side).left;
    supports[pair[side]].insert(pair[1 - side]);
  }
  std::vector<std::uint32_t> order{0};
  for (std::uint32_t c = 1; c < seatings.size(); ++c) add_after_supports(supports, c, order);
  return order;
}

void add_steps(const Product& product, Seating& seating, std::vector<JointUse>& uses) {
  const Joint& first = product.joints[seating.joints.front()];
  if (seating.starts_seated && is_fit(first.type)) {
    const Surface& own = first.pairing.extents[uses[seating.joints.front()].moving_side].surface;
    seating.frame.pivot = first.type == JointType::spherical ? middle_of_fit(first.pairing)
                                                             : anchored_near(own, seating.centroid).point;
  }
  for (const std::size_t j : seating.joints) {
    Step step = step_of(product.joints[j], j, seating.frame, seating.free);
    seating.free = seating.free * step.left;
    uses[j] = {uses[j].moving_side, step.law, step.along, static_cast<int>(step.taken.cols())};
    if (seating.starts_seated && j == seating.joints.front()) {
      // Pure turns about the pivot and pure shifts, which keep the joint however far they go.
      const FreeMotions left = motions_in(seating.free);
      seating.coordinates = Eigen::MatrixXd::Zero(6, seating.free.cols());
      Eigen::Index column = 0;
      for (const Vector3& turn : left.turns) seating.coordinates.col(column++).head<3>() = turn;
      for (const Vector3& shift : left.shifts) seating.coordinates.col(column++).tail<3>() = shift;
      if (seating.only_shifts)
        seating.coordinates = seating.coordinates.rightCols(std::ssize(left.shifts)).eval();
      seating.free = seating.coordinates;
    } else if (step.law != Law::none) {
      seating.steps.push_back(std::move(step));
    }
  }
  Eigen::MatrixXd free = seating.free;
  for (const Law law : {Law::nominal_turn, Law::nominal_shift}) {
    if (seating.steps.empty() || free.cols() == 0) break;
    Step step = nominal_step(law, seating, free);
    free = free * step.left;
    if (step.law != Law::none) seating.steps.push_back(std::move(step));
  }
}

Seating seat(const Product& product, Seating seating, std::vector<JointUse>& uses) {
  Seating trial = seating;
  add_steps(product, trial, uses);
  for (const std::size_t j : seating.joints) {
    const auto may_jam = [&](std::size_t other) {
      return other != j && !cannot_jam(product.joints[other], uses[other]);
    };
    seating.floats |=
        has_play(product.joints[j]) && uses[j].taken > 0 && std::ranges::any_of(seating.joints, may_jam);
  }
  const Joint& first = product.joints[seating.joints.front()];
  const bool in_closed_form =
      first.type == JointType::cylindrical ||
      (first.type == JointType::spherical && first.pairing.extents[0].surface.type == SurfaceType::sphere);
  seating.starts_seated = first.type == JointType::planar || (in_closed_form && !seating.floats);
  Seating shifted = seating;
  add_steps(product, seating, uses);
  if (!seating.starts_seated || seating.floats || seating.coordinates.bottomRows(3).isZero()) return seating;
  // It starts with the least turn, which can stay if shifts alone make the same joints.
  std::vector<JointUse> shifted_uses = uses;
  shifted.only_shifts = true;
  add_steps(product, shifted, shifted_uses);
  shifted.free = seating.free;
  const auto is_alike = [&](std::size_t j) {
    return j == seating.joints.front() ||
           (uses[j].law == shifted_uses[j].law && uses[j].taken == shifted_uses[j].taken);
  };
  return std::ranges::all_of(seating.joints, is_alike) ? shifted : seating;
}

}  // namespace

bool has_play(const Joint& joint) {
  return is_fit(joint.type) && !joint.pairing.only_in_line &&
         joint.pairing.extents[0].surface.type != SurfaceType::cone;
}

bool cannot_jam(const Joint& joint, const JointUse& use) {
  if (is_fit(joint.type)) return use.taken == freedoms_of(joint.type) || joint.pairing.only_in_line;
  return use.law != Law::none && use.law != Law::level;
}

int freedoms_of(JointType type) { return std::array{3, 2, 1, 4, 3, 2}.at(static_cast<std::size_t>(type)); }

std::string_view made_as(const Joint& joint, const JointUse& use) {
  if (use.law == Law::none) return "redundant";
  if (use.law == Law::level) return "level";
  if (use.taken == freedoms_of(joint.type)) return name_of(joint.type);
  if (use.taken == 1) return "point";
  if (!is_fit(joint.type)) return "line";
  return use.taken == 2 ? "curve" : "spherical";
}

FreeMotions motions_in(const Eigen::MatrixXd& twists) {
  if (twists.cols() == 0) return {};
  const auto columns_of = [](const Eigen::MatrixXd& spanning) {
    const Eigen::MatrixXd basis = basis_of(spanning, least_angle);
    std::vector<Vector3> columns;
    // By way of the projection, to get the frame's own axes where those will do.
    const Eigen::MatrixXd plain = basis_of(basis * basis.transpose(), least_angle);
    for (Eigen::Index k = 0; k < plain.cols(); ++k) columns.emplace_back(plain.col(k));
    return columns;
  };
  const Eigen::MatrixXd unturned = complement_of(basis_of(twists.topRows(3).transpose(), least_angle));
  return {columns_of(twists.bottomRows(3) * unturned), columns_of(twists.topRows(3))};
}

Sequence plan_sequence(const Product& product, const std::vector<bool>& idle) {
  Sequence sequence{{}, std::vector<JointUse>(product.joints.size())};
  for (const std::uint32_t component : choose_movers(product, idle, sequence.uses)) {
    Seating seating = unseated(product, component);
    for (std::size_t j = 0; j < product.joints.size(); ++j) {
      if (!idle[j] && product.joints[j].pairing.components[sequence.uses[j].moving_side] == component)
        seating.joints.push_back(j);
    }
    if (component == 0) continue;
    if (seating.joints.empty()) {
      throw Error{{.cause = fmt::format("in this order, the joints of {} move only other components",
                                        quote(product.components[component].name)),
                   .remedy = "Put the joint that locates it before its others."}};
    }
    sequence.seatings.push_back(seat(product, std::move(seating), sequence.uses));
  }
  sequence.likely = product.joints;
  for (Joint& joint : sequence.likely) {
    if (joint.pairing.kind == PairKind::planes)
      joint.pairing = pair_up(product.designs, joint.face(0), joint.face(1), 0.01);
  }
  return sequence;
}

}  // namespace twinfleet
