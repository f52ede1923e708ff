#include "inspect_task.hpp"

#include <fmt/format.h>

#include "command.hpp"
#include "core/text.hpp"
#include "formats/labelled_ply.hpp"
#include "formats/scan_file.hpp"
#include "model/face_ref.hpp"
#include "output_folder.hpp"
#include "scan/inspect_scan.hpp"
#include "scan/measure/align.hpp"

namespace twinfleet {
namespace {

Problem scale_problem(double scale, const LengthUnit& given) {
  for (const LengthUnit& unit : length_units) {
    if (std::abs(unit.millimetres / (given.millimetres * scale) - 1) > 1e-6) continue;
    return {.cause = fmt::format("the scan is in other units: it fits the part in {}, not in {}", unit.name,
                                 given.name),
            .remedy = fmt::format("Pass --units {}.", unit.symbol)};
  }
  return {
      .cause = fmt::format("the scan is in other units: it fits the part only when scaled by {:.4g}", scale),
      .remedy = "Check --units, and the units of the STEP file."};
}

Problem why_not_placed(const Inspection& inspection, const LengthUnit& unit) {
  const Registration& registration = inspection.registration;
  switch (registration.status) {
    case RegistrationStatus::other_scale: return scale_problem(registration.scale, unit);
    case RegistrationStatus::mirrored:
      return {.cause = "the scan is a mirror image of the part",
              .remedy = "Use the CAD file of the other hand, or check the export for a flipped axis."};
    case RegistrationStatus::other_part:
      return {
          .cause = fmt::format("the scan seems to be of another part: at best {:.0f}% of it lies on this one",
                               100 * registration.placement.agreement.explained),
          .remedy = "Check the part number, or cut the fixture out of the scan."};
    default:
      return {.cause = fmt::format("{} on a surface cannot place the part",
                                   counted(inspection.scan.size(), "point")),
              .remedy = "Scan more of it. For a few probed points, use `twinfleet fit`."};
  }
}

std::string describe_rival(const Placement& placement, const Pose& rival, const Vector3& centre) {
  const Pose between = rival * placement.cad_from_scan.inverse();
  const double turn = Eigen::AngleAxisd(between.rotation).angle() / degree;
  const std::string how = turn > 1 ? fmt::format("turned by {:.0f} degrees", turn)
                                   : fmt::format("shifted by {:.2g} mm", (between * centre - centre).norm());
  return fmt::format(
      "several poses fit equally well (one is {}), so positions, and which of like faces is which, are open",
      how);
}

std::vector<std::string> doubts_about(const Inspection& inspection, const Nominal& nominal,
                                      std::span<const std::uint32_t> datums, double coordinate_step) {
  const Placement& placement = inspection.registration.placement;
  std::vector<std::string> doubts;
  if (placement.rival) doubts.push_back(describe_rival(placement, *placement.rival, nominal.centre));
  if (placement.agreement.explained < 0.9 || placement.agreement.buried > 0.02) {
    doubts.push_back(fmt::format("the pose is doubtful: {:.0f}% of the scan does not lie on the part",
                                 100 * (1 - placement.agreement.explained)));
  }
  double in_doubt = 0;
  for (const MeasuredFace& face : inspection.faces)
    in_doubt += face.status == FaceStatus::doubtful ? static_cast<double>(face.points + face.outliers) : 0;
  if (in_doubt > 0.25 * static_cast<double>(inspection.scan.size()))
    doubts.emplace_back("the pose is doubtful: much of the scan lies on doubtful faces");
  if (inspection.datums_used < datums.size()) {
    const std::uint32_t face = datums[inspection.datums_used];
    doubts.push_back(
        fmt::format("datum {} (face {}) is {}, so a best fit stands in for it and for any after it",
                    "ABC"[inspection.datums_used], face + 1, name_of(inspection.faces[face].status)));
  }
  if (is_too_coarse(inspection.scan, nominal.part)) {
    doubts.push_back(
        fmt::format("the scan is too sparse or too noisy for this part: it scatters by {:.2g} mm, beside "
                    "walls of about {:.2g} mm",
                    inspection.scan.noise, nominal.part.wall));
  }
  if (const std::optional<Vector3>& place = inspection.departure) {
    doubts.push_back(
        fmt::format("a feature is missing or extra: the scan has surface that the design has not near "
                    "({:.1f}, {:.1f}, {:.1f})",
                    place->x(), place->y(), place->z()));
  }
  const auto patchiest = std::ranges::max_element(inspection.faces, {}, &MeasuredFace::patch_share);
  if (patchiest->patch_share > 0.03) {
    doubts.push_back(fmt::format(
        "face {} is not one surface: {:.0f}% of it stands off the rest, as a step, a dent or a clamp would",
        patchiest - inspection.faces.begin() + 1, 100 * patchiest->patch_share));
  }
  // Rounding alone scatters points by 0.29 of the step.
  if (coordinate_step > std::max(1e-3, 2 * inspection.scan.noise)) {
    doubts.push_back(fmt::format(
        "the coordinates are coarse: this far from the origin, the file's floats are up to {:.2g} mm apart",
        coordinate_step));
  }
  if (std::ranges::count(inspection.faces, FaceStatus::measured, &MeasuredFace::status) == 0)
    doubts.emplace_back("no face could be measured");
  return doubts;
}

void write_points(const Path& path, const Nominal& nominal, const Inspection& inspection) {
  write_labelled_ply(path, inspection.scan.size(), [&](std::size_t i) {
    const Label& label = inspection.labels[i];
    const Vector3 point = inspection.cad_from_registered * inspection.scan.position(i);
    return LabelledPoint{point, label.on_face() ? static_cast<std::int32_t>(label.face + 1) : 0,
                         static_cast<float>(deviation_of(nominal, label, point))};
  });
}

struct TimingRow {
  PartName name;
  double read;
  InspectionTimes times;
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
      .column("write", "s", "The part's own files", &TimingRow::write)
      .take();
}

}  // namespace

std::vector<std::uint32_t> datums_of(const Options& options, const PartModel& part) {
  std::vector<std::uint32_t> datums;
  if (!options.has("datums")) return datums;
  try {
    for (const std::string& face : split(options.text("datums"), ','))
      datums.push_back(resolve(part, parse_face_ref(face)));
    check_datums(part, datums);
  } catch (const Error& error) {
    throw Error{{.file = options.text("cad"),
                 .place = "--datums",
                 .cause = error.problem().cause,
                 .remedy = error.problem().remedy}};
  }
  return datums;
}

TaskResult inspect_task(const Task& task, PartCache& cache) {
  const Options& options = task.options;
  const Path cad = options.text("cad");
  const SearchModel& model = cache.search_model(cad);
  const Nominal& nominal = model.nominal;
  const std::vector<std::uint32_t> datums = datums_of(options, nominal.part);
  const Forest& forest = cache.forest(cad, options.text("model"));
  if (task.inputs.empty()) return {};

  const PartName name{part_number_of(cad), task.id};
  const Path points = points_path(options.text("output"), name);
  std::error_code none_there;
  std::filesystem::remove(points, none_there);  // An earlier run's would not match the new tables.

  Stopwatch stopwatch;
  ScanFile file = read_scan(task.inputs.front(), units_of(options));
  const double read_seconds = stopwatch.lap();
  const Inspection inspection = inspect_scan(model, forest, std::move(file.mesh), datums);
  if (inspection.registration.status != RegistrationStatus::placed) {
    Problem problem = why_not_placed(inspection, units_of(options));
    problem.file = task.inputs.front();
    return {.failure = problem};
  }

  stopwatch.lap();
  TaskResult result;
  if (options.has("keep_points")) write_points(result.files.emplace_back(points), nominal, inspection);
  const std::vector<std::string> doubts = doubts_about(inspection, nominal, datums, file.coordinate_step);
  const PartRow row{.name = name,
                    .status = doubts.empty() ? "ok" : "warning",
                    .message = fmt::format("{}", fmt::join(doubts, "; ")),
                    .cad_from_scan = inspection.cad_from_scan(),
                    .points = inspection.scan.size(),
                    .noise = inspection.scan.noise,
                    .median_distance = inspection.median_distance,
                    .faces_measured = static_cast<std::size_t>(
                        std::ranges::count(inspection.faces, FaceStatus::measured, &MeasuredFace::status))};
  result.tables = tables_of_part(row, nominal.part, inspection.faces);
  result.tables.push_back(timings_table({name, read_seconds, inspection.times, stopwatch.lap()}));
  return result;
}

}  // namespace twinfleet
