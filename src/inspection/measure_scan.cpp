#include "inspection/measure_scan.hpp"

#include "core/parallel.hpp"
#include "scan/measure/scanned_faces.hpp"

namespace twinfleet::inline inspection {
namespace {

ScannedPart filter_part(const ScanPlan& plan, const ScannedFaces& scanned) {
  ScannedPart part{.filtered = std::vector<FilteredFace>(plan.patches.size())};
  std::vector<std::vector<std::size_t>> patches(plan.part.faces.size());
  for (std::size_t k = 0; k < plan.patches.size(); ++k) patches[plan.patches[k].nominal.face].push_back(k);
  for (std::uint32_t face = 0; face < patches.size(); ++face) {
    part.estimates.push_back(scanned.estimate(face));
    part.statuses.push_back(scanned.status(face));
  }
  for_each_index(patches.size(), 1, [&](std::size_t group) {
    if (patches[group].empty()) return;
    const std::shared_ptr<const ExtractedSurface> field =
        scanned.field(plan.patches[patches[group].front()].nominal);
    for (const std::size_t k : patches[group]) part.filtered[k] = scanned.filter(plan.patches[k], field);
  });
  return part;
}

}  // namespace

PlanMeasurement measure_scan(const ScanPlan& plan, const Nominal& nominal, const Inspection& inspection,
                             double scale_uncertainty) {
  const ScannedFaces scanned(nominal, inspection.scan, inspection.points, inspection.cad_from_registered);
  return measure_plan(plan, filter_part(plan, scanned), {scale_uncertainty, !inspection.targets.empty()});
}

}  // namespace twinfleet::inline inspection
