#include "assembly/assembly_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "assembly/subspace.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "trace/program.hpp"

namespace twinfleet::inline assembly {
namespace {

/// The component's plane that lies nearest over a side of the gap.
Pairing facing_side(const Product& product, std::uint32_t component, FaceId side) {
  std::optional<Pairing> best;
  const PartModel& design = product.designs[component];
  const Surface& wall = product.designs[side.component].faces[side.face].surface;
  for (std::uint32_t f = 0;
       f < design.faces.size() && wall.type == SurfaceType::plane && side.component != component; ++f) {
    const Surface& surface = design.faces[f].surface;
    if (design.faces[f].group != f || surface.type != SurfaceType::plane ||
        surface.axis.dot(wall.axis) > -0.98)
      continue;
    try {
      Pairing pairing = pair_up(product.designs, side, {component, f});
      if (!best || std::abs(pairing.gap) < std::abs(best->gap)) best = std::move(pairing);
    } catch (const Error&) {
      continue;  // It lies beside the wall, and not over it.
    }
  }
  if (best) return *best;
  throw Error{{.cause = fmt::format("no plane of {} lies against {}",
                                    quote(product.components[component].name), product.face_name(side)),
               .remedy = "`fill` names two planes of other components, with this one between them."}};
}

double default_fill_tolerance(const MachinedFace& face) {
  double tolerance = 0.01;
  for (std::size_t k = 1; k < face.stock.size(); ++k)
    tolerance = std::max(tolerance, (face.stock[k] - face.stock[k - 1]) / 2);
  return tolerance;
}

/// It sits on the side that it is joined to first, and is machined to meet the other.
void add_fill(AssemblyPlan& plan, std::uint32_t component, std::array<FaceId, 2> sides,
              std::vector<bool>& idle) {
  Product& product = plan.product;
  const auto joins = [&](const Joint& joint, FaceId side) {
    const FaceId leader = product.leader_of(side);
    return std::ranges::count(joint.pairing.components, component) > 0 &&
           (joint.face(0) == leader || joint.face(1) == leader);
  };
  const auto seat = std::ranges::find_if(
      product.joints, [&](const Joint& j) { return joins(j, sides[0]) || joins(j, sides[1]); });
  if (seat == product.joints.end()) {
    const auto first = std::ranges::find_if(product.joints, [&](const Joint& j) {
      return std::ranges::count(j.pairing.components, component) > 0;
    });
    idle.insert(idle.begin() + (first - product.joints.begin()), false);
    product.joints.insert(first, {product.components[component].name + " seat", JointType::planar,
                                  facing_side(product, component, sides[0])});
  } else if (joins(*seat, sides[1])) {
    std::swap(sides[0], sides[1]);
  }
  for (std::size_t j = 0; j < idle.size(); ++j) idle[j] = idle[j] || joins(product.joints[j], sides[1]);
  const MachinedFace face =
      machined_face(product, {component, facing_side(product, component, sides[1]).nominals[1].face});
  const double tolerance = product.components[component].machining.fill_tolerance;
  plan.fills.push_back({face, product.leader_of(sides[1]),
                        nominal_feature_of(product.designs[sides[1].component], sides[1].face),
                        std::isnan(tolerance) ? default_fill_tolerance(face) : tolerance});
}

Reading read_fill(const Fill& fill, const FeatureSource& source) {
  const MachinedFace& face = fill.face;
  Feature own = source(face.component, face.nominal);
  const Element wall = source(fill.target.component, fill.target_nominal).element;
  const Real level = dot(wall.point, wall.axis);
  Reading reading{greater(level - lowest_along(own, wall.axis), -lowest_along(own, -wall.axis) - level)};
  // A flat shim can only match the gap in its middle.
  if (face.modes.size() == 1) own.points = {own.centre};
  for (const Vec& point : thin_out<Vec>(own.points, 8))
    reading.residuals.push_back({(dot(point, wall.axis) - level) / fill.tolerance});
  return reading;
}

/// How each residual changes with each mode, in the design. `owners` gets each row's requirement.
Eigen::MatrixXd designed_jacobian(const AssemblyPlan& plan, std::vector<std::size_t>& owners) {
  Tape tape;
  Reals amounts;
  for (std::uint32_t k = 0; k < plan.modes; ++k) amounts.push_back(tape.input(k));
  const Geometry geometry = machined_geometry(plan, designed_geometry(plan.product), amounts);
  const std::vector<Reading> readings =
      read_requirements(plan, geometry, place(tape, plan.product, plan.sequence, geometry).poses);
  Reals residuals;
  for (std::size_t r = 0; r < readings.size(); ++r) {
    for (const Reals& residual : readings[r].residuals)
      residuals.insert(residuals.end(), residual.begin(), residual.end());
    owners.resize(residuals.size(), r);
  }
  // Central differences: in the design all of a contact's corners touch, and a derivative would pick one.
  constexpr double step = 1e-4;
  Machine machine(compile(tape, residuals));
  Eigen::MatrixXd jacobian =
      Eigen::MatrixXd::Zero(std::ssize(residuals), static_cast<Eigen::Index>(plan.modes));
  for (std::size_t k = 0; k < plan.modes; ++k) {
    for (const double sign : {1, -1}) {
      std::vector<double> inputs(plan.modes);
      inputs[k] = sign * step;
      jacobian.col(k) +=
          sign / (2 * step) * Eigen::Map<const Eigen::VectorXd>(machine.run(inputs).data(), jacobian.rows());
    }
  }
  return tidied(jacobian,
                1e-6 * std::max(1.0, jacobian.size() > 0 ? 0.1 * jacobian.cwiseAbs().maxCoeff() : 0));
}

/// How many independent numbers a requirement's residuals have, at most. A clearance's last is its size.
Eigen::Index independent_residuals(const AssemblyPlan& plan, std::size_t requirement, bool with_last) {
  const std::vector<Measurand>& kcs = plan.product.kcs;
  if (requirement >= kcs.size()) return std::ssize(plan.fills[requirement - kcs.size()].face.modes);
  const Measurand& kc = kcs[requirement];
  const Characteristic& c = kc.characteristic;
  if (!is_zone(c.type) && c.type != CharacteristicType::clearance) {
    const bool is_magnitude = std::abs(c.nominal - kc.base) < least_angle;
    return is_magnitude ? 2 : 1;
  }
  if (kc.pairing && !kc.pairing->normal.isZero()) return 1;
  if (c.type == CharacteristicType::clearance)
    return 4 * std::ssize(c.faces) - (kc.pairing ? 4 : 8) + (with_last ? 1 : 0);
  Eigen::Index ways = 0;
  for (const NominalFeature& nominal : std::span(kc.nominals).last(c.faces.size()))
    ways += is_orientation(c.type) ? 2 : has_axis(nominal.surface.type) ? 4 : 3;
  return ways;
}

SizingPass pass_over(const AssemblyPlan& plan, const Eigen::MatrixXd& jacobian,
                     std::span<const std::size_t> owners, std::vector<std::size_t> open) {
  Eigen::MatrixXd reach = Eigen::MatrixXd::Zero(jacobian.rows(), jacobian.cols());
  for (const std::size_t mode : open) reach.col(mode) = jacobian.col(mode);
  SizingPass pass{.open = std::move(open)};
  std::vector<Eigen::Index> ways(plan.requirements());
  Eigen::MatrixXd directions = reach.transpose();
  for (Eigen::Index r = 0; r < reach.rows(); ++r) {
    directions.col(r).normalize();
    if (reach.row(r).isZero(0)) continue;
    const bool is_last = r + 1 == reach.rows() || owners[r + 1] != owners[r];
    ways[owners[r]] = std::min(ways[owners[r]] + 1, independent_residuals(plan, owners[r], is_last));
  }
  const Eigen::MatrixXd spanned = basis_of(directions, least_angle);
  pass.moves = basis_of(tidied(Eigen::MatrixXd(spanned * spanned.transpose()), 1e-8), least_angle);
  if (pass.moves.cols() == 0) return pass;
  const Eigen::MatrixXd effects = reach * pass.moves;
  pass.unmixing = left_inverse(effects);
  pass.unmixing = tidied(pass.unmixing, 1e-9 * pass.unmixing.cwiseAbs().maxCoeff());

  pass.may_conflict = std::reduce(ways.begin(), ways.end()) > pass.moves.cols();
  pass.gain = 1 / pass.unmixing.rowwise().norm().maxCoeff();
  return pass;
}

void add_passes(AssemblyPlan& plan) {
  std::vector<std::size_t> owners;
  const Eigen::MatrixXd jacobian = designed_jacobian(plan, owners);
  plan.influence =
      Eigen::MatrixXd::Zero(static_cast<Eigen::Index>(plan.requirements()), std::ssize(plan.machined));
  for (std::size_t f = 0; f < plan.machined.size(); ++f) {
    const MachinedFace& face = plan.machined[f];
    for (Eigen::Index r = 0; r < jacobian.rows(); ++r)
      plan.influence(owners[r], f) += jacobian.row(r).segment(face.first, face.modes.size()).norm();
  }
  std::vector<std::size_t> open(plan.modes);
  std::iota(open.begin(), open.end(), 0);
  plan.passes.push_back(pass_over(plan, jacobian, owners, open));
  for (const MachinedFace& face : plan.machined) {
    if (face.stock.empty()) continue;
    std::erase(open, face.first);
    plan.passes.push_back(pass_over(plan, jacobian, owners, open));
  }
}

}  // namespace

AssemblyPlan make_plan(Product product) {
  AssemblyPlan plan{std::move(product)};
  std::vector<bool> idle(plan.product.joints.size());
  for (std::uint32_t c = 0; c < plan.product.components.size(); ++c) {
    const Component& component = plan.product.components[c];
    if (component.machining.fill) add_fill(plan, c, *component.machining.fill, idle);
    if (component.state != ComponentState::interface) continue;
    if (component.machining.fill) plan.machined.push_back(plan.fills.back().face);
    for (const std::uint32_t face : component.machining.faces)
      plan.machined.push_back(machined_face(plan.product, {c, face}));
  }
  for (MachinedFace& face : plan.machined)
    face.first = std::exchange(plan.modes, plan.modes + face.modes.size());
  plan.sequence = plan_sequence(plan.product, idle);
  add_passes(plan);
  return plan;
}

Geometry machined_geometry(const AssemblyPlan& plan, Geometry blank, Reals amounts) {
  return [&plan, blank = std::move(blank), amounts = std::move(amounts)](FaceId id) {
    const auto face = std::ranges::find(plan.machined, id, &MachinedFace::id);
    if (face == plan.machined.end()) return blank(id);
    return changed(blank(id), face->nominal, face->modes, std::span(amounts).subspan(face->first));
  };
}

std::vector<Reading> read_requirements(const AssemblyPlan& plan, const Geometry& geometry,
                                       std::span<const Motion> poses) {
  const FeatureSource source = placed_features(geometry, poses);
  std::vector<Reading> readings;
  for (const Measurand& kc : plan.product.kcs) readings.push_back(evaluate_measurand(kc, source));
  for (const Fill& fill : plan.fills) readings.push_back(read_fill(fill, source));
  return readings;
}

CharacteristicType type_of(const AssemblyPlan& plan, std::size_t requirement) {
  const std::vector<Measurand>& kcs = plan.product.kcs;
  return requirement < kcs.size() ? kcs[requirement].characteristic.type : CharacteristicType::position;
}

std::array<double, 2> limits_of(const AssemblyPlan& plan, std::size_t requirement) {
  const std::vector<Measurand>& kcs = plan.product.kcs;
  if (requirement >= kcs.size()) return {-HUGE_VAL, plan.fills[requirement - kcs.size()].tolerance};
  return {is_zone(kcs[requirement].characteristic.type) ? -HUGE_VAL : kcs[requirement].lower(),
          kcs[requirement].upper()};
}

Aim aim_of(const AssemblyPlan& plan, std::size_t requirement) {
  const auto [lower, upper] = limits_of(plan, requirement);
  if (std::isfinite(upper - lower)) return {(lower + upper) / 2, (upper - lower) / 2};
  const std::vector<Measurand>& kcs = plan.product.kcs;
  const double nominal = requirement < kcs.size() ? kcs[requirement].characteristic.nominal : 0;
  return {nominal, std::min(std::abs(upper - nominal), std::abs(nominal - lower))};
}

Real meets(const AssemblyPlan& plan, std::size_t requirement, const Real& value) {
  const auto [lower, upper] = limits_of(plan, requirement);
  return if_less(lower - limit_rounding, value, if_less(value, upper + limit_rounding, 1, 0), 0);
}

}  // namespace twinfleet::inline assembly
