#include "scan/place_scan.hpp"

#include "core/progress.hpp"

namespace twinfleet {
namespace {

/// Whether much of the scan lies on the part with its back outwards, as when views were merged with their
/// own windings.
bool is_partly_turned(const Nominal& nominal, const PreparedScan& scan, const Registration& registration) {
  if (!scan.patches.empty() || registration.status == RegistrationStatus::too_few_points) return false;
  const Placement& placement = registration.placement;
  if (registration.status == RegistrationStatus::placed && placement.agreement.explained > 0.97) return false;
  SurfaceSample sample = sample_scan(scan, registration.table);
  if (registration.inside_out) sample = inside_out(std::move(sample));
  const auto explained = [&](bool either_side) {
    return agreement(nominal, sample, placement.cad_from_scan, either_side).explained;
  };
  return explained(true) > explained(false) + 0.02;
}

}  // namespace

PlacedScan place_scan(const SearchModel& model, Mesh mesh, const std::optional<Pose>& expected) {
  Stopwatch stopwatch;
  PlacedScan placed{{}, prepare_scan(std::move(mesh))};
  placed.times.prepare = stopwatch.lap();

  Registration& registration = placed.registration = register_scan(model, placed.scan, expected);
  if (is_partly_turned(model.nominal, placed.scan, registration)) {
    PreparedScan bare = prepare_scan({placed.scan.origin, placed.scan.points, {}, {}});
    const Registration again = register_scan(model, bare, expected);
    if (again.status == RegistrationStatus::placed &&
        again.placement.agreement.explained > registration.placement.agreement.explained + 0.01) {
      registration = again;
      placed.scan = std::move(bare);
    }
  }
  if (registration.status == RegistrationStatus::placed)
    apply_registration(model.nominal, registration, placed.scan, placed.on_table);
  placed.times.registration = stopwatch.lap();
  return placed;
}

PlacedScan seen_from_behind(const Nominal& nominal, PlacedScan placed) {
  Registration& registration = placed.registration;
  Placement& other = registration.other_side.value();
  const Registration turn{
      .placement = {other.cad_from_scan * registration.placement.cad_from_scan.inverse(), {}},
      .inside_out = true};
  std::vector<bool> none;
  apply_registration(nominal, turn, placed.scan, none);
  std::swap(registration.placement, other);
  registration.inside_out = !registration.inside_out;
  return placed;
}

}  // namespace twinfleet
