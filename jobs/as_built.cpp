#include "as_built.hpp"

#include <algorithm>

namespace twinfleet {

EditedSolid as_built_solid(const Solid& solid, std::span<const MeasuredFace> faces) {
  std::vector<FaceEdit> edits;
  for (std::uint32_t f = 0; f < faces.size(); ++f) {
    const std::optional<SurfaceEstimate>& estimate = faces[f].estimate;
    if (estimate && estimate->surface.type != SurfaceType::freeform) edits.push_back({f, estimate->surface});
  }
  if (edits.empty()) return {Refusal{{}, "it would be the nominal, since no primitive face was measured"}};
  try {
    return solid.edited(edits);
  } catch (const Error& error) {
    return {Refusal{{}, error.problem().cause}};
  }
}

void add_solid_columns(Table& table, std::span<const EditedFace> faces) {
  std::vector<const EditedFace*> rows(table.rows());
  for (std::size_t f = 0; f < faces.size(); ++f) rows.at(f) = &faces[f];
  Table more =
      TableOf<const EditedFace*>("", rows)
          .column("solid", "", "In the rebuilt solid: nominal, exact, adjusted or followed",
                  [](const EditedFace* face) { return face != nullptr ? name_of(face->state) : ""; })
          .column("solid_shift", "mm", "There, its greatest distance from its fit, or else from the nominal",
                  [](const EditedFace* face) { return face != nullptr ? face->shift : unknown; })
          .take();
  std::ranges::move(more.columns, std::back_inserter(table.columns));
}

}  // namespace twinfleet
