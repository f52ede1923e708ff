#include <fmt/format.h>

#include "command.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"
#include "metrology/fit_points.hpp"
#include "metrology/parameters.hpp"
#include "metrology/refit_points.hpp"
#include "result_tables.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

SurfaceFit fit_as(const std::string& type, std::span<const Vector3> points, bool reject_outliers) {
  if (type == "circle") return fit_circle(points, reject_outliers);
  if (type == "line") return fit_line(points, reject_outliers);
  return fit_points(surface_type_named(type).value(), points, reject_outliers);
}

SurfaceFit refit_as(const std::string& type, std::span<const Vector3> points, SurfaceFit fit,
                    const std::string& method) {
  const auto association =
      static_cast<Association>(std::ranges::find(association_names, method) - association_names.begin());
  if (association == Association::least_squares) return fit;
  if (type == "circle") return refit_circle(points, std::move(fit), association);
  return type == "line" ? refit_line(points, std::move(fit))
                        : refit_surface(points, std::move(fit), association);
}

TaskResult fit_task(const Task& task, PartCache& /*cache*/) {
  const Path& path = task.inputs.front();
  const std::string type = task.options.text("type");
  const std::vector<Vector3> points = read_points(path, units_of(task.options));
  const SurfaceFit fit = refit_as(type, points, fit_as(type, points, !task.options.has("keep_outliers")),
                                  task.options.text("method"));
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
  const std::string type = options.text("type");
  const std::string method = options.text("method");
  if (method.ends_with("scribed") && type != "circle" && type != "cylinder" && type != "sphere") {
    throw Error{{.place = "--method",
                 .cause = fmt::format("a {} cannot be {}", type, method),
                 .remedy = "Use minimum-zone or least-squares."}};
  }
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
            .required = true},
           {.key = "type",
            .help = "The element",
            .value_name = "TYPE",
            .required = true,
            .choices = {"plane", "cylinder", "cone", "sphere", "torus", "circle", "line"}},
           {.key = "method",
            .help = "The association",
            .value_name = "METHOD",
            .fallback = "least-squares",
            .choices = {"least-squares", "minimum-zone", "inscribed", "circumscribed"}},
           {.key = "keep_outliers", .kind = OptionKind::flag, .help = "Fit every point"},
           units_option()},
          run_fit,
          fit_task};
}

}  // namespace twinfleet
