#pragma once

#include "core/error.hpp"
#include "core/table.hpp"
#include "inspection/part_name.hpp"
#include "model/form_surface.hpp"

namespace twinfleet::inline io {

/// `forms.csv`, for one part.
[[nodiscard]] Table forms_table(const PartName& name, std::span<const MeasuredForm> forms);

void write_forms(const Path& path, std::span<const MeasuredForm> forms);
/// Throws Error.
[[nodiscard]] std::vector<MeasuredForm> read_forms(const Path& path);

}  // namespace twinfleet::inline io
