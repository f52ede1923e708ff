#include "assembly/assembly_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "assembly/free_kcs.hpp"
#include "assembly/settle.hpp"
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
    for (Drive& drive : product.drives)
      drive.joint += std::cmp_less(drive.joint, first - product.joints.begin()) ? 0 : 1;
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
  const std::vector<Reading> readings = settle_product(tape, plan, geometry).readings;
  Reals residuals;
  for (std::size_t r = 0; r < readings.size(); ++r) {
    for (const Reals& residual : readings[r].residuals)
      residuals.insert(residuals.end(), residual.begin(), residual.end());
    owners.resize(residuals.size(), r);
  }
  if (plan.modes == 0) return Eigen::MatrixXd(residuals.size(), 0);
  Machine machine(compile(tape, residuals));
  const Eigen::MatrixXd jacobian =
      slopes_of(machine, std::vector<double>(plan.modes), first_indices(plan.modes));
  return tidied(jacobian,
                1e-6 * std::max(1.0, jacobian.size() > 0 ? 0.1 * jacobian.cwiseAbs().maxCoeff() : 0));
}

Eigen::MatrixXd slopes_of_limits(const AssemblyPlan& plan) {
  Tape tape;
  Reals amounts;
  for (std::uint32_t k = 0; k < plan.modes; ++k) amounts.push_back(tape.input(k));
  Reals outputs;
  for (const Limit& limit : limits_with(plan, designed_geometry(plan.product), amounts)) {
    outputs.insert(outputs.end(), limit.inner.begin(), limit.inner.end());
    outputs.push_back(limit.bound);
  }
  Machine machine(compile(tape, outputs));
  return tidied(slopes_of(machine, std::vector<double>(plan.modes), first_indices(plan.modes)), 1e-6);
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
  std::vector<std::size_t> open = first_indices(plan.modes);
  plan.passes.push_back(pass_over(plan, jacobian, owners, open));
  for (const MachinedFace& face : plan.machined) {
    if (face.stock.empty()) continue;
    std::erase(open, face.first);
    plan.passes.push_back(pass_over(plan, jacobian, owners, open));
  }
  const SizingPass& last = plan.passes.back();
  plan.slopes = plan.stock_effects = jacobian;
  append_rows(plan.slopes, slopes_of_limits(plan));
  if (last.moves.cols() > 0)
    plan.stock_effects =
        tidied(Eigen::MatrixXd(jacobian - jacobian * last.moves * (last.unmixing * jacobian)), 1e-6);
}

/// A KC that states no nominal has in each stance that of the design there.
void add_kcs_of_stances(AssemblyPlan& plan) {
  Product& product = plan.product;
  const std::vector<Stance>& stances = plan.mechanism.stances;
  const Geometry geometry = designed_geometry(product);
  for (const Measurand& stated : std::exchange(product.kcs, {})) {
    for (const Stance& stance : stances) {
      Characteristic& c = product.kcs.emplace_back(stated).characteristic;
      if (stances.size() > 1) c.name += " at " + describe_settings(product, stance.settings);
      if (stance.places.empty() || !stated.has_designed_nominal || is_zone(c.type)) continue;
      std::vector<Motion> poses;
      std::ranges::transform(stance.places, std::back_inserter(poses), motion_of);
      const double nominal = evaluate_measurand(stated, placed_features(geometry, poses)).value.value();
      for (std::size_t k = 0; k < 2; ++k)
        c.limits.at(k) += std::isnan(c.tolerance.at(k)) ? 0 : nominal - c.nominal;
      c.nominal = nominal;
    }
  }
}

void add_play(AssemblyPlan& plan, const std::vector<bool>& idle) {
  const Geometry geometry = designed_geometry(plan.product);
  for (const Stance& stance : plan.mechanism.stances) {
    const ResidualsAt residuals = [&](std::span<const Motion> poses) {
      std::vector<Reals> all;
      for (const Reading& reading : read_in_stance(plan, plan.play.size(), geometry, poses)) {
        Reals& own = all.emplace_back();
        for (const Reals& residual : reading.residuals)
          own.insert(own.end(), residual.begin(), residual.end());
      }
      return all;
    };
    plan.play.push_back(plan_play(plan.product, idle, plan.sequence, plan.mechanism, stance, residuals));
    for (const PlayGroup& group : plan.play.back().groups) plan.floating_ways += group.floating.cols();
  }
  plan.sway.resize(plan.fit());
  Eigen::Index first = 0;
  for (const PlayModel& model : plan.play) {
    Eigen::MatrixXd sway =
        Eigen::MatrixXd::Zero(model.effects.rows(), static_cast<Eigen::Index>(plan.floating_ways));
    for (const PlayGroup& group : model.groups) {
      const Eigen::Index ways = group.floating.cols();
      if (ways > 0)
        sway.middleCols(std::exchange(first, first + ways), ways) =
            model.effects(Eigen::all, group.gives) * group.floating;
    }
    for (Eigen::Index row = 0; row < sway.rows(); ++row)
      append_rows(plan.sway[model.owners[row]], tidied(Eigen::MatrixXd(sway.row(row)), least_angle));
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
  plan.mechanism = plan_mechanism(plan.product, idle, plan.sequence);
  add_kcs_of_stances(plan);
  plan.why_no_value = freedoms_in_kcs(plan);
  add_play(plan, idle);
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

std::vector<Limit> limits_with(const AssemblyPlan& plan, const Geometry& blank, const Reals& amounts) {
  const Geometry geometry = machined_geometry(plan, blank, amounts);
  std::vector<Limit> all;
  for (const MachinedFace& face : plan.machined)
    std::ranges::move(limits_on(face, plan.product.components[face.component].machining, blank, geometry),
                      std::back_inserter(all));
  return all;
}

bool has_stated_limits(const AssemblyPlan& plan) {
  return std::ranges::any_of(plan.machined, [&](const MachinedFace& face) {
    const Machining& machining = plan.product.components[face.component].machining;
    return machining.remove_only || !face.stock.empty() || machining.most_wedge > 0 ||
           !std::isnan(std::fmax(machining.least_thickness, machining.most_thickness));
  });
}

std::vector<Reading> read_in_stance(const AssemblyPlan& plan, std::size_t stance, const Geometry& geometry,
                                    std::span<const Motion> poses) {
  const FeatureSource source = placed_features(geometry, poses);
  const std::vector<Measurand>& kcs = plan.product.kcs;
  std::vector<Reading> readings(plan.fit());
  for (std::size_t r = 0; r < readings.size(); ++r) {
    if (plan.stance_of(r) != stance || is_own_clearance(plan, r)) continue;
    readings[r] = !plan.has_value(r) ? Reading{unknown}
                  : r < kcs.size()   ? evaluate_measurand(kcs[r], source)
                                     : read_fill(plan.fills[r - kcs.size()], source);
  }
  return readings;
}

bool is_own_clearance(const AssemblyPlan& plan, std::size_t requirement) {
  if (requirement >= plan.product.kcs.size()) return false;
  const std::optional<Pairing>& pairing = plan.product.kcs[requirement].pairing;
  return pairing && std::ranges::any_of(plan.product.joints, [&](const Joint& joint) {
           const auto face = [&](std::size_t side) {
             return FaceId{pairing->components[side], pairing->nominals[side].face};
           };
           return is_fit(joint.type) && joint.face(0) == face(0) && joint.face(1) == face(1);
         });
}

CharacteristicType type_of(const AssemblyPlan& plan, std::size_t requirement) {
  const std::vector<Measurand>& kcs = plan.product.kcs;
  if (requirement == plan.fit()) return CharacteristicType::clearance;
  return requirement < kcs.size() ? kcs[requirement].characteristic.type : CharacteristicType::position;
}

std::array<double, 2> limits_of(const AssemblyPlan& plan, std::size_t requirement) {
  const std::vector<Measurand>& kcs = plan.product.kcs;
  if (requirement == plan.fit()) return {0, HUGE_VAL};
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
  if (!plan.has_value(requirement)) return 1;
  return if_less(lower - limit_rounding, value, if_less(value, upper + limit_rounding, 1, 0), 0);
}

}  // namespace twinfleet::inline assembly
