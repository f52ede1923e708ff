#pragma once

#include "cad/edit/draft.hpp"
#include "cad/step_text.hpp"

namespace twinfleet::inline cad {

/// The designer's file, with the draft's geometry under its faces, edges and vertices.
[[nodiscard]] std::string write_draft(const Draft& draft, const StepText& file);

}  // namespace twinfleet::inline cad
