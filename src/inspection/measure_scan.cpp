#include "inspection/measure_scan.hpp"

#include "core/parallel.hpp"
#include "scan/measure/scanned_faces.hpp"

namespace twinfleet::inline inspection {
namespace {

ScannedPart filter_part(const ScanPlan& plan, const ScannedFaces& scanned, double edge_blur) {
  ScannedPart part{.filtered = std::vector<FilteredFace>(plan.patches.size())};
  part.blurred.resize(plan.part.faces.size());
  part.most_blur.resize(plan.part.faces.size());
  std::vector<std::vector<std::size_t>> patches(plan.part.faces.size());
  for (std::size_t k = 0; k < plan.patches.size(); ++k) patches[plan.patches[k].nominal.face].push_back(k);
  for (std::uint32_t face = 0; face < patches.size(); ++face) {
    part.estimates.push_back(scanned.estimate(face));
    part.statuses.push_back(scanned.status(face));
  }
  for_each_index(patches.size(), 1, [&](std::size_t group) {
    if (patches[group].empty()) return;
    const ScannedFaces::Field field = scanned.field(plan.patches[patches[group].front()].nominal);
    part.blurred[group] = field.is_blurred ? 1 : 0;
    part.most_blur[group] = scanned.most_blur(static_cast<std::uint32_t>(group), field, edge_blur);
    for (const std::size_t k : patches[group]) part.filtered[k] = scanned.filter(plan.patches[k], field);
  });
  return part;
}

}  // namespace

PlanMeasurement measure_scan(const ScanPlan& plan, const Nominal& nominal, const Inspection& inspection,
                             double scale_uncertainty) {
  const ScannedFaces scanned(nominal, inspection.scan, inspection.labels, inspection.points,
                             inspection.cad_from_registered);
  ScannedPart part = filter_part(plan, scanned, inspection.edge_blur);
  for (std::size_t f = 0; f < inspection.could_be_made_up.size(); ++f) {
    if (inspection.could_be_made_up[f] || !part.estimates[nominal.part.faces[f].group]) part.blurred[f] = 1;
  }
  // Between its two edge bands, a face needs two rows of points. A probe has no such limit.
  part.narrowest_face = std::fmax(0, 2 * (inspection.edge_band + inspection.scan.resolution()));
  return measure_plan(plan, std::move(part), {scale_uncertainty, !inspection.targets.empty()});
}

}  // namespace twinfleet::inline inspection
