#include "inspection/inspect_part.hpp"

#include "core/progress.hpp"
#include "inspection/as_built.hpp"
#include "inspection/element_errors.hpp"
#include "model/face_ref.hpp"
#include "scan/compare_scan.hpp"
#include "scan/probed.hpp"

namespace twinfleet::inline inspection {
namespace {

Problem blamed_on(const Path& file, Problem problem) {
  problem.file = file;
  return problem;
}

/// A scan's origin lies among its points.
void scale_about_origin(Mesh& mesh, double factor) {
  for (std::size_t i = 0; i < mesh.points.size() && factor != 1; ++i)
    mesh.points[i] = (factor * mesh.points[i].cast<double>()).cast<float>();
}

PlacedScan place_views(const SearchModel& model, std::vector<ScanView> given,
                       const InspectionSettings& settings, MeasuredPart& part) {
  std::vector<PlacedScan> views;
  std::vector<Problem> problems;
  for (auto& [scan, path, expected] : given) {
    // All that follows is of the part at 20 °C.
    scale_about_origin(scan.mesh, settings.correction);
    if (!scan.left_out.empty()) part.left_out.push_back(scan.left_out);
    part.coordinate_step = std::max(part.coordinate_step, scan.coordinate_step);
    const PlacedScan& view = views.emplace_back(place_scan(model, std::move(scan.mesh), expected));
    if (given.size() > 1) part.views.push_back({path});
    if (view.registration.status == RegistrationStatus::placed) continue;
    problems.push_back(blamed_on(path, why_not_placed(view, model.nominal.part, settings.unit)));
    if (given.size() > 1) part.views.back().why_unplaced = problems.back().cause;
  }
  if (problems.size() == views.size()) throw Error{problems.at(0)};
  if (views.size() == 1) return std::move(views.front());

  const Stopwatch stopwatch;
  MergedViews merged = merge_views(model.nominal, std::move(views));
  merged.whole.times.registration += stopwatch.seconds();
  for (std::size_t k = 0; k < given.size(); ++k) part.views[k].joined = merged.views[k];
  return std::move(merged.whole);
}

const Scanner& scanner_of(const InspectionSettings& settings) {
  return settings.plan != nullptr ? settings.plan->scanner() : settings.scanner;
}

PartResult evaluate_part(PreparedDesign& design, MeasuredPart measured, const InspectionSettings& settings) {
  PartResult result{std::move(measured)};
  const Inspection& inspection = result.measured.inspection;
  Stopwatch stopwatch;
  if (settings.plan != nullptr)
    result.readings = settings.plan->measure(design.nominal(), inspection, settings.scale_uncertainty);
  if (const Scanner& scanner = scanner_of(settings); !std::isnan(scanner.uncertainty)) {
    ErrorSizes sizes = split_uncertainty(scanner, result.readings ? result.readings->waviness : unknown);
    sizes.scale = settings.scale_uncertainty;
    result.with_all_errors =
        with_all_errors(design.nominal().part, inspection, settings.aligned_on, sizes, scanner.wavelengths);
  }
  result.pores = pores_of(design.nominal(), inspection);
  result.plan_seconds = stopwatch.lap();
  if (settings.fits_form) result.forms = design.form_plan().measure(inspection);
  result.form_seconds = stopwatch.lap();
  if (settings.rebuilds_solid && !design.is_mesh())
    result.solid = as_built_solid(design.solid(), inspection.faces);
  result.solid_seconds = stopwatch.lap();

  result.findings = findings_about(result.measured, design.nominal(), settings.aligned_on);
  if (const std::optional<Refusal>& refusal = result.solid.refusal)
    result.findings.emplace_back(FindingKind::no_solid, "no as-built solid: " + refusal->cause,
                                 refusal->faces);
  return result;
}

}  // namespace

PartResult inspect_part(PreparedDesign& design, std::vector<ScanView> views,
                        const InspectionSettings& settings) {
  MeasuredPart part;
  const Path path = views.empty() ? Path() : views.front().path;
  PlacedScan placed = place_views(design.search_model(), std::move(views), settings, part);
  part.inspection = design.is_mesh() ? compare_scan(design.nominal(), std::move(placed), settings.aligned_on)
                                     : inspect_scan(design.nominal(), *settings.classifier, std::move(placed),
                                                    settings.aligned_on, scanner_of(settings).edge_band);
  if (part.inspection.median_distance > design.nominal().reach + 4 * part.inspection.scan.noise)
    throw Error{blamed_on(path, why_off_the_part(part.inspection))};
  for (ViewRow& view : part.views) {
    if (std::optional<Pose>& pose = view.joined.merged_from_view)
      pose = part.inspection.cad_from_registered * *pose;
  }
  return evaluate_part(design, std::move(part), settings);
}

PartResult inspect_part(PreparedDesign& design, ProbedView view, const InspectionSettings& settings) {
  std::vector<Vector3>& centres = view.centres.points;
  MeasuredPart part;
  if (!view.centres.left_out.empty()) part.left_out.push_back(view.centres.left_out);
  const Vector3 middle = std::accumulate(centres.begin(), centres.end(), Vector3::Zero().eval()) /
                         static_cast<double>(centres.size());
  for (Vector3& centre : centres) centre += (settings.correction - 1) * (centre - middle);
  part.inspection = inspect_probed(design.search_model(), centres, settings.correction * view.radius,
                                   view.expected, settings.aligned_on);
  if (part.inspection.registration.status != RegistrationStatus::placed)
    throw Error{blamed_on(view.path, why_not_touching(part.inspection.registration, centres.size()))};
  return evaluate_part(design, std::move(part), settings);
}

std::vector<std::uint32_t> datums_named(std::span<const std::string> names, const PartModel& part) {
  std::vector<std::uint32_t> datums;
  for (const std::string& name : names) datums.push_back(resolve(part, parse_face_ref(name)));
  if (!datums.empty()) check_datums(part, datums);
  return datums;
}

}  // namespace twinfleet::inline inspection
