#include "assembly/explain.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/units.hpp"

namespace twinfleet::inline assembly {
namespace {

std::string directions_text(const std::vector<Vector3>& directions) {
  std::vector<std::string> texts;
  for (const Vector3& direction : directions) {
    const Vector3 d = (direction * 1000).array().round() / 1000 + 0.0;
    texts.push_back(fmt::format("({:g}, {:g}, {:g})", d.x(), d.y(), d.z()));
  }
  return fmt::format("{}", fmt::join(texts, " and "));
}

bool is_met(const AssemblyPlan& plan, std::size_t requirement, const Assembled& assembled) {
  return meets(plan, requirement, assembled.values[requirement]).is(1);
}

std::string excess_text(const AssemblyPlan& plan, std::size_t requirement, double value) {
  if (requirement >= plan.product.kcs.size())
    return fmt::format("leaves a gap or an overlap of {:.4f} mm", value);
  const Measurand& kc = plan.product.kcs[requirement];
  const double excess = std::max(value - kc.upper(), kc.lower() - value);
  const bool angle = is_angular(kc.characteristic.type);
  return fmt::format("is {:.4f} {} {} limit", angle ? excess / degree : excess, angle ? "deg" : "mm",
                     value > kc.upper() ? "above its upper" : "below its lower");
}

}  // namespace

std::string requirement_name(const AssemblyPlan& plan, std::size_t requirement) {
  const std::vector<Measurand>& kcs = plan.product.kcs;
  if (requirement < kcs.size()) return kcs[requirement].characteristic.name;
  if (requirement == plan.fit()) return "assembles";
  return "the fill of " + plan.product.components[plan.fills[requirement - kcs.size()].face.component].name;
}

std::string describe_freedom(const LocatingScheme& scheme) {
  const FreeMotions motions = motions_in(scheme.free);
  std::vector<std::string> parts;
  if (!motions.shifts.empty()) parts.push_back("slides along " + directions_text(motions.shifts));
  if (!motions.turns.empty()) parts.push_back("turns about " + directions_text(motions.turns));
  return fmt::format("{}", fmt::join(parts, "; "));
}

std::vector<std::string> describe_reductions(const AssemblyPlan& plan) {
  std::vector<std::string> lines;
  for (std::size_t j = 0; j < plan.product.joints.size(); ++j) {
    const Joint& joint = plan.product.joints[j];
    const JointUse& use = plan.sequence.uses[j];
    if (use.closes_loop) lines.push_back(fmt::format("{} closes a loop", joint.name));
    if (use.is_shared)
      lines.push_back(fmt::format("{} shares in locating {}", joint.name,
                                  plan.product.components[joint.pairing.components[use.moving_side]].name));
    if (use.is_shared || made_as(joint, use) == name_of(joint.type)) continue;
    lines.push_back(fmt::format("{}: {} -> {}, taking {} of {} freedoms", joint.name, name_of(joint.type),
                                made_as(joint, use), use.taken, freedoms_of(joint.type)));
  }
  for (const LocatingScheme& scheme : plan.sequence.schemes) {
    if (scheme.free.cols() > 0)
      lines.push_back(fmt::format("{} is left free: {}", plan.product.components[scheme.component].name,
                                  describe_freedom(scheme)));
  }
  return lines;
}

std::vector<std::string> warnings_about(const AssemblyPlan& plan) {
  std::vector<std::string> warnings;
  for (std::size_t j = 0; j < plan.product.joints.size(); ++j) {
    const Joint& joint = plan.product.joints[j];
    if (is_fit(joint.type) || std::abs(joint.pairing.gap) < 1e-3 ||
        plan.sequence.uses[j].constraint == ConstraintKind::none)
      continue;
    warnings.push_back(fmt::format(
        "as designed, the faces of {} {} by {:.4f} mm, so even a perfect product differs from its CAD",
        joint.name, joint.pairing.gap < 0 ? "overlap" : "are apart", std::abs(joint.pairing.gap)));
  }
  for (std::size_t r = 0; r < plan.product.kcs.size(); r += plan.mechanism.stances.size()) {
    if (!plan.has_value(r))
      warnings.push_back(fmt::format("{} has no value: {}", requirement_name(plan, r), plan.why_no_value[r]));
  }
  for (std::size_t f = 0; f < plan.machined.size(); ++f) {
    if (plan.influence.col(f).isZero(0))
      warnings.push_back(fmt::format("no KC depends on {}", plan.product.face_name(plan.machined[f].id())));
  }
  return warnings;
}

std::string unstated_sigmas(const Product& product) {
  std::map<std::string, std::vector<std::string>> by_key;
  for (const Component& component : product.components) {
    if (component.is_measured && component.measurement_sigma == 0)
      by_key["measurement_sigma"].push_back(component.name);
    if (component.state == ComponentState::interface && component.machining_sigma == 0)
      by_key["machining_sigma"].push_back(component.name);
  }
  std::string text;
  for (const auto& [key, names] : by_key)
    text += fmt::format("  {} is taken as 0 for {}\n", key, fmt::join(names, ", "));
  return text;
}

std::vector<std::string> describe_unmet(const AssemblyPlan& plan, const Surfaces& blank,
                                        const Surfaces& machined, const Assembled& assembled) {
  std::vector<std::string> lines;
  for (std::size_t r = 0; r < plan.requirements(); ++r) {
    if (is_met(plan, r, assembled)) continue;
    if (r == plan.fit()) {
      lines.push_back(fmt::format("its parts do not go together: at best they overlap by {:.4f} mm",
                                  -assembled.values[r]));
      continue;
    }
    std::set<std::string> obstacles;
    for (std::size_t f = 0; f < plan.machined.size(); ++f) {
      if (plan.influence(r, f) == 0) continue;
      const MachinedFace& face = plan.machined[f];
      const Component& component = plan.product.components[face.component];
      if (!face.stock.empty()) obstacles.insert(fmt::format("the `stock` of {}", component.name));
      if (component.machining.most_wedge == 0)
        obstacles.insert(fmt::format("the `max_wedge` of {}", component.name));
      for (const Limit& limit :
           limits_on(face, component.machining, geometry_of(blank), geometry_of(machined))) {
        if (limit.room().value() < 1e-5)
          obstacles.insert(fmt::format("the `{}` of {}", limit.key, component.name));
      }
      for (std::size_t other = 0; other < plan.requirements(); ++other) {
        if (other != r && plan.influence(other, f) != 0 && !is_met(plan, other, assembled))
          obstacles.insert(requirement_name(plan, other));
      }
    }
    const std::string reason = !obstacles.empty()
                                   ? fmt::format(": it conflicts with {}", fmt::join(obstacles, " and "))
                               : plan.machined.empty() ? ""
                                                       : ": the faces in `adjust` cannot correct that";
    lines.push_back(
        fmt::format("{} {}{}", requirement_name(plan, r), excess_text(plan, r, assembled.values[r]), reason));
  }
  return lines;
}

}  // namespace twinfleet::inline assembly
