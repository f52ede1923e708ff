#include <fmt/format.h>

#include "command.hpp"
#include "core/files.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"
#include "formats/scan_file.hpp"
#include "metrology/fit_element.hpp"
#include "metrology/fit_points.hpp"
#include "metrology/form/fit_form.hpp"
#include "metrology/parameters.hpp"
#include "result_tables.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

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

TaskResult fit_task(const Task& task, PartCache& /*cache*/) {
  const Path& path = task.inputs.front();
  const std::string type = task.options.text("type");
  const auto [points, left_out] = read_points(path, units_of(task.options), task.options.text("encoding"));
  const SurfaceFit fit =
      fit_element(points, type, task.options.text("method"), !task.options.has("keep_outliers"));
  const FeatureRow row{{"", printable(stem_of(path))}, 0, "", type, as_face(fit, points.size())};

  Table table = features_table({&row, 1});
  std::ranges::find(table.columns, "face", &Column::name)->values = Numbers{unknown};
  for (const ParameterDeviation& parameter :
       compare_with_nominal(fit.estimate ? fit.estimate->surface : Surface{}, row.face)) {
    if (type == "line" && parameter.name == "radius") continue;
    table.columns.push_back({std::string(parameter.name) + "_uncertainty", parameter.is_angle ? "deg" : "mm",
                             "", Numbers{parameter.uncertainty / (parameter.is_angle ? degree : 1)}});
  }

  if (task.options.has("form")) {
    const Table heights = add_form(table, fit, points);
    if (task.options.has("output")) write_csv(task.options.text("output"), heights);
  }
  return {.tables = {table, summary_of({{"left_out", left_out}})}};
}

Report run_fit(const Options& options, const Job& job) {
  const std::string type = options.text("type");
  const std::string method = options.text("method");
  check_element(type, method);
  if (options.has("form") && (type == "circle" || type == "line")) {
    throw Error{{.place = "--form",
                 .cause = fmt::format("a {} has no surface", type),
                 .remedy = "Fit a cylinder or a plane."}};
  }
  if (options.has("output") && !options.has("form"))
    throw Error{{.place = "--output",
                 .cause = "only --form writes a file",
                 .remedy = "Add --form, or leave it out."}};
  const std::vector<Table> tables =
      job.run_or_refuse(
             {"fitting", {{.kind = "fit", .inputs = {options.text("points")}, .options = options}}})
          .front()
          .tables;
  const Table& table = tables.front();
  if (const std::string& left_out = tables.back().texts("left_out").front(); !left_out.empty())
    job.console.warning(fmt::format("{}: not read: {}", options.text("points"), left_out));
  const std::string& status = table.texts("status").front();
  if (status != "measured") {
    job.console.warning(options.text("points") + ": these points do not determine a " + options.text("type") +
                        " (" + status + "); add points, or spread them more widely");
  }
  if (options.has("form") && status == "measured" && std::isnan(table.numbers("form_rms").front()))
    job.console.warning(fmt::format("{}: a form needs {} points", options.text("points"), least_form_points));
  if (const std::int64_t outliers = table.integers("outliers").front();
      outliers > 0 && method != "least-squares") {
    job.console.warning(
        fmt::format("{}: {} left out, which this method depends on; --keep-outliers fits every point",
                    options.text("points"), counted(outliers, "outlier")));
  }
  return {status == "measured" ? ExitStatus::done : ExitStatus::some_failed, as_lines(table, 7), table};
}

}  // namespace

Command fit_command() {
  return {"fit",
          "Fit one element to a file of points",
          "twinfleet fit bore.csv --type cylinder",
          {{.key = "points",
            .help = "A point file or a mesh",
            .value_name = "POINTS",
            .positional = true,
            .required = true,
            .is_path = true},
           {.key = "type",
            .help = "The element",
            .value_name = "TYPE",
            .required = true,
            .choices = {element_types.begin(), element_types.end()}},
           {.key = "method",
            .help = "The association",
            .value_name = "METHOD",
            .fallback = "least-squares",
            .choices = {element_methods.begin(), element_methods.end()}},
           {.key = "keep_outliers", .kind = OptionKind::flag, .help = "Fit every point"},
           {.key = "form", .kind = OptionKind::flag, .help = "Also fit a smooth surface to what is left"},
           [] {
             OptionSpec output =
                 output_option("HEIGHTS.csv", "With --form: each point's deviation, and that surface's");
             output.required = false;
             return output;
           }(),
           units_option(),
           encoding_option()},
          run_fit,
          fit_task};
}

}  // namespace twinfleet
