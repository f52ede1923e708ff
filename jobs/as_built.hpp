#pragma once

#include "cad/solid.hpp"
#include "result_tables.hpp"

namespace twinfleet {

/// The design on the surfaces of its measured faces.
[[nodiscard]] EditedSolid as_built_solid(const Solid& solid, std::span<const MeasuredFace> faces);

/// Adds `solid` and `solid_shift` to a table with a row for each face. They are empty if `faces` is.
void add_solid_columns(Table& table, std::span<const EditedFace> faces);

}  // namespace twinfleet
