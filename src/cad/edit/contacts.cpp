#include "cad/edit/contacts.hpp"

#include "core/disjoint_sets.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double kept_length = 0.02;  // mm

void add_pole_conditions(std::uint32_t group, const Surface& nominal, const Surface& surface,
                         const Vector3& point, std::vector<Condition>& conditions) {
  // A torus whose tube just reaches its axis must go on doing so.
  const bool horn = nominal.type == SurfaceType::torus && nominal.radius2 - nominal.radius <= horn_overlap;
  const auto pole = [&](const Surface& s) { return horn ? s.point : pole_of(s, point); };
  constexpr double step = 1e-6;
  Eigen::Matrix<double, 3, parameter::count> jacobian;
  for (int k = 0; k < parameter::count; ++k) {
    const SurfaceStep change = step * parameters_of(surface.type)[k] * SurfaceStep::Unit(k);
    jacobian.col(k) = (pole(stepped(surface, -change)) - pole(stepped(surface, change))) / (2 * step);
  }
  const SurfaceStep none = SurfaceStep::Zero();
  for (int k = 0; k < 3; ++k) {
    conditions.push_back(
        {(point - pole(surface))[k], Vector3::Unit(k), {group, no_index}, {jacobian.row(k), none}});
  }
  if (!horn) return;
  const SurfaceStep radii = SurfaceStep::Unit(parameter::radius) - SurfaceStep::Unit(parameter::radius2);
  conditions.push_back({surface.radius - surface.radius2, Vector3::Zero(), {group, no_index}, {radii, none}});
}

/// A normal's component along a direction is the derivative of the distance, so its derivatives are
/// differences.
Condition touch_condition(const FaceTouch& touch, std::span<const Surface> surfaces, const Vector3& point) {
  constexpr double share = 1e-4;
  const Vector3 step = share * touch.lever * touch.across(foot_on(surfaces[touch.a], point).normal);
  Condition condition{
      touch.lever * (touch.angle_at(surfaces, point) - touch.angle), Vector3::Zero(), {touch.a, touch.b}, {}};
  for (std::size_t side = 0; side < 2; ++side) {
    const Surface& surface = surfaces[condition.groups[side]];
    const SurfaceLinearisation distance(surface);
    SurfaceStep ahead;
    SurfaceStep behind;
    distance(point + step, ahead);
    distance(point - step, behind);
    const double scale = (side == 0 ? 1 : -touch.sense) / (2 * share);
    condition.by_surface[side] = scale * (ahead - behind);
    condition.by_point +=
        scale * (foot_on(surface, point + step).normal - foot_on(surface, point - step).normal);
  }
  return condition;
}

std::vector<std::uint32_t> groups_of(const Junction& junction) {
  std::vector<std::uint32_t> groups = junction.on;
  groups.insert(groups.end(), junction.poles.begin(), junction.poles.end());
  return groups;
}

/// Three primitives with a tangent in common do not, in general position, meet nearby.
bool on_common_tangent(const Design& design, std::uint32_t v) {
  const Junction& junction = design.vertices[v];
  if (junction.on.size() != 3) return false;
  Matrix3 normals;
  for (int k = 0; k < 3; ++k)
    normals.col(k) = foot_on(design.surfaces[junction.on[k]], design.boundary.vertices[v].point).normal;
  return std::abs(normals.determinant()) < tangent_angle;
}

std::vector<Contact> find_contacts(const Design& design, const Holds& holds) {
  constexpr double straight_turn = 1e-6;  // rad. An edge that turns less is straight,
  constexpr double ring_turn = 3.5;       // and one that turns more, past a half turn, counts as a ring.
  std::set<std::uint32_t> strutted;
  for (const std::uint32_t e : holds.lengths) {
    strutted.insert(design.boundary.edges[e].vertices.begin(), design.boundary.edges[e].vertices.end());
  }
  std::vector<Contact> contacts;
  for (std::uint32_t v = 0; v < design.vertices.size(); ++v) {
    const Junction& junction = design.vertices[v];
    const bool held = holds.vertices.contains(v);
    const bool crowded = junction.on.size() + 3 * junction.poles.size() > 3 || !junction.touches.empty() ||
                         on_common_tangent(design, v);
    if (crowded || ((held || strutted.contains(v)) && !groups_of(junction).empty())) {
      contacts.push_back({junction, design.boundary.vertices[v].point, v, held});
    }
  }
  for (std::uint32_t e = 0; e < design.edges.size(); ++e) {
    const bool held = holds.edges.contains(e);
    if (!design.between_primitives(e)) continue;
    if (!held && design.junction_at(e, 0.5, false).touches.empty()) continue;
    // The gap along a straight edge is at most quadratic; around a ring it has two harmonics.
    const double turn = design.edges[e].turn;
    const int count = turn < straight_turn ? 1 : turn < ring_turn ? 3 : 5;
    for (int k = 1; k <= count; ++k) {
      const double s = k / (count + 1.0);
      contacts.push_back({design.junction_at(e, s, held), design.boundary.edges[e].at(s), no_index, held});
    }
  }
  std::vector<Condition> conditions;
  for (Contact& contact : contacts) {
    if (contact.junction.offsets.empty())
      contact.nominal = settle(contact.junction, design.surfaces, contact.nominal).point;
    conditions_of(contact, design, design.surfaces, contact.nominal, conditions);
    conditions.resize(conditions.size() - contact.junction.touches.size());
    for (const Condition& condition : conditions) contact.slack.push_back(condition.residual);
  }
  return contacts;
}

}  // namespace

void conditions_of(const Contact& contact, const Design& design, std::span<const Surface> surfaces,
                   const Vector3& point, std::vector<Condition>& conditions) {
  conditions.clear();
  for (const std::uint32_t group : contact.junction.on) {
    SurfaceStep by_surface;
    const double distance = SurfaceLinearisation(surfaces[group])(point, by_surface);
    conditions.push_back(
        {distance, foot_on(surfaces[group], point).normal, {group, no_index}, {by_surface, by_surface}});
  }
  for (const std::uint32_t group : contact.junction.poles) {
    add_pole_conditions(group, design.surfaces[group], surfaces[group], point, conditions);
  }
  for (const FaceTouch& touch : contact.junction.touches)
    conditions.push_back(touch_condition(touch, surfaces, point));
  for (std::size_t k = 0; k < contact.slack.size(); ++k) conditions[k].residual -= contact.slack[k];
}

std::vector<FaceCluster> find_clusters(const Design& design, const Holds& holds) {
  constexpr double most_kept = 0.5;  // Of an edge's chord: the longest strut on a short edge.
  std::vector<Contact> contacts = find_contacts(design, holds);
  DisjointSets tied(design.faces.size());
  std::vector<std::uint32_t> group_at(design.vertices.size(), no_index);
  std::set<std::uint32_t> groups;
  for (const Contact& contact : contacts) {
    for (const std::uint32_t group : groups_of(contact.junction)) {
      tied.join(group, design.leader_of(contact.junction));
      groups.insert(group);
    }
    if (contact.vertex != no_index) group_at[contact.vertex] = design.leader_of(contact.junction);
  }
  std::vector<std::uint32_t> strutted;
  for (const std::uint32_t e : holds.lengths) {
    const auto [from, to] = design.boundary.edges[e].vertices;
    if (group_at[from] == no_index || group_at[to] == no_index) continue;
    tied.join(group_at[from], group_at[to]);
    strutted.push_back(e);
  }

  std::map<std::uint32_t, FaceCluster> by_root;
  for (const std::uint32_t group : groups) by_root[tied.find(group)].groups.push_back(group);
  std::vector<std::uint32_t> contact_at(design.vertices.size());
  for (Contact& contact : contacts) {
    FaceCluster& cluster = by_root[tied.find(design.leader_of(contact.junction))];
    if (contact.vertex != no_index)
      contact_at[contact.vertex] = static_cast<std::uint32_t>(cluster.contacts.size());
    cluster.contacts.push_back(std::move(contact));
  }
  for (const std::uint32_t e : strutted) {
    const auto [from, to] = design.boundary.edges[e].vertices;
    const Vector3 span = design.boundary.vertices[to].point - design.boundary.vertices[from].point;
    by_root[tied.find(group_at[from])].struts.push_back(
        {{contact_at[from], contact_at[to]}, span * std::min(most_kept, kept_length / span.norm())});
  }
  std::vector<FaceCluster> clusters;
  for (auto& [root, cluster] : by_root) clusters.push_back(std::move(cluster));
  return clusters;
}

}  // namespace twinfleet::inline cad
