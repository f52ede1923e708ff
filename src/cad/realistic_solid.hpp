#pragma once

#include "cad/solid.hpp"

namespace twinfleet::inline cad {

/// The as-built solid with each form's faces on that form. Blends with no form of their own bend to follow.
/// `as_built` has the faces of `design`, on their fitted elements. With `factor`, the forms are magnified.
[[nodiscard]] EditedSolid realistic_solid(const Solid& design, const Solid& as_built,
                                          std::span<const MeasuredForm> forms, double factor = 1);

}  // namespace twinfleet::inline cad
