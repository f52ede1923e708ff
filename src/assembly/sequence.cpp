#include "assembly/sequence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "assembly/steps.hpp"
#include "assembly/subspace.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace twinfleet::inline assembly {
namespace {

LocatingScheme free_scheme(const Product& product, std::uint32_t component) {
  const PartModel& design = product.designs[component];
  LocatingScheme scheme{component};
  for (const PartFace& face : design.faces) scheme.centroid += face.area / design.area * face.centroid;
  scheme.frame = {scheme.centroid, std::sqrt(design.area) / 4};
  scheme.free = scheme.coordinates = Eigen::MatrixXd::Identity(6, 6);
  return scheme;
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
  std::vector<LocatingScheme> schemes;
  for (std::uint32_t c = 0; c < product.components.size(); ++c) schemes.push_back(free_scheme(product, c));
  Supports supports(schemes.size());
  for (std::size_t j = 0; j < product.joints.size(); ++j) {
    const std::array<std::uint32_t, 2>& pair = product.joints[j].pairing.components;
    const auto step_for = [&](std::size_t side) {
      return step_of(product.joints[j], j, schemes[pair[side]].frame, schemes[pair[side]].free);
    };
    const auto can_move = [&](std::size_t side) {
      return pair[side] != 0 && !rests_on(supports, pair[1 - side], pair[side]) &&
             step_for(side).constraint != ConstraintKind::none;
    };
    std::size_t side = arrival[pair[1]] > arrival[pair[0]] ? 1 : 0;
    if (rests_on(supports, pair[1 - side], pair[side]) || (!can_move(side) && can_move(1 - side)))
      side = 1 - side;
    uses[j].moving_side = side;
    if (idle[j]) continue;
    schemes[pair[side]].free *= step_for(side).left;
    supports[pair[side]].insert(pair[1 - side]);
  }
  std::vector<std::uint32_t> order{0};
  for (std::uint32_t c = 1; c < schemes.size(); ++c) add_after_supports(supports, c, order);
  return order;
}

void add_steps(const Product& product, LocatingScheme& scheme, std::vector<JointUse>& uses) {
  const Joint& first = product.joints[scheme.joints.front()];
  if (scheme.has_closed_form && is_fit(first.type)) {
    const Surface& own = first.pairing.nominals[uses[scheme.joints.front()].moving_side].surface;
    scheme.frame.pivot = first.type == JointType::spherical ? middle_of_fit(first.pairing)
                                                            : anchored_near(own, scheme.centroid).point;
  }
  for (const std::size_t j : scheme.joints) {
    Step step = step_of(product.joints[j], j, scheme.frame, scheme.free);
    scheme.free = scheme.free * step.left;
    uses[j] = {uses[j].moving_side, step.constraint, step.along, static_cast<int>(step.taken.cols())};
    if (scheme.has_closed_form && j == scheme.joints.front()) {
      // Pure turns about the pivot and pure shifts, which keep the joint however far they go.
      const FreeMotions left = motions_in(scheme.free);
      scheme.coordinates = Eigen::MatrixXd::Zero(6, scheme.free.cols());
      Eigen::Index column = 0;
      for (const Vector3& turn : left.turns) scheme.coordinates.col(column++).head<3>() = turn;
      for (const Vector3& shift : left.shifts) scheme.coordinates.col(column++).tail<3>() = shift;
      if (scheme.only_shifts)
        scheme.coordinates = scheme.coordinates.rightCols(std::ssize(left.shifts)).eval();
      scheme.free = scheme.coordinates;
    } else if (step.constraint != ConstraintKind::none) {
      scheme.steps.push_back(std::move(step));
    }
  }
  Eigen::MatrixXd free = scheme.free;
  for (const ConstraintKind constraint : {ConstraintKind::nominal_turn, ConstraintKind::nominal_shift}) {
    if (scheme.steps.empty() || free.cols() == 0) break;
    Step step = nominal_step(constraint, scheme, free);
    free = free * step.left;
    if (step.constraint != ConstraintKind::none) scheme.steps.push_back(std::move(step));
  }
}

LocatingScheme completed_scheme(const Product& product, LocatingScheme scheme, std::vector<JointUse>& uses) {
  const Joint& first = product.joints[scheme.joints.front()];
  const bool in_closed_form =
      first.type == JointType::cylindrical ||
      (first.type == JointType::spherical && first.pairing.nominals[0].surface.type == SurfaceType::sphere);
  scheme.has_closed_form = first.type == JointType::planar || in_closed_form;
  LocatingScheme shifted = scheme;
  add_steps(product, scheme, uses);
  if (!scheme.has_closed_form || scheme.coordinates.bottomRows(3).isZero()) return scheme;
  // It starts with the least turn, which can stay if shifts alone make the same joints.
  std::vector<JointUse> shifted_uses = uses;
  shifted.only_shifts = true;
  add_steps(product, shifted, shifted_uses);
  shifted.free = scheme.free;
  const auto is_alike = [&](std::size_t j) {
    return j == scheme.joints.front() ||
           (uses[j].constraint == shifted_uses[j].constraint && uses[j].taken == shifted_uses[j].taken);
  };
  return std::ranges::all_of(scheme.joints, is_alike) ? shifted : scheme;
}

}  // namespace

bool is_made_whole(const Joint& joint, const JointUse& use) {
  if (is_fit(joint.type)) return use.taken == freedoms_of(joint.type);
  return use.is_gap_closed ||
         (use.constraint != ConstraintKind::none && use.constraint != ConstraintKind::level);
}

int freedoms_of(JointType type) { return std::array{3, 2, 1, 4, 3, 2}.at(static_cast<std::size_t>(type)); }

std::string_view made_as(const Joint& joint, const JointUse& use) {
  if (use.is_shared) return "shared";
  if (use.taken == 0) return "redundant";
  if (!is_fit(joint.type) && !is_made_whole(joint, use)) return "level";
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
    LocatingScheme scheme = free_scheme(product, component);
    for (std::size_t j = 0; j < product.joints.size(); ++j) {
      if (!idle[j] && product.joints[j].pairing.components[sequence.uses[j].moving_side] == component)
        scheme.joints.push_back(j);
    }
    if (component == 0) continue;
    if (scheme.joints.empty()) {
      throw Error{{.cause = fmt::format("in this order, the joints of {} move only other components",
                                        quote(product.components[component].name)),
                   .remedy = "Put the joint that locates it before its others."}};
    }
    sequence.schemes.push_back(completed_scheme(product, std::move(scheme), sequence.uses));
  }
  sequence.likely = product.joints;
  for (Joint& joint : sequence.likely) {
    if (joint.pairing.kind == PairKind::planes)
      joint.pairing = pair_up(product.designs, joint.face(0), joint.face(1), 0.01);
  }
  return sequence;
}

}  // namespace twinfleet::inline assembly
