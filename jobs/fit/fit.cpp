#include <fmt/format.h>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "core/text_table.hpp"
#include "formats/csv.hpp"
#include "formats/scan_file.hpp"
#include "io/tables/part_tables.hpp"
#include "metrology/fit_element.hpp"
#include "metrology/form/fit_form.hpp"
#include "metrology/parameters.hpp"

namespace twinfleet {
namespace {

struct FitFileOptions {
  Path points{};
  std::string type{};
  std::string method = "least-squares";
  bool keep_outliers = false;
  bool form = false;
  Path output{};
  std::string units = "mm";
  std::string encoding{};
};

void list_options(OptionList& list, FitFileOptions& options) {
  list.add(&options.points, "points", "POINTS", "A point file or a mesh").by_position().needed();
  list.add(&options.type, "type", "TYPE", "The element")
      .needed()
      .one_of({element_types.begin(), element_types.end()});
  list.add(&options.method, "method", "METHOD", "The association")
      .one_of({element_methods.begin(), element_methods.end()});
  list.flag(&options.keep_outliers, "keep_outliers", "Fit every point");
  list.flag(&options.form, "form", "Also fit a smooth surface to what is left");
  add_output(list, &options.output, "HEIGHTS.csv", "With --form: each point's deviation, and that surface's");
  add_units(list, &options.units);
  add_encoding(list, &options.encoding);
}

struct FittedFile {
  Table row{};
  std::string left_out{};

  void list_fields(Archive& archive) { archive(row, left_out); }
};

/// Adds the figures of the form to the fit's row. Returns a row for each point that was kept.
Table add_form(Table& table, const SurfaceFit& fit, std::span<const Vector3> points) {
  const std::vector<Vector3> kept = only_kept(points, fit.kept);
  const MeasuredForm form =
      (fit.estimate ? fit_form(fit.estimate->surface, {kept}) : std::nullopt).value_or(MeasuredForm{});
  for (const auto& [name, value] : {std::pair{"form_smooth", form.highest - form.lowest},
                                    {"form_rms", form.rms},
                                    {"form_noise", form.noise},
                                    {"form_uncertainty", form.uncertainty}})
    table.columns.push_back({name, "mm", "", Numbers{value}});
  table.columns.push_back({"form_freedoms", "", "", Numbers{form.freedoms}});
  TableOf<Vector3> heights("heights", std::span(kept).first(form.points));
  for (int k = 0; k < 3; ++k)
    heights.column(std::string(1, "xyz"[k]), "mm", "As read", [k](const Vector3& p) { return p[k]; });
  return heights
      .column("deviation", "mm", "From the element",
              [&](const Vector3& p) { return signed_distance(form.surface.element, p); })
      .column("height", "mm", "Of the smooth surface there",
              [&](const Vector3& p) { return form.surface.height_at(project(form.surface.element, p)); })
      .take();
}

FittedFile fit_file(const Task& /*task*/, const FitFileOptions& options) {
  const Path& path = options.points;
  const std::string& type = options.type;
  const auto [points, left_out] = read_points(path, length_unit(options.units).value(), options.encoding);
  const SurfaceFit fit = fit_element(points, type, options.method, !options.keep_outliers);
  const FeatureRow row{{"", printable(stem_of(path))}, 0, "", type, as_face(fit, points.size())};

  Table table = features_table({&row, 1});
  std::ranges::find(table.columns, "face", &Column::name)->values = Numbers{unknown};
  for (const ParameterDeviation& parameter :
       compare_with_nominal(fit.estimate ? fit.estimate->surface : Surface{}, row.face)) {
    if (type == "line" && parameter.name == "radius") continue;
    table.columns.push_back({std::string(parameter.name) + "_uncertainty", parameter.is_angle ? "deg" : "mm",
                             "", Numbers{parameter.uncertainty / (parameter.is_angle ? degree : 1)}});
  }

  if (options.form) {
    const Table heights = add_form(table, fit, points);
    if (!options.output.empty()) write_csv(options.output, heights);
  }
  return {table, left_out};
}

const TaskKind fitting{"fit", fit_file};

Report run_fit(const FitFileOptions& options, const Job& job) {
  const std::string& type = options.type;
  const std::string& method = options.method;
  check_element(type, method);
  if (options.form && (type == "circle" || type == "line")) {
    throw Error{{.place = "--form",
                 .cause = fmt::format("a {} has no surface", type),
                 .remedy = "Fit a cylinder or a plane."}};
  }
  if (!options.output.empty() && !options.form)
    throw Error{{.place = "--output",
                 .cause = "only --form writes a file",
                 .remedy = "Add --form, or leave it out."}};
  const auto [table, left_out] = job.run_one("fitting", fitting, {.inputs = {options.points}}, options);
  const std::string& name = options.points.native();
  if (!left_out.empty()) job.console.warning(fmt::format("{}: not read: {}", name, left_out));
  const std::string& status = table.texts("status").front();
  if (status != "measured") {
    job.console.warning(name + ": these points do not determine a " + options.type + " (" + status +
                        "); add points, or spread them more widely");
  }
  if (options.form && status == "measured" && std::isnan(table.numbers("form_rms").front()))
    job.console.warning(fmt::format("{}: a form needs {} points", name, least_form_points));
  if (const std::int64_t outliers = table.integers("outliers").front();
      outliers > 0 && method != "least-squares") {
    job.console.warning(
        fmt::format("{}: {} left out, which this method depends on; --keep-outliers fits every point", name,
                    counted(outliers, "outlier")));
  }
  return {status == "measured" ? ExitStatus::done : ExitStatus::some_failed, as_lines(table, 7), table};
}

}  // namespace

Command fit_command() {
  return make_command("fit", "Fit one element to a file of points", "twinfleet fit bore.csv --type cylinder",
                      run_fit);
}

}  // namespace twinfleet
