#pragma once

#include "core/error.hpp"
#include "core/table.hpp"
#include "inspection/part_name.hpp"
#include "model/form_surface.hpp"

namespace twinfleet::inline io {

/// `forms.csv`, for one part.
[[nodiscard]] Table forms_table(const PartName& name, std::span<const MeasuredForm> forms);

/// All of some forms, as the two tables of `form.h5`.
[[nodiscard]] std::vector<Table> stored_forms(std::span<const MeasuredForm> forms);
/// Throws Error, with no file, if the tables do not fit each other.
[[nodiscard]] std::vector<MeasuredForm> forms_in(const Table& surfaces, const Table& poles);

void write_forms(const Path& path, std::span<const MeasuredForm> forms);
/// Throws Error.
[[nodiscard]] std::vector<MeasuredForm> read_forms(const Path& path);

}  // namespace twinfleet::inline io
