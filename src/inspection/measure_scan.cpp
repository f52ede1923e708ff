#include "inspection/measure_scan.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "scan/measure/scanned_faces.hpp"
#include "scan/unseen_faults.hpp"

namespace twinfleet {
namespace {

ScannedPart filter_part(const ScanPlan& plan, const ScannedFaces& scanned) {
  ScannedPart part{.filtered = std::vector<FilteredFace>(plan.patches.size())};
  std::vector<std::vector<std::size_t>> patches(plan.part.faces.size());
  for (std::size_t k = 0; k < plan.patches.size(); ++k) patches[plan.patches[k].extent.face].push_back(k);
  for (std::uint32_t face = 0; face < patches.size(); ++face) {
    part.estimates.push_back(scanned.estimate(face));
    part.statuses.push_back(scanned.status(face));
  }
  for_each_index(patches.size(), 1, [&](std::size_t group) {
    if (patches[group].empty()) return;
    const std::shared_ptr<const ExtractedSurface> field =
        scanned.field(plan.patches[patches[group].front()].extent);
    for (const std::size_t k : patches[group]) part.filtered[k] = scanned.filter(plan.patches[k], field);
  });
  return part;
}

/// What the measured faces do not show must not pass.
void withhold_passes(const ScanPlan& plan, const Nominal& nominal, const Inspection& inspection,
                     PlanMeasurement& measured) {
  const bool turned = may_be_turned(nominal, inspection.registration.placement);
  const std::set<std::uint32_t> cluttered = faces_under_clutter(nominal, inspection);
  for (std::size_t g = 0; g < plan.gauges.size(); ++g) {
    const PlannedGauge& planned = plan.gauges[g];
    const bool of_surface = is_zone(planned.gauge.characteristic.type) && !planned.rules.of_centre;
    for (std::size_t k = 0; k < planned.members.size(); ++k) {
      const std::uint32_t face = planned.members[k].face;
      std::string& withheld = measured.gauges[g][k].withheld;
      if (turned) {
        withheld = "the scan does not show which of like faces is which; scan more, or give --pose";
      } else if (of_surface && cluttered.contains(plan.part.faces[face].group)) {
        withheld = fmt::format("something stands on face {}, which is a fault or a clamp", face + 1);
      } else if (of_surface && inspection.departure) {
        withheld = "a feature is missing or extra, and is no part of this value";
      }
    }
  }
}

}  // namespace

Expansion expansion_at(double temperature, const Thermal& thermal) {
  constexpr double reference_temperature = 20;
  if (std::isnan(thermal.expansion)) return {};
  const double warmer = std::isnan(temperature) ? 0 : temperature - reference_temperature;
  return {thermal.expansion * warmer, std::hypot(thermal.expansion_uncertainty * warmer,
                                                 thermal.expansion * thermal.temperature_uncertainty)};
}

PlanMeasurement measure_scan(const ScanPlan& plan, const Nominal& nominal, const Inspection& inspection,
                             const Expansion& expansion) {
  const ScannedFaces scanned(nominal, inspection.scan, inspection.points, inspection.cad_from_registered,
                             1 / (1 + expansion.strain));
  PlanMeasurement measured =
      measure_plan(plan, filter_part(plan, scanned), {expansion.uncertainty, !inspection.targets.empty()});
  withhold_passes(plan, nominal, inspection, measured);
  return measured;
}

}  // namespace twinfleet
