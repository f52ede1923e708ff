#include <algorithm>
#include <map>
#include "scan/diagnosis.hpp"

namespace twinfleet::inline scan {

namespace {

/// The face on which a wall with this point stands. A table meets a face only at its border.
std::uint32_t face_under_wall(const Nominal& nominal, const Vector3& point, const Vector3& normal) {
  constexpr double most_lean = 0.7;  // A cosine: under 45 degrees from the face, it is no wall.
  const double margin = nominal.reach / 4;
  const std::optional<FaceFoot> below = nominal.nearest(point, nominal.reach);
  if (!below || below->foot.distance < margin) return no_index;
  const Vector3& up = below->foot.normal;
  const double lean = up.dot(normal);
  if (std::abs(lean) > most_lean) return no_index;
  const Vector3 foot = point - below->foot.distance / (1 - square(lean)) * (up - lean * normal);
  for (const double side : {-margin, margin}) {
    const std::optional<FaceFoot> beside =
        nominal.nearest_on(below->face, foot + side * (normal - lean * up).normalized(), 2 * nominal.reach);
    if (!beside || beside->beside > margin / 4) return no_index;
  }
  return below->face;
}

bool maps_onto_itself(const Nominal& nominal, const Pose& motion) {
  const Tessellation& mesh = nominal.part.mesh;
  std::vector<bool> tried(nominal.part.faces.size());
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    if (tried[mesh.faces[t]]) continue;
    tried[mesh.faces[t]] = true;
    if (!nominal.nearest(motion * mesh.curved_point(t, Vector3::Constant(1.0 / 3)), nominal.reach / 4))
      return false;
  }
  return true;
}

}  // namespace

std::set<std::uint32_t> faces_under_clutter(const Nominal& nominal, const Inspection& inspection) {
  const PreparedScan& scan = inspection.scan;
  const Pose& pose = inspection.cad_from_registered;
  const std::size_t stride = 1 + scan.size() / points_searched;
  std::map<std::uint32_t, std::vector<Vector3>> places;
  for (std::size_t i = 0; i < inspection.labels.size(); i += stride) {
    if (inspection.labels[i].kind != PointKind::clutter) continue;
    const std::uint32_t face =
        face_under_wall(nominal, pose * scan.position(i), pose.rotation * scan.normal(i));
    if (face != no_index) places[nominal.part.faces[face].group].push_back(scan.position(i));
  }
  std::set<std::uint32_t> groups;
  for (const auto& [group, points] : places) {
    if (first_in_a_crowd(points, scan, stride)) groups.insert(group);
  }
  return groups;
}

bool may_be_turned(const Nominal& nominal, const Placement& placement) {
  const auto is_symmetry = [&](const Pose& other) {
    return maps_onto_itself(nominal, other * placement.cad_from_scan.inverse());
  };
  return placement.runner_up &&
         !(is_symmetry(*placement.runner_up) && std::ranges::all_of(placement.near_equals, is_symmetry));
}

}  // namespace twinfleet::inline scan
