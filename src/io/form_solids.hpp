#pragma once

#include "cad/solid.hpp"
#include "core/table.hpp"

namespace twinfleet::inline io {

/// `form.h5`; then `form.step`, `form.igs`, `form.sat` and `form-magnified.step`.
[[nodiscard]] std::vector<Path> form_files(const Path& folder);

struct FormSolids {
  std::vector<EditedFace> faces{};  ///< Of `form.step`, if there is one.
  Texts doubts{};                   ///< Which files there are not, and why.
};

/// `magnify` is `unknown` for no such copy.
[[nodiscard]] FormSolids write_form_solids(const Solid& design, const std::string& as_built,
                                           std::span<const MeasuredForm> forms, double magnify,
                                           const Path& folder);

/// To `forms.csv`: how far each face of the solid lies from its form.
void add_form_shifts(Table& table, const PartModel& part, std::span<const MeasuredForm> forms,
                     std::span<const EditedFace> faces);

}  // namespace twinfleet::inline io
