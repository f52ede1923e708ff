#include "simulate/simulate.hpp"

#include <fmt/format.h>

#include "batch/output_folder.hpp"
#include "batch/result_writer.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/text.hpp"
#include "formats/labelled_ply.hpp"
#include "formats/stl.hpp"
#include "io/tables/part_tables.hpp"
#include "scan/inspect_scan.hpp"
#include "scan/simulate/simulate_scan.hpp"

namespace twinfleet {
namespace {

Path simulated_path(const SimulateOptions& options, const std::string& part) {
  return options.output / (part + ".stl");
}

Path truth_folder(const SimulateOptions& options) { return options.output / "truth"; }

std::vector<MeasuredFace> true_faces(const PartModel& part, const SimulatedScan& scan) {
  std::vector<MeasuredFace> faces(part.faces.size());
  for (const std::uint32_t face : scan.faces) {
    if (face < faces.size()) ++faces[face].points;
  }
  for (std::size_t f = 0; f < faces.size(); ++f) {
    faces[f].status = FaceStatus::measured;
    faces[f].estimate = {.surface = anchored_near(scan.built[f].surface, part.faces[f].centroid)};
  }
  return faces;
}

std::vector<Table> simulate_part(const Task& task, const SimulateOptions& options, std::int64_t index) {
  const Path& cad = options.design.path;
  const PartModel& design = kept_solid(options.design).part();
  const Nominal& nominal = kept_design(options.design).nominal();
  const ScanSimulator& simulator = kept(std::to_string(options.triangles), [&] {
    return ScanSimulator(design, remesh(design, static_cast<std::size_t>(options.triangles)));
  });
  Random random(static_cast<std::uint64_t>(options.seed), 4, static_cast<std::uint64_t>(index));
  const Sight sight{static_cast<int>(options.views.value_or(0)), options.ripple.value_or(0),
                    options.spikes.value_or(0), options.table, options.clamp};
  SimulatedScan scan = simulator.scan({options.deviation, options.noise, sight}, random);

  const PartName name{part_number_of(cad), task.id};
  const Path points = points_path(truth_folder(options), name);
  write_labelled_ply(points, scan.faces.size(), [&](std::size_t i) {
    const bool on_face = scan.faces[i] < nominal.part.faces.size();
    const Vector3 point = scan.mesh.position(i);
    const double deviation =
        deviation_of(nominal, {scan.faces[i], on_face ? PointKind::core : PointKind::edge}, point);
    return LabelledPoint{point, on_face ? static_cast<std::int32_t>(scan.faces[i] + 1) : 0,
                         static_cast<float>(deviation)};
  });

  const Pose scan_from_cad =
      random_pose(random, 2 * nominal.part.size) * Pose{.translation = -nominal.centre};
  move_mesh(scan_from_cad, scan.mesh);
  write_binary_stl(simulated_path(options, task.id), scan.mesh);

  const PartRow row{.name = name,
                    .status = "ok",
                    .cad_from_scan = scan_from_cad.inverse(),
                    .points = scan.faces.size(),
                    .noise = options.noise,
                    .faces_measured = nominal.part.faces.size()};
  std::vector<Table> tables = tables_of_part(row, nominal.part, true_faces(nominal.part, scan));
  const ScanRow source{name, std::filesystem::absolute(simulated_path(options, task.id)), "mm"};
  tables.push_back(scans_table({&source, 1}));
  return tables;
}

const TaskKind simulating{"simulate", simulate_part};

}  // namespace

Report run_simulate(const SimulateOptions& options, const Job& job) {
  const Stopwatch stopwatch;
  const std::int64_t count = options.count;
  Stage stage{"simulating", {}};
  for (std::int64_t k = 1; k <= count; ++k) {
    const auto memory = static_cast<std::uint64_t>(100'000'000 + 250 * options.triangles);
    stage.tasks.push_back(simulating(
        {.id = fmt::format("scan-{:04}", k), .inputs = {options.design.path}, .memory = memory}, options, k));
  }
  check_solid(options.design, job);
  Document truth;
  for (TaskResult& result : job.run_or_refuse(stage)) append_tables(truth.tables, std::move(result.tables));
  write_results(truth_folder(options), "simulate", texts_of(options, shapes_result), truth);
  return {.text = fmt::format("{}: {} simulated in {}\nscans in {}, their truth in {}\n",
                              part_number_of(options.design.path), counted(stage.tasks.size(), "scan"),
                              duration_text(stopwatch.seconds()), printable(options.output.native()),
                              printable(truth_folder(options).string())),
          .summary = summary_of({{"output", options.output},
                                 {"truth", truth_folder(options).string()},
                                 {"scans", count},
                                 {"seconds", stopwatch.seconds()}})};
}

void list_options(OptionList& list, SimulateOptions& options) {
  add_cad(list, options.design);
  add_output(list, &options.output, "DIR", "The folder for the scans").needed();
  list.add(&options.count, "count", "N", "How many parts").within(1, 100'000);
  list.add(&options.triangles, "triangles", "T", "In each scan").within(100, 100'000'000);
  list.add(&options.deviation, "deviation", "MM", "How far a face may move").within(0, 1000);
  add_noise(list, &options.noise);
  list.add(&options.views, "views", "N", "Keep only what so many views from above show").within(1, 1000);
  list.add(&options.ripple, "ripple", "MM", "The RMS of a smooth error").within(0, 10);
  list.add(&options.spikes, "spikes", "SHARE", "The share of the points that stand up to 2 mm off")
      .within(0, 0.5);
  list.flag(&options.table, "table", "Add the table under the part");
  list.flag(&options.clamp, "clamp", "Add a clamp on top of it");
  add_seed(list, &options.seed);
  add_sheet(list, options.design);
}

Command simulate_command() {
  return make_command("simulate", "Write scans of parts with known deviations, and their truth",
                      "twinfleet simulate part.step -o scans --count 10 --triangles 300000 --seed 1",
                      run_simulate);
}

}  // namespace twinfleet
