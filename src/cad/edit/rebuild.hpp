#pragma once

#include "cad/edit/design.hpp"
#include "cad/step_text.hpp"

namespace twinfleet::inline cad {

/// The whole edit: surfaces, vertices, edges, freeform faces, the file, and its check.
[[nodiscard]] EditedSolid rebuild(const Design& design, std::span<const FaceEdit> edits,
                                  const StepSolid& solid, const StepText& file);

}  // namespace twinfleet::inline cad
