#include "structure/suggest_joints.hpp"

#include <algorithm>
#include <map>

#include "core/disjoint_sets.hpp"
#include "core/error.hpp"
#include "geometry/linear.hpp"
#include "structure/box_tree.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr double most_play = 0.15;  // Of the radius: a screw's clearance hole still locates it.

constexpr double most_offset =
    0.02;                        // Of the radius: parts that were placed by hand are that far off their axes.
constexpr double loose_fit = 3;  // Times the gap: a hexagon shaft has about that much play in its bore.

struct Mating {
  JointType type;
  std::array<FaceId, 2> faces;
  double size;  ///< Roughly the area that the faces share.
};

std::optional<JointType> mating_type(const Surface& a, const Surface& b, double gap) {
  if (a.type != b.type) return std::nullopt;
  const Vector3 arm = b.point - a.point;
  if (a.type == SurfaceType::plane)
    return opposed(a, b) && std::abs(arm.dot(a.axis)) <= gap ? std::optional(JointType::planar)
                                                             : std::nullopt;
  const double play = -(a.sense * a.radius + b.sense * b.radius);
  const bool fits = a.sense != b.sense && std::abs(play) <= gap + most_play * a.radius;
  if (fits && a.type == SurfaceType::cylinder && parallel(a.axis, b.axis) &&
      arm.cross(a.axis).norm() <= gap + most_offset * a.radius)
    return JointType::cylindrical;
  if (fits && a.type == SurfaceType::sphere && arm.norm() <= gap) return JointType::spherical;
  return std::nullopt;
}

/// The largest few that the solver accepts.
std::vector<Mating> matings_of(Designs designs, const Link& contact, double gap) {
  std::map<std::array<FaceId, 2>, Mating> by_faces;
  for (const PartFace& a : designs[contact.a].faces) {
    const Box region = grown(a.bounds, gap + most_play * a.surface.radius);
    if (!boxes_meet(region, designs[contact.b].bounds)) continue;
    for (const PartFace& b : designs[contact.b].faces) {
      const std::optional<JointType> type =
          boxes_meet(region, b.bounds) ? mating_type(a.surface, b.surface, gap) : std::nullopt;
      if (!type) continue;
      const std::array<FaceId, 2> faces{{{contact.a, a.group}, {contact.b, b.group}}};
      const Vector3 shared = region.intersection(b.bounds).sizes();
      by_faces.try_emplace(faces, Mating{*type, faces, 0}).first->second.size +=
          std::min({a.area, b.area, shared.squaredNorm()});
    }
  }
  std::vector<Mating> candidates;
  for (const auto& [faces, mating] : by_faces) candidates.push_back(mating);
  std::ranges::stable_sort(candidates, std::greater{}, &Mating::size);
  std::vector<Mating> matings;
  for (std::size_t k = 0; k < candidates.size() && k < 48 && matings.size() < 12; ++k) {
    try {
      (void)make_joint(designs, "", candidates[k].type, candidates[k].faces[0], candidates[k].faces[1]);
      matings.push_back(candidates[k]);
    } catch (const Error&) {
      continue;  // They lie side by side.
    }
  }
  return matings;
}

std::vector<Link> neighbours_among(Designs designs, double gap) {
  std::vector<Link> links;
  for (std::uint32_t a = 0; a < designs.size(); ++a) {
    for (std::uint32_t b = a + 1; b < designs.size(); ++b) {
      if (boxes_meet(grown(designs[a].bounds, gap), designs[b].bounds)) links.push_back({a, b, 0});
    }
  }
  return links;
}

/// The sum of squares of the twists that a joint on this surface prevents.
MatrixN<6> restraint_of(const Surface& surface, const TwistFrame& frame) {
  const Matrix3 own = frame_about(surface.axis).transpose();
  MatrixN<6> sum = MatrixN<6>::Zero();
  const auto hold = [&](const Vector3& arm, const Vector3& direction) {
    const Twist row = frame.jacobian(surface.point + frame.lever * arm, direction);
    sum += row * row.transpose();
  };
  for (int k = 0; k < 3; ++k) {
    if (surface.type == SurfaceType::sphere) hold(Vector3::Zero(), own.col(k));
    if (surface.type == SurfaceType::plane) hold(own.col(k), surface.axis);
    if (surface.type != SurfaceType::cylinder || k == 2) continue;
    hold(Vector3::Zero(), own.col(k));
    hold(surface.axis, own.col(k));
  }
  return sum;
}

/// Adds a component's joints to those that have a place. Planes come first, as parts are seated and then
/// located.
void seat_component(Designs designs, std::uint32_t component, std::vector<Mating> matings,
                    JointSuggestion& suggestion) {
  constexpr double least_restraint = 1e-4;  // An eigenvalue. A motion with less is free.
  std::ranges::stable_sort(matings, std::greater{},
                           [](const Mating& m) { return m.size * (m.type == JointType::planar ? 4 : 1); });
  const TwistFrame frame = frame_of_part(designs[component]);
  MatrixN<6> restraint = MatrixN<6>::Zero();
  Eigen::Index held = 0;
  for (Mating& mating : matings) {
    if (mating.faces[0].component == component) std::swap(mating.faces[0], mating.faces[1]);
    restraint += restraint_of(designs[component].faces[mating.faces[1].face].surface, frame);
    const Eigen::Index now = (eigensystem(restraint).values.array() > least_restraint).count();
    // A bolt that finds its holes in line locates the parts that they are in.
    suggestion.joints.push_back(
        {mating.type, mating.faces, now > held || mating.type == JointType::cylindrical});
    held = now;
  }
  suggestion.components.push_back(component);
}

}  // namespace

JointSuggestion suggest_joints(Designs designs, double gap) {
  std::vector<std::vector<Mating>> of_component(designs.size());
  DisjointSets chains(designs.size());
  for (const Link& contact : neighbours_among(designs, loose_fit * gap)) {
    for (const Mating& mating : matings_of(designs, contact, loose_fit * gap)) {
      for (const FaceId face : mating.faces) of_component[face.component].push_back(mating);
      chains.join(contact.a, contact.b);
    }
  }
  // The fixed component is the largest of the longest chain.
  std::vector<std::size_t> lengths(designs.size());
  for (std::uint32_t c = 0; c < designs.size(); ++c) ++lengths[chains.find(c)];
  std::uint32_t next = 0;
  for (std::uint32_t c = 0; c < designs.size(); ++c) {
    if (std::pair(lengths[chains.find(c)], designs[c].area) >
        std::pair(lengths[chains.find(next)], designs[next].area))
      next = c;
  }
  JointSuggestion suggestion;
  std::vector<bool> placed(designs.size());
  std::vector<double> support(designs.size());
  while (!designs.empty()) {
    std::vector<Mating> to_placed;
    for (const Mating& mating : of_component[next]) {
      const std::uint32_t other = mating.faces[mating.faces[0].component == next ? 1 : 0].component;
      if (placed[other]) to_placed.push_back(mating);
      if (!placed[other]) support[other] = designs[other].area;
    }
    seat_component(designs, next, std::move(to_placed), suggestion);
    placed[next] = true;
    support[next] = 0;
    // Large parts first, so that screws rest on the structure, and not the structure on screws.
    next = static_cast<std::uint32_t>(std::ranges::max_element(support) - support.begin());
    if (support[next] == 0) break;
  }
  return suggestion;
}

}  // namespace twinfleet::inline structure
