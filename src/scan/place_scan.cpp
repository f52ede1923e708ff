#include "scan/place_scan.hpp"

#include "core/progress.hpp"

namespace twinfleet {
namespace {

/// Whether much of the scan lies on the part with its back outwards: views that were merged with their own
/// windings, or pieces of a cloud whose sides were guessed apart.
bool is_partly_turned(const Nominal& nominal, const PreparedScan& scan, const Registration& registration) {
  if (registration.status == RegistrationStatus::too_few_points) return false;
  const Placement& placement = registration.placement;
  const bool guessed = !scan.patches.empty();
  if (registration.status == RegistrationStatus::placed &&
      (guessed ? placement.complete : placement.agreement.explained > 0.97))
    return false;
  SurfaceSample sample = sample_scan(scan, registration.table);
  if (registration.inside_out) sample = inside_out(std::move(sample));
  const auto explained = [&](bool either_side) {
    return agreement(nominal, sample, placement.cad_from_scan, either_side).explained;
  };
  return explained(true) > explained(false) + (guessed ? 0.15 : 0.02);
}

/// A mesh as a bare cloud; a cloud with its sides as they are in this pose.
PreparedScan with_other_sides(const Nominal& nominal, const PreparedScan& scan,
                              const Registration& registration) {
  if (scan.patches.empty()) return prepare_scan({scan.origin, scan.points, {}, {}});
  PreparedScan settled = scan;
  std::vector<bool> on_table;
  apply_registration(nominal, registration, settled, on_table);
  move_scan(registration.placement.cad_from_scan.inverse(), settled);
  settled.origin = scan.origin;
  settled.points = scan.points;
  return settled;
}

}  // namespace

PlacedScan place_scan(const SearchModel& model, Mesh mesh, const std::optional<Pose>& expected) {
  Stopwatch stopwatch;
  PlacedScan placed{{}, prepare_scan(std::move(mesh))};
  placed.times.prepare = stopwatch.lap();

  Registration& registration = placed.registration = register_scan(model, placed.scan, expected);
  if (is_partly_turned(model.nominal, placed.scan, registration)) {
    PreparedScan turned = with_other_sides(model.nominal, placed.scan, registration);
    const Registration again = register_scan(model, turned, expected);
    if (again.status == RegistrationStatus::placed && again.placement.cost < registration.placement.cost) {
      registration = again;
      placed.scan = std::move(turned);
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
