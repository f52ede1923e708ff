#include "cad/edit/rebuild.hpp"

#include <algorithm>

#include "cad/edit/edges.hpp"
#include "cad/edit/faults.hpp"
#include "cad/edit/verify.hpp"

#include "core/progress.hpp"

namespace twinfleet::inline cad {
namespace {

/// mm. If holds move a face by more than this, the edit really does need another topology.
constexpr double most_held = 0.1;
constexpr double no_shift = 1e-6;  // mm. Less than this is rounding.

/// The farthest that a primitive face lies from another surface, by its samples and its edges.
double shift_from(const Draft& draft, std::uint32_t face, const Surface& other) {
  double shift = 0;
  const auto add = [&](const Vector3& point) {
    shift = std::max(shift, std::abs(signed_distance(other, project(draft.surfaces[face], point))));
  };
  for (const Vector3& sample : draft.design.faces[face].samples)
    add(carried(draft.design.surfaces[face], draft.surfaces[face], sample));
  for (const std::uint32_t e : draft.design.boundary.faces[face].edges)
    std::ranges::for_each(draft.edges[e].points, add);
  return shift;
}

double bend_of(const Draft& draft, std::uint32_t face) {
  const Sheet& nominal = *draft.design.faces[face].sheet;
  const Sheet& bent = *draft.bent.at(face);
  double shift = 0;
  const auto add = [&](Vector2 uv) {
    const Vector3 point = bent.at(uv);
    shift = std::max(shift, std::abs(signed_distance(nominal.plane_near(point, uv), point)));
  };
  for (const Vector3& sample : draft.design.faces[face].samples) add(nominal.locate(sample));
  for (const std::uint32_t e : draft.design.boundary.faces[face].edges) {
    for (int k = 0; k <= 4; ++k)
      add(draft.design.edges[e].uv_near(draft.design.boundary.edges[e].faces[0] == face ? 0 : 1, k / 4.0));
  }
  return shift;
}

std::vector<EditedFace> outcomes_of(const Draft& draft, std::span<const FaceEdit> edits) {
  std::vector<const FaceEdit*> asked(draft.surfaces.size());
  for (const FaceEdit& edit : edits) asked[edit.face] = &edit;
  std::vector<EditedFace> faces;
  for (std::uint32_t f = 0; f < asked.size(); ++f) {
    EditedFace& face = faces.emplace_back();
    face.surface = anchored_near(draft.surfaces[f], draft.design.part.faces[f].centroid);
    if (draft.bent.contains(f)) {
      face.shift = bend_of(draft, f);
    } else if (draft.design.faces[f].sheet) {
      face.shift = 0;
    } else if (asked[f] != nullptr && asked[f]->size_only) {
      face.shift = std::abs(bend_radius(std::get<Surface>(asked[f]->surface)) - bend_radius(face.surface));
    } else if (asked[f] != nullptr || draft.changed[f]) {
      face.shift = shift_from(
          draft, f, asked[f] != nullptr ? std::get<Surface>(asked[f]->surface) : draft.design.surfaces[f]);
    }
    const bool shifted = face.shift > no_shift;
    if (!shifted) face.shift = 0;
    if (asked[f] != nullptr) {
      face.state = shifted ? FaceState::adjusted : FaceState::exact;
    } else {
      face.state = shifted ? FaceState::followed : FaceState::nominal;
    }
  }
  return faces;
}

std::vector<bool> faces_to_write(const Design& design, std::span<const Surface> surfaces,
                                 std::span<const FaceEdit> edits) {
  std::vector<bool> changed;
  for (std::uint32_t f = 0; f < design.faces.size(); ++f) {
    changed.push_back(!design.faces[f].sheet && differ(surfaces[f], design.surfaces[f]));
  }
  for (const FaceEdit& edit : edits) {
    if (design.faces[edit.face].sheet) changed[edit.face] = true;
  }
  // A spline that stands for a primitive ends at its face's edges, so it will not do once those move.
  std::vector<bool> written = changed;
  for (const BoundaryVertex& vertex : design.boundary.vertices) {
    if (std::ranges::none_of(vertex.faces, [&](std::uint32_t f) { return changed[f]; })) continue;
    for (const std::uint32_t f : vertex.faces) {
      if (!design.faces[f].sheet && !design.boundary.faces[f].surface->IsKind("Geom_ElementarySurface"))
        written[f] = true;
    }
  }
  return written;
}

std::optional<Fault> complete(Draft& draft, const Meeting& meeting) {
  const Design& design = draft.design;
  if (const auto refusal = impossible_surfaces(design, draft.surfaces)) return Fault{*refusal, draft.holds};
  draft.vertices = place_vertices(draft, meeting.vertices);
  for (std::uint32_t e = 0; e < design.edges.size(); ++e) draft.edges.push_back(rebuild_edge(draft, e));
  if (auto fault = fault_in_edges(draft)) return fault;
  std::vector<std::uint32_t> torn;
  for (std::uint32_t f = 0; f < design.faces.size(); ++f) {
    if (!design.faces[f].sheet) continue;
    const Bend bend = bend_to_edges(draft, f);
    if (bend.sheet) draft.bent[f] = bend.sheet;
    if (!bend.closed) torn.push_back(f);
  }
  if (torn.empty()) return std::nullopt;
  return Fault{refusal_of(design.part, torn, "could not be bent to reach the faces around"),
               holds_around(draft, torn)};
}

/// Whether holds have taken a face much farther from its wish than any had to go without them.
bool strays(const Draft& draft, std::span<const Wish> wishes, std::span<const Surface> unheld) {
  double unavoidable = 0;
  double farthest = 0;
  for (std::uint32_t f = 0; f < unheld.size(); ++f) {
    if (draft.design.faces[f].sheet) continue;
    const Surface& wish = wishes[draft.design.faces[f].group].surface;
    const double shift = shift_from(draft, f, wish);
    farthest = std::max(farthest, std::min(shift, shift_from(draft, f, unheld[f])));
    unavoidable = std::max(unavoidable, shift - shift_from(draft, f, unheld[f]));
  }

  return !(farthest <= most_held + std::min(unavoidable, most_held));
}

}  // namespace

EditedSolid rebuild(const Design& design, std::span<const FaceEdit> edits, const StepSolid& solid,
                    const StepText& file) {
  EditedSolid result;
  const std::vector<Wish> wishes = wishes_of(design, edits);
  std::vector<Surface> unheld;
  for (const Wish& wish : wishes) unheld.push_back(wish.surface);
  result.refusal = impossible_surfaces(design, unheld);
  if (result.refusal) return result;

  Holds holds;
  for (int attempt = 0, checks = 0; attempt < 10 && checks < 4; ++attempt) {
    const Meeting meeting = meet(design, wishes, holds);
    Draft draft{design, holds, meeting.surfaces};
    draft.changed = faces_to_write(design, draft.surfaces, edits);
    if (attempt == 0) unheld = draft.surfaces;
    std::optional<Fault> fault = complete(draft, meeting);
    if (!fault && attempt > 0 && strays(draft, wishes, unheld)) break;
    if (!fault) {
      std::string step = write_draft(draft, file);
      const Stopwatch checking;
      ++checks;
      const Findings findings = verify(draft, step, solid);
      result.check_seconds += checking.seconds();
      if (!findings.refusal) {
        result = {std::nullopt,        std::move(step), outcomes_of(draft, edits), findings.tolerance, 0,
                  result.check_seconds};
        break;
      }
      result.refusal = findings.refusal;  // Holds have mended whatever came before.
      fault = Fault{*findings.refusal, holds_around(draft, findings.refusal->faces)};
    }
    if (attempt == 0) result.refusal = fault->refusal;
    if (fault->holds == holds) break;
    holds = fault->holds;
  }
  return result;
}

}  // namespace twinfleet::inline cad
