#include "inspect_task.hpp"

#include <fmt/format.h>

#include "as_built.hpp"
#include "command.hpp"
#include "core/files.hpp"
#include "drawing/load_drawing.hpp"
#include "drawing/measuring.hpp"
#include "form/form_file.hpp"
#include "form/form_solids.hpp"
#include "formats/labelled_ply.hpp"
#include "measure_part.hpp"
#include "model/face_ref.hpp"
#include "record/findings_table.hpp"
#include "report/part_maps.hpp"
#include "scan/diagnosis.hpp"
#include "scan/measure/align.hpp"
#include "scan/measure_forms.hpp"
#include "targets_file.hpp"

namespace twinfleet {
namespace {

void write_points(const Path& path, const Nominal& nominal, const Inspection& inspection) {
  write_labelled_ply(path, inspection.scan.size(), [&](std::size_t i) {
    const Label& label = inspection.labels[i];
    const Vector3 point = inspection.cad_from_registered * inspection.scan.position(i);
    return LabelledPoint{point, label.on_face() ? static_cast<std::int32_t>(label.face + 1) : 0,
                         !inspection.deviations.empty()
                             ? inspection.deviations[i]
                             : static_cast<float>(deviation_of(nominal, label, point))};
  });
}

struct TimingRow {
  PartName name;
  double read;
  InspectionTimes times;
  double plan;
  double form;
  double solid;
  double map;
  double write;
};

Table timings_table(const TimingRow& row) {
  return table_by_part<TimingRow>("timings", {&row, 1})
      .column("read", "s", "Reading and welding", &TimingRow::read)
      .column("prepare", "s", "Cleaning, noise, normals and curvatures",
              [](const TimingRow& r) { return r.times.prepare; })
      .column("register", "s", "Finding the pose", [](const TimingRow& r) { return r.times.registration; })
      .column("classify", "s", "The random forest", [](const TimingRow& r) { return r.times.classify; })
      .column("refine", "s", "Refining the labels", [](const TimingRow& r) { return r.times.refine; })
      .column("fit", "s", "Fits and alignment", [](const TimingRow& r) { return r.times.fit; })
      .column("plan", "s", "The characteristics, and their uncertainties", &TimingRow::plan)
      .column("form", "s", "The form surfaces", &TimingRow::form)
      .column("solid", "s", "Rebuilding the solids, and checking them", &TimingRow::solid)
      .column("map", "s", "The deviation map for the report", &TimingRow::map)
      .column("write", "s", "The part's own files", &TimingRow::write)
      .take();
}

std::vector<Table> inspection_tables(const PartRow& row, const PartModel& part,
                                     std::span<const MeasuredFace> faces, const EditedSolid& solid) {
  std::vector<Table> tables = tables_of_part(row, part, faces);
  add_solid_columns(tables[1], solid.faces);
  return tables;
}

}  // namespace

std::vector<Table> tables_of_failure(const PartName& name, const Problem& failure) {
  std::vector<Table> tables = inspection_tables({name, "failed"}, {}, {}, {});
  tables.push_back(findings_table("scan_findings",
                                  std::array{FindingRow{{FindingKind::failed, message_of(failure)}, name}}));
  return tables;
}

std::vector<std::uint32_t> datums_of(const Options& options, const PartModel& part) {
  std::vector<std::uint32_t> datums;
  if (!options.has("datums")) return datums;
  try {
    for (const std::string& face : options.texts("datums")) {
      datums.push_back(resolve(part, parse_face_ref(face)));
    }
    check_datums(part, datums);
  } catch (const Error& error) {
    throw Error{{.file = options.text("cad"),
                 .place = "datums",
                 .cause = error.problem().cause,
                 .remedy = error.problem().remedy}};
  }
  return datums;
}

TaskResult inspect_task(const Task& task, PartCache& cache) {
  const Options& options = task.options;
  const DesignFile cad = design_in(options);
  const Nominal& nominal = cache.nominal(cad);
  if (options.has("draw")) return {design_tables(task.id, nominal.part, cache.map_grid(cad))};
  const std::vector<std::uint32_t> datums = datums_of(options, nominal.part);
  std::vector<DatumTarget> targets;
  if (options.has("targets"))
    targets = read_targets(options.text("targets"), options.text("encoding"), nominal);
  const Aligning aligning{datums, targets};
  if (options.has("prepare")) {
    if (options.has("model")) (void)cache.forest(cad, options.text("model"));
    return options.has("plan") ? TaskResult{prepared_plan(options, cache.solid(cad))} : TaskResult{};
  }

  const PartName name{part_number_in(options), task.id.substr(task.id.find('/') + 1)};
  const std::vector<Path> files = scan_files(options.text("folder"));
  const Path& points = files.at(0);
  const Path& as_built = files.at(1);
  std::error_code none_there;
  // An earlier run's would not match the new tables.
  for (const Path& path : task.outputs) std::filesystem::remove(path, none_there);
  remove_drafts(points.parent_path());

  const MeasuredPart part = measure_part(task, cache, aligning);
  const Inspection& inspection = part.inspection;

  Stopwatch stopwatch;
  std::vector<Table> measured;
  if (options.has("plan"))
    measured =
        cache.measuring(options).measure(name, nominal, inspection, options.number("scale_uncertainty"));
  const double plan_seconds = stopwatch.lap();
  const std::vector<MeasuredForm> forms =
      options.has("form") ? cache.form_plan(cad).measure(inspection) : std::vector<MeasuredForm>();
  const double form_seconds = stopwatch.lap();
  const EditedSolid solid = options.has("no_solid") || cad.is_mesh()
                                ? EditedSolid{}
                                : as_built_solid(cache.solid(cad), inspection.faces);
  FormSolids realistic;
  if (options.has("form") && !options.has("no_solid"))
    realistic = write_form_solids(cache.solid(cad), solid.step, forms,
                                  options.has("magnify") ? options.number("magnify") : unknown,
                                  as_built.parent_path());
  const double solid_seconds = stopwatch.lap();
  measured.push_back(map_table(name, nominal, cache.map_grid(cad), inspection));
  const double map_seconds = stopwatch.lap();
  TaskResult result;
  if (!solid.step.empty()) write_file(as_built, solid.step);
  if (options.has("keep_points")) write_points(points, nominal, inspection);
  std::vector<FindingRow> findings;
  for (Finding& finding : findings_about(part, nominal, aligning))
    findings.push_back({std::move(finding), name});
  if (solid.refusal)
    findings.push_back(
        {{FindingKind::no_solid, "no as-built solid: " + solid.refusal->cause, solid.refusal->faces}, name});
  for (const std::string& doubt : realistic.doubts)
    findings.push_back({{FindingKind::no_solid, doubt}, name});
  measured.push_back(findings_table("scan_findings", findings));
  if (options.has("form")) {
    write_forms(form_files(as_built.parent_path()).front(), forms);
    add_form_shifts(measured.emplace_back(forms_table(name, forms)), nominal.part, forms, realistic.faces);
  }
  if (!targets.empty()) measured.push_back(targets_table(name, targets, inspection.targets));
  if (!part.views.empty()) measured.push_back(views_table(name, part.views));
  if (!inspection.deviations.empty()) measured.push_back(deviations_table(name, inspection));
  const PartRow row{.name = name,
                    .status = "",
                    .cad_from_scan = inspection.cad_from_scan(),
                    .points = inspection.scan.size(),
                    .noise = inspection.scan.noise,
                    .median_distance = inspection.median_distance,
                    .faces_measured = static_cast<std::size_t>(
                        std::ranges::count(inspection.faces, FaceStatus::measured, &MeasuredFace::status))};
  result.tables = inspection_tables(row, nominal.part, inspection.faces, solid);
  result.tables.push_back(timings_table({name, part.read_seconds, inspection.times, plan_seconds,
                                         form_seconds, solid_seconds, map_seconds, stopwatch.lap()}));
  append_tables(result.tables, std::move(measured));
  return result;
}

}  // namespace twinfleet
