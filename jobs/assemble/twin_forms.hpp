#pragma once

#include "assemble/twin_tables.hpp"

namespace twinfleet {

/// `rests` and `form_effects`. They have no rows for a serial with no form.
[[nodiscard]] std::vector<Table> twin_form_tables(const ProductFile& file, const TwinResult& twin);

/// For the machinist, in the part's CAD frame.
[[nodiscard]] Table thickness_table(const ProductFile& file, const Contour& contour);

/// Which of its limits a contoured part breaks. Throws Error if it has no thickness left somewhere.
[[nodiscard]] Texts contour_doubts(const Contour& contour, const Surfaces& blank, const AssemblyPlan& plan);

/// Its STEP file. `flat` is the part with its machined planes. Throws Error.
[[nodiscard]] std::string contoured_step(const ProductFile& file, const Contour& contour, const Solid& flat);

}  // namespace twinfleet
