#include "measure_part.hpp"

#include <numeric>
#include "command.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"
#include "metrology/fleet_statistics.hpp"
#include "pose_text.hpp"
#include "scan/compare_scan.hpp"
#include "scan/diagnosis.hpp"
#include "scan/probed.hpp"

namespace twinfleet {
namespace {

std::optional<Pose> expected_pose(const std::string& text) {
  return text.empty() ? std::nullopt : std::optional(parse_pose(text));
}

Problem blamed_on(const Path& file, Problem problem) {
  problem.file = file;
  return problem;
}

/// A scan's origin lies among its points.
void scale_about_origin(Mesh& mesh, double factor) {
  for (std::size_t i = 0; i < mesh.points.size() && factor != 1; ++i)
    mesh.points[i] = (factor * mesh.points[i].cast<double>()).cast<float>();
}

MeasuredPart measure_probed(const Task& task, const SearchModel& model, const Aligning& aligning) {
  const Stopwatch stopwatch;
  auto [centres, left_out] =
      read_points(task.inputs.front(), units_of(task.options), task.options.text("encoding"));
  MeasuredPart part{.read_seconds = stopwatch.seconds()};
  if (!left_out.empty()) part.left_out.push_back(left_out);
  const double correction = task.options.number("correction");
  const Vector3 middle = std::accumulate(centres.begin(), centres.end(), Vector3::Zero().eval()) /
                         static_cast<double>(centres.size());
  for (Vector3& centre : centres) centre += (correction - 1) * (centre - middle);
  part.inspection = inspect_probed(model, centres, correction * task.options.number("probe_radius"),
                                   expected_pose(task.options.text("poses")), aligning);
  if (part.inspection.registration.status != RegistrationStatus::placed)
    throw Error{
        blamed_on(task.inputs.front(), why_not_touching(part.inspection.registration, centres.size()))};
  return part;
}

PlacedScan place_views(const Task& task, const SearchModel& model, MeasuredPart& part) {
  const Texts poses = task.options.texts("poses");
  std::vector<PlacedScan> views;
  std::vector<Problem> problems;
  for (std::size_t k = 0; k < poses.size(); ++k) {
    const Stopwatch stopwatch;
    ScanFile file = read_scan(task.inputs[k], units_of(task.options), task.options.text("encoding"));
    // All that follows is of the part at 20 °C.
    scale_about_origin(file.mesh, task.options.number("correction"));
    if (!file.left_out.empty()) part.left_out.push_back(file.left_out);
    part.read_seconds += stopwatch.seconds();
    part.coordinate_step = std::max(part.coordinate_step, file.coordinate_step);
    const PlacedScan& view =
        views.emplace_back(place_scan(model, std::move(file.mesh), expected_pose(poses[k])));
    if (poses.size() > 1) part.views.push_back({task.inputs[k]});
    if (view.registration.status == RegistrationStatus::placed) continue;
    problems.push_back(
        blamed_on(task.inputs[k], why_not_placed(view, model.nominal.part, units_of(task.options))));
    if (poses.size() > 1) part.views.back().why_unplaced = problems.back().cause;
  }
  if (problems.size() == views.size()) throw Error{problems.front()};
  if (views.size() == 1) return std::move(views.front());
  const Stopwatch stopwatch;
  MergedViews merged = merge_views(model.nominal, std::move(views));
  merged.whole.times.registration += stopwatch.seconds();
  for (std::size_t k = 0; k < poses.size(); ++k) part.views[k].joined = merged.views[k];
  return std::move(merged.whole);
}

}  // namespace

bool needs_classifier(const Options& options) {
  return !options.has("probe_radius") && !design_in(options).is_mesh();
}

MeasuredPart measure_part(const Task& task, PartCache& cache, const Aligning& aligning) {
  const DesignFile design = design_in(task.options);
  const SearchModel& model = cache.search_model(design);
  if (task.options.has("probe_radius")) return measure_probed(task, model, aligning);
  MeasuredPart part;
  PlacedScan placed = place_views(task, model, part);
  part.inspection = design.is_mesh()
                        ? compare_scan(model.nominal, std::move(placed), aligning)
                        : inspect_scan(model.nominal, cache.forest(design, task.options.text("model")),
                                       std::move(placed), aligning);
  for (ViewRow& view : part.views) {
    if (std::optional<Pose>& pose = view.joined.merged_from_view)
      pose = part.inspection.cad_from_registered * *pose;
  }
  return part;
}

Table views_table(const PartName& name, std::span<const ViewRow> views) {
  struct Row {
    PartName name;
    ViewRow view;
  };
  std::vector<Row> rows;
  for (const ViewRow& view : views) rows.push_back({name, view});
  TableOf<Row> table = table_by_part<Row>("views", rows);
  table
      .column("view", "", "Its file's name",
              [](const Row& r) { return printable(r.view.path.filename().string()); })
      .column("state", "", "joined, loose, open, clashing, adrift or unplaced",
              [](const Row& r) { return name_of(r.view.joined.state); })
      .column("overlap", "", "The share of it that the views joined before it have too",
              [](const Row& r) { return r.view.joined.overlap; })
      .column("mismatch", "mm", "The scatter between them there",
              [](const Row& r) { return r.view.joined.mismatch; });
  add_pose_columns(table, "The pose from the view, in millimetres, to the CAD",
                   [](const Row& r) { return r.view.joined.merged_from_view; });
  return table.take();
}

Table deviations_table(const PartName& name, const Inspection& inspection) {
  struct Row {
    PartName name;
  };
  std::vector<double> values;
  Moments moments;
  for (const std::uint32_t i : inspection.points.front().inliers)
    moments.add(values.emplace_back(inspection.deviations[i]));
  const Row row{name};
  TableOf<Row> table = table_by_part<Row>("deviations", {&row, 1});
  const auto add = [&](std::string column, std::string unit, std::string meaning, auto value) {
    table.column(std::move(column), std::move(unit), std::move(meaning), [&](const Row&) { return value; });
  };
  add("points", "", "That lie near the nominal, without spikes", values.size());
  add("mean", "mm", "Of their distances from it, positive outside", inspection.faces.front().deviation.mean);
  add("sigma", "mm", "Their standard deviation", moments.sigma());
  add("rms", "mm", "Their root mean square", std::hypot(moments.mean, moments.sigma()));
  for (const auto& [column, share] : {std::pair("min", 0.0),
                                      {"p01", 0.01},
                                      {"p05", 0.05},
                                      {"median", 0.5},
                                      {"p95", 0.95},
                                      {"p99", 0.99},
                                      {"max", 1.0}})
    add(column, "mm", "A percentile of them", quantile(values, share));
  add("far", "mm", "The distance beyond which the scan counts as different", inspection.difference.beyond);
  add("share_far", "", "Of the scan, without the table, that lies beyond it", inspection.difference.share);
  return table.take();
}

}  // namespace twinfleet
