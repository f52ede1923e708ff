#include <fmt/format.h>

#include "command.hpp"
#include "core/text.hpp"
#include "formats/labelled_ply.hpp"
#include "formats/stl.hpp"
#include "output_folder.hpp"
#include "part_cache.hpp"
#include "result_writer.hpp"
#include "scan/inspect_scan.hpp"

namespace twinfleet {
namespace {

Path simulated_path(const Options& options, const std::string& part) {
  return Path(options.text("output")) / (part + ".stl");
}

Path truth_folder(const Options& options) { return Path(options.text("output")) / "truth"; }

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

TaskResult simulate_task(const Task& task, PartCache& cache) {
  const Options& options = task.options;
  const Path& cad = task.inputs.front();
  const Nominal& nominal = cache.nominal(design_in(options));
  const ScanSimulator& simulator =
      cache.simulator(design_in(options), static_cast<std::size_t>(options.integer("triangles")));
  Random random(static_cast<std::uint64_t>(options.integer("seed")), 4,
                static_cast<std::uint64_t>(options.integer("index")));
  const auto given = [&](const std::string& key) { return options.has(key) ? options.number(key) : 0; };
  const Sight sight{static_cast<int>(given("views")), given("ripple"), given("spikes"), options.has("table"),
                    options.has("clamp")};
  SimulatedScan scan = simulator.scan({options.number("deviation"), options.number("noise"), sight}, random);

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
                    .noise = options.number("noise"),
                    .faces_measured = nominal.part.faces.size()};
  TaskResult result{tables_of_part(row, nominal.part, true_faces(nominal.part, scan))};
  const ScanRow source{name, std::filesystem::absolute(simulated_path(options, task.id)), "mm"};
  result.tables.push_back(scans_table({&source, 1}));
  return result;
}

Report run_simulate(const Options& options, const Job& job) {
  const Stopwatch stopwatch;
  const std::int64_t count = options.integer("count");
  Stage stage{"simulating", {}};
  for (std::int64_t k = 1; k <= count; ++k) {
    const auto memory = static_cast<std::uint64_t>(100'000'000 + 250 * options.integer("triangles"));
    stage.tasks.push_back(
        {"simulate", fmt::format("scan-{:04}", k), {options.text("cad")}, options, 1, memory});
    stage.tasks.back().options.set("index", std::to_string(k));
  }
  job.run_or_refuse({"reading", {{.kind = "faces", .inputs = {options.text("cad")}, .options = options}}});
  Document truth;
  for (TaskResult& result : job.run_or_refuse(stage)) append_tables(truth.tables, std::move(result.tables));
  write_results(truth_folder(options), "simulate", shaping_result(simulate_command().options, options),
                truth);
  return {.text = fmt::format("{}: {} simulated in {}\nscans in {}, their truth in {}\n",
                              part_number_of(options.text("cad")), counted(stage.tasks.size(), "scan"),
                              duration_text(stopwatch.seconds()), printable(options.text("output")),
                              printable(truth_folder(options).string())),
          .summary = summary_of({{"output", options.text("output")},
                                 {"truth", truth_folder(options).string()},
                                 {"scans", count},
                                 {"seconds", stopwatch.seconds()}})};
}

}  // namespace

Command simulate_command() {
  return {
      "simulate",
      "Write scans of parts with known deviations, and their truth",
      "twinfleet simulate part.step -o scans --count 10 --triangles 300000 --seed 1",
      with_sheet_options({cad_option(),
                          output_option("DIR", "The folder for the scans"),
                          {.key = "count",
                           .kind = OptionKind::integer,
                           .help = "How many parts",
                           .value_name = "N",
                           .fallback = "5",
                           .least = 1,
                           .most = 100'000},
                          {.key = "triangles",
                           .kind = OptionKind::integer,
                           .help = "In each scan",
                           .value_name = "T",
                           .fallback = "300000",
                           .least = 100,
                           .most = 100'000'000},
                          {.key = "deviation",
                           .kind = OptionKind::number,
                           .help = "How far a face may move",
                           .value_name = "MM",
                           .fallback = "0.2",
                           .least = 0,
                           .most = 1000},
                          noise_option(),
                          {.key = "views",
                           .kind = OptionKind::integer,
                           .help = "Keep only what so many views from above show",
                           .value_name = "N",
                           .least = 1,
                           .most = 1000},
                          {.key = "ripple",
                           .kind = OptionKind::number,
                           .help = "The RMS of a smooth error",
                           .value_name = "MM",
                           .least = 0,
                           .most = 10},
                          {.key = "spikes",
                           .kind = OptionKind::number,
                           .help = "The share of the points that stand up to 2 mm off",
                           .value_name = "SHARE",
                           .least = 0,
                           .most = 0.5},
                          {.key = "table", .kind = OptionKind::flag, .help = "Add the table under the part"},
                          {.key = "clamp", .kind = OptionKind::flag, .help = "Add a clamp on top of it"},
                          seed_option()}),
      run_simulate,
      simulate_task};
}

}  // namespace twinfleet
