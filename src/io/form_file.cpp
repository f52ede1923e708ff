#include "io/form_file.hpp"

#include <algorithm>

#include "store/hdf5_file.hpp"

namespace twinfleet::inline io {
namespace {

constexpr StoredFormat form_format{"twinfleet form", 1};

void add_form_figures(TableOf<MeasuredForm>& table) {
  table
      .column("face", "", "The first of the faces on one surface",
              [](const MeasuredForm& f) { return f.face + 1; })
      .column("type", "", "Of its element",
              [](const MeasuredForm& f) { return name_of(f.surface.element.type); })
      .column("points", "", "That it was fitted to", &MeasuredForm::points)
      .column("form_smooth", "mm", "Peak to valley, of the smooth surface",
              [](const MeasuredForm& f) { return f.highest - f.lowest; })
      .column("lowest", "mm", "Out of the material from the element; if freeform, from the design",
              &MeasuredForm::lowest)
      .column("highest", "mm", "Likewise", &MeasuredForm::highest)
      .column("rms", "mm", "Of its heights", &MeasuredForm::rms)
      .column("noise", "mm", "Of one point about it", &MeasuredForm::noise)
      .column("uncertainty", "mm",
              "What that noise leaves in a height; the scanner's smooth error is not in it",
              &MeasuredForm::uncertainty)
      .column("freedoms", "", "How many numbers the smoothing has left it", &MeasuredForm::freedoms)
      .column("seen", "", "The share of the face that has points; the rest is filled in smoothly",
              &MeasuredForm::seen);
}

/// Calls `visit(name, unit, meaning, number)` for each real number that places a form's poles.
template <class Form, class Visit>
void for_each_form_number(Form& form, const Visit& visit) {
  auto& element = form.surface.element;
  for (int k = 0; k < 3; ++k) {
    const std::string axis(1, "xyz"[k]);
    visit(axis, "mm", "A point of the element", element.point[k]);
    visit("n" + axis, "", "Its normal or its axis", element.axis[k]);
    visit("along_" + axis, "", "The direction of the first coordinate, or of the angle 0",
          form.surface.along[k]);
  }
  visit("radius", "mm", "At that point", element.radius);
  visit("radius2", "mm", "Of a torus's tube", element.radius2);
  visit("angle", "rad", "A cone's half-angle", element.angle);
  visit("sense", "", "-1 where the material is outside", element.sense);
  for (std::size_t k = 0; k < 2; ++k) {
    const std::string axis(1, "uv"[k]);
    visit(axis + "_start", "mm or rad", "Of the first span", form.surface.heights.axes[k].start);
    visit(axis + "_step", "mm or rad", "From knot to knot", form.surface.heights.axes[k].step);
    visit(axis + "_period", "rad", "Of a coordinate that comes round again; else 0",
          form.surface.heights.axes[k].period);
  }
}

/// Whether a stored form can be evaluated.
bool read_form_row(const Table& surfaces, std::size_t row, MeasuredForm& form) {
  bool sound = true;
  for_each_form_number(form, [&](const std::string& name, auto /*unit*/, auto /*meaning*/, double& number) {
    number = surfaces.numbers(name)[row];
    sound = sound && std::isfinite(number);
  });
  form.face = static_cast<std::uint32_t>(surfaces.integers("face")[row] - 1);
  form.points = surfaces.integers("points")[row];
  form.surface.element.type = surface_type_named(surfaces.texts("type")[row]).value_or(SurfaceType::freeform);
  for (const auto& [name, figure] : {std::pair{"lowest", &form.lowest},
                                     {"highest", &form.highest},
                                     {"rms", &form.rms},
                                     {"noise", &form.noise},
                                     {"uncertainty", &form.uncertainty},
                                     {"freedoms", &form.freedoms},
                                     {"seen", &form.seen}})
    *figure = surfaces.numbers(name)[row];
  for (std::size_t k = 0; k < 2; ++k) {
    KnotAxis& axis = form.surface.heights.axes[k];
    const std::int64_t spans = surfaces.integers(k == 0 ? "u_spans" : "v_spans")[row];
    axis.closed = surfaces.integers(k == 0 ? "u_closed" : "v_closed")[row] != 0;
    axis.spans = static_cast<int>(std::clamp<std::int64_t>(spans, axis.closed ? 4 : 1, 10'000));
    sound = sound && axis.spans == spans && axis.step > 0;
  }
  return sound;
}

std::vector<Table> stored_forms(std::span<const MeasuredForm> forms) {
  TableOf<MeasuredForm> table("surfaces", forms);
  add_form_figures(table);
  for (std::size_t k = 0; k < 2; ++k) {
    const std::string axis(1, "uv"[k]);
    table
        .column(axis + "_spans", "", "Of a cubic B-spline",
                [k](const MeasuredForm& f) { return f.surface.heights.axes[k].spans; })
        .column(axis + "_closed", "", "1 if it has a pole for each span, and 0 if three more",
                [k](const MeasuredForm& f) { return f.surface.heights.axes[k].closed ? 1 : 0; });
  }
  Table surfaces = table.take();
  const std::size_t first = surfaces.columns.size();
  const MeasuredForm blank;
  for_each_form_number(
      blank, [&](const std::string& name, const char* unit, const char* meaning, double /*number*/) {
        surfaces.columns.push_back({name, unit, meaning, Numbers()});
      });
  Numbers poles;
  for (const MeasuredForm& form : forms) {
    std::size_t column = first;
    for_each_form_number(form, [&](const auto& /*name*/, auto /*unit*/, auto /*meaning*/, double number) {
      std::get<Numbers>(surfaces.columns[column++].values).push_back(number);
    });
    poles.insert(poles.end(), form.surface.heights.poles.begin(), form.surface.heights.poles.end());
  }
  return {surfaces,
          {"poles", {{"height", "mm", "Of each surface in turn; v runs fastest", std::move(poles)}}}};
}

std::vector<MeasuredForm> forms_in(const Table& surfaces, const Table& poles) {
  std::vector<MeasuredForm> forms(surfaces.rows());
  std::span<const double> heights = poles.numbers("height");
  for (std::size_t row = 0; row < forms.size(); ++row) {
    const bool sound = read_form_row(surfaces, row, forms[row]);
    HeightField& field = forms[row].surface.heights;
    const std::size_t count = static_cast<std::size_t>(field.axes[0].poles()) * field.axes[1].poles();
    if (!sound || count > heights.size() ||
        !std::ranges::all_of(heights.first(count), [](double height) { return std::isfinite(height); }))
      throw Error{{.cause = "its surfaces and poles do not fit each other"}};
    field.poles.assign(heights.begin(), heights.begin() + count);
    heights = heights.subspan(count);
  }
  return forms;
}

}  // namespace

Table forms_table(const PartName& name, std::span<const MeasuredForm> forms) {
  TableOf<MeasuredForm> table("forms", forms);
  table.column("part_number", "", "The design", [&](const MeasuredForm&) { return name.part_number; })
      .column("part", "", "The made piece", [&](const MeasuredForm&) { return name.part; });
  add_form_figures(table);
  return table.take();
}

void write_forms(const Path& path, std::span<const MeasuredForm> forms) {
  write_document(path, form_format, {{}, stored_forms(forms)});
}

std::vector<MeasuredForm> read_forms(const Path& path) {
  try {
    const Document document = read_document(path, form_format);
    return forms_in(document.table("surfaces"), document.table("poles"));
  } catch (const Error& error) {
    throw Error{{.file = path,
                 .cause = error.problem().cause,
                 .remedy = "Inspect the scan again, with " + option("form") + "."}};
  }
}

}  // namespace twinfleet::inline io
