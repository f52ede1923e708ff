#include "io/part_files.hpp"

#include "formats/labelled_ply.hpp"
#include "io/tables/findings_table.hpp"
#include "io/tables/part_tables.hpp"
#include "io/tables/verdict_tables.hpp"

namespace twinfleet::inline io {
namespace {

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
                                     std::span<const MeasuredFace> faces, const EditedSolid& solid,
                                     std::span<const MeasuredFace> with_all_errors = {}) {
  std::vector<Table> tables = tables_of_part(row, part, faces, with_all_errors);
  add_solid_columns(*find_table(tables, "features"), solid.faces);
  return tables;
}

}  // namespace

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

std::vector<Table> tables_of_result(const PartName& name, const PartModel& part, const PartResult& result,
                                    const PartTimes& times) {
  const Inspection& inspection = result.measured.inspection;
  const PartRow row{.name = name,
                    .status = "",
                    .cad_from_scan = inspection.cad_from_scan(),
                    .points = inspection.scan.size(),
                    .noise = inspection.scan.noise,
                    .median_distance = inspection.median_distance,
                    .faces_measured = static_cast<std::size_t>(
                        std::ranges::count(inspection.faces, FaceStatus::measured, &MeasuredFace::status)),
                    .edge_band = inspection.edge_band,
                    .filled_area = inspection.scan.traits.filled_area,
                    .free_motions = static_cast<double>(inspection.free_motions.cols())};
  std::vector<Table> tables =
      inspection_tables(row, part, inspection.faces, result.solid, result.with_all_errors);
  tables.push_back(
      timings_table({name, times.read, inspection.times, result.plan_seconds, result.form_seconds,
                     result.solid_seconds + times.form_solids, times.map, times.write}));
  if (result.readings) append_tables(tables, readings_tables(name, *result.readings));
  return tables;
}

std::vector<Table> tables_of_failure(const PartName& name, const Problem& failure) {
  std::vector<Table> tables = inspection_tables({name, "failed"}, {}, {}, {});
  tables.push_back(findings_table("scan_findings",
                                  std::array{FindingRow{{FindingKind::failed, message_of(failure)}, name}}));
  return tables;
}

}  // namespace twinfleet::inline io
