#include "command.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"
#include "metrology/fit_points.hpp"
#include "metrology/parameters.hpp"
#include "result_tables.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

SurfaceFit fit_as(const std::string& type, std::span<const Vector3> points, bool reject_outliers) {
  if (type == "circle") return fit_circle(points, reject_outliers);
  if (type == "line") return fit_line(points, reject_outliers);
  return fit_points(surface_type_named(type).value(), points, reject_outliers);
}

TaskResult fit_task(const Task& task, PartCache& /*cache*/) {
  const Path& path = task.inputs.front();
  const std::string type = task.options.text("type");
  const std::vector<Vector3> points = read_points(path, units_of(task.options));
  const SurfaceFit fit = fit_as(type, points, !task.options.has("keep_outliers"));
  const auto outliers = static_cast<std::size_t>(std::ranges::count(fit.kept, 0));
  const FeatureRow row{{"", printable(path.stem().string())},
                       0,
                       "",
                       type,
                       {fit.status, points.size() - outliers, outliers, 0, fit.estimate, {}}};

  Table table = features_table({&row, 1});
  std::ranges::find(table.columns, "face", &Column::name)->values = Numbers{unknown};
  for (const ParameterDeviation& parameter :
       compare_with_nominal(fit.estimate ? fit.estimate->surface : Surface{}, row.face)) {
    if (type == "line" && parameter.name == "radius") continue;
    table.columns.push_back({std::string(parameter.name) + "_uncertainty", parameter.is_angle ? "deg" : "mm",
                             "", Numbers{parameter.uncertainty / (parameter.is_angle ? degree : 1)}});
  }
  return {.tables = {table}};
}

Report run_fit(const Options& options, const Job& job) {
  const Table table =
      job.run_or_refuse(
             {"fitting", {{.kind = "fit", .inputs = {options.text("points")}, .options = options}}})
          .front()
          .tables.front();
  const std::string& status = table.texts("status").front();
  if (status != "measured") {
    job.console.warning(options.text("points") + ": these points do not determine a " + options.text("type") +
                        " (" + status + "); add points, or spread them more widely");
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
            .required = true},
           {.key = "type",
            .help = "The element",
            .value_name = "TYPE",
            .required = true,
            .choices = {"plane", "cylinder", "cone", "sphere", "torus", "circle", "line"}},
           {.key = "method",
            .help = "What is minimised",
            .value_name = "METHOD",
            .fallback = "least-squares",
            .choices = {"least-squares"}},
           {.key = "keep_outliers", .kind = OptionKind::flag, .help = "Fit every point"},
           units_option()},
          run_fit,
          fit_task};
}

}  // namespace twinfleet
