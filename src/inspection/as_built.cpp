#include "inspection/as_built.hpp"

#include <algorithm>

namespace twinfleet::inline inspection {
namespace {

Surface from_behind(Surface surface) {
  if (surface.type == SurfaceType::plane) surface.axis = -surface.axis;
  if (surface.type != SurfaceType::plane) surface.sense = -surface.sense;
  return surface;
}

/// A sheet keeps its thickness, so a side that was not seen follows the one that was.
std::optional<Surface> behind_measured(const PartModel& part, std::span<const MeasuredFace> faces,
                                       const PartFace& unseen) {
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const PartFace& seen = part.faces[f];
    const std::optional<SurfaceEstimate>& estimate = faces[f].estimate;
    if (!estimate || seen.surface.type != unseen.surface.type) continue;
    const Vector3 place = project(unseen.surface, unseen.centroid);
    const double wall = -signed_distance(seen.surface, place);
    if (wall > 0 && wall < 3 * std::abs(part.wall) &&
        seen.bounds.exteriorDistance(unseen.bounds) < 1.01 * wall &&
        same_surface(from_behind(offset(seen.surface, -wall)), unseen.surface, 1e-3,
                     unseen.bounds.sizes().norm()))
      return from_behind(offset(estimate->surface, -wall));
  }
  return std::nullopt;
}

double farthest_from(const Surface& surface, const Tessellation& mesh, std::uint32_t face) {
  double farthest = 0;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    for (std::size_t k = 0; k < 3 && mesh.faces[t] == face; ++k)
      farthest = std::max(farthest, std::abs(signed_distance(surface, mesh.points[mesh.triangles[t][k]])));
  }
  return farthest;
}

}  // namespace

EditedSolid as_built_solid(const Solid& solid, std::span<const MeasuredFace> faces) {
  std::vector<FaceEdit> edits;
  for (std::uint32_t f = 0; f < faces.size(); ++f) {
    const std::optional<SurfaceEstimate>& estimate = faces[f].estimate;
    if (estimate && estimate->surface.type != SurfaceType::freeform) edits.push_back({f, estimate->surface});
  }
  if (edits.empty()) return {Refusal{{}, "it would be the nominal, since no primitive face was measured"}};
  const PartModel& part = solid.part();
  std::vector<bool> measured(faces.size());
  for (const FaceEdit& edit : edits) measured[part.faces[edit.face].group] = true;
  const std::size_t seen = edits.size();
  for (std::uint32_t f = 0; f < faces.size() && is_sheet(part); ++f) {
    if (measured[part.faces[f].group] || part.faces[f].surface.type == SurfaceType::freeform) continue;
    if (const std::optional<Surface> surface = behind_measured(part, faces, part.faces[f]))
      edits.push_back({f, *surface});
  }
  try {
    EditedSolid built = solid.edited(edits);
    for (std::size_t k = seen; k < edits.size() && !built.refusal; ++k) {
      EditedFace& face = built.faces[edits[k].face];
      face.state = FaceState::followed;
      face.shift = farthest_from(face.surface, part.mesh, edits[k].face);
    }
    return built;
  } catch (const Error& error) {
    return {Refusal{{}, error.problem().cause}};
  }
}

}  // namespace twinfleet::inline inspection
