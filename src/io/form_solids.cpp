#include "io/form_solids.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "cad/realistic_solid.hpp"
#include "core/files.hpp"

namespace twinfleet::inline io {
namespace {

enum FormFile : std::uint8_t { step_form = 1, iges_form, sat_form, magnified_form };

/// Leaves out the forms of the faces that are in the way, and then those of their neighbours, as long as most
/// of the measured area keeps its form.
EditedSolid solid_with_most(const Solid& design, const Solid& as_built, std::vector<MeasuredForm>& forms) {
  const auto points_of = [&] {
    return std::accumulate(forms.begin(), forms.end(), std::size_t{0},
                           [](std::size_t sum, const MeasuredForm& form) { return sum + form.points; });
  };
  const std::size_t all = points_of();
  const std::vector<PartFace>& faces = design.part().faces;
  const EditedSolid first = realistic_solid(design, as_built, forms);
  EditedSolid solid = first;
  for (int attempt = 0; attempt < 4 && solid.refusal; ++attempt) {
    const auto leave_out = [&](std::uint32_t f) {
      return std::erase_if(forms, [&](const MeasuredForm& form) { return form.face == faces[f].group; }) > 0;
    };
    for (const std::uint32_t f : solid.refusal.value().faces) {
      if (!leave_out(f)) std::ranges::for_each(faces[f].neighbours, leave_out);
    }
    if (solid.refusal.value().faces.empty() || 2 * points_of() < all) break;
    solid = realistic_solid(design, as_built, forms);
  }
  return solid.refusal ? first : solid;
}

/// Errors that are magnified so much may break through a wall, or swallow a chamfer.
std::string write_magnified(const Solid& design, const Solid& as_built, std::span<const MeasuredForm> forms,
                            double wanted, const Path& path) {
  std::string cause;
  for (const double share : {1.0, 0.3, 0.1}) {
    const EditedSolid solid = realistic_solid(design, as_built, forms, share * wanted);
    if (solid.refusal) {
      if (cause.empty()) cause = fmt::format("at {:g} times, {}", wanted, solid.refusal->cause);
      continue;
    }
    write_file(path, solid.step);
    return cause.empty() ? ""
                         : fmt::format("the form is magnified only {:g} times: {}", share * wanted, cause);
  }
  return "no magnified solid: " + cause;
}

}  // namespace

std::vector<Path> form_files(const Path& folder) {
  return {folder / "form.h5", folder / "form.step", folder / "form.igs", folder / "form.sat",
          folder / "form-magnified.step"};
}

FormSolids write_form_solids(const Solid& design, const std::string& as_built,
                             std::span<const MeasuredForm> forms, double magnify, const Path& folder) {
  if (forms.empty()) return {{}, {"no solid with form: no face has enough points"}};
  const std::vector<Path> files = form_files(folder);
  // Where the ideal faces were refused, the design still has the right faces to start from.
  const std::unique_ptr<Solid> rebuilt =
      as_built.empty() ? nullptr : std::make_unique<Solid>(as_built, files[step_form]);
  const Solid& start = rebuilt ? *rebuilt : design;
  std::vector<MeasuredForm> kept(forms.begin(), forms.end());
  EditedSolid solid = solid_with_most(design, start, kept);
  if (solid.refusal) return {{}, {"no solid with form: " + solid.refusal->cause}};
  write_file(files[step_form], solid.step);
  FormSolids written{std::move(solid.faces)};
  std::vector<std::uint32_t> left_out;
  for (const MeasuredForm& form : forms) {
    if (std::ranges::count(kept, form.face, &MeasuredForm::face) == 0) left_out.push_back(form.face + 1);
  }
  for (std::size_t f = 0; f < written.faces.size(); ++f) {
    if (std::ranges::count(left_out, design.part().faces[f].group + 1) > 0) written.faces[f].shift = unknown;
  }
  if (!left_out.empty())
    written.doubts.push_back(fmt::format("form.step lacks the forms of these faces, which would not meet: {}",
                                         fmt::join(left_out, ", ")));
  const Solid realistic(std::move(solid.step), files[step_form]);
  const auto note = [&](std::string_view what, const std::string& cause) {
    if (!cause.empty()) written.doubts.push_back(std::string(what) + cause);
  };
  note("no form.igs: ", realistic.write_iges(files[iges_form]));
  note("no form.sat: ", realistic.write_sat(files[sat_form]));
  if (!std::isnan(magnify)) note("", write_magnified(design, start, kept, magnify, files[magnified_form]));
  return written;
}

void add_form_shifts(Table& table, const PartModel& part, std::span<const MeasuredForm> forms,
                     std::span<const EditedFace> faces) {
  std::vector<double> shifts(part.faces.size(), unknown);
  for (std::size_t f = 0; f < faces.size(); ++f)
    shifts[part.faces[f].group] = std::fmax(shifts[part.faces[f].group], faces[f].shift);
  Numbers column;
  for (const MeasuredForm& form : forms) column.push_back(shifts[form.face]);
  table.columns.push_back({"solid_shift", "mm",
                           "The farthest that it was bent in form.step, to meet its neighbours",
                           std::move(column)});
}

}  // namespace twinfleet::inline io
