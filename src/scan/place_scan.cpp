#include "scan/place_scan.hpp"

#include "core/progress.hpp"
#include "scan/register/icp.hpp"

namespace twinfleet::inline scan {
namespace {

/// Whether much of a mesh lies on the part with its back outwards, as when views were merged with their own
/// windings.
bool is_partly_turned(const Nominal& nominal, const SurfaceSample& sample, const Pose& pose) {
  return overlap_of(nominal, sample, pose, true).inlier_ratio >
         overlap_of(nominal, sample, pose, false).inlier_ratio + inliers::clear_gain;
}

/// ICP in which each point takes the side on which it is nearer the nominal. Returns its cost.
double fit_either_side(const Nominal& nominal, SurfaceSample sample, Pose& pose) {
  constexpr std::size_t points = 1000;
  constexpr std::array kernels{1.0, 0.5, 0.25, 0.12, 0.0};  // Of the reach. At 0, only sides are chosen.
  sample.details.resize(std::min(points, sample.details.size()));
  for (const double scale : kernels) {
    for (OrientedPoint& p : sample.details) {
      const auto distance = [&](const Vector3& normal) {
        const Match match = nominal.match(pose * p.point, pose.rotation * normal);
        return match.agrees ? match.distance : HUGE_VAL;
      };
      if (distance(-p.normal) < distance(p.normal)) p.normal = -p.normal;
    }
    if (scale > 0) pose = icp(nominal, sample, pose, {points, 3, scale * nominal.reach});
  }
  return pose_cost(nominal, sample.details, pose, residual_scale(nominal, sample));
}

/// The scan with other sides to some of its points, if it seems to need them: a mesh as a bare cloud, and a
/// cloud as it lies best on the part.
std::optional<PreparedScan> with_other_sides(const Nominal& nominal, const PreparedScan& scan,
                                             Registration registration) {
  Placement& placement = registration.placement;
  const bool guessed = !scan.patches.empty();
  if (registration.status == RegistrationStatus::too_few_points ||
      (registration.status == RegistrationStatus::placed &&
       (guessed ? placement.complete : placement.overlap.inlier_ratio > inliers::nothing_left)))
    return std::nullopt;
  SurfaceSample sample = sample_scan(scan, registration.table);
  if (registration.inside_out) sample = inside_out(std::move(sample));
  if (!guessed) {
    if (!is_partly_turned(nominal, sample, placement.cad_from_scan)) return std::nullopt;
    return prepare_scan({scan.origin, scan.points, {}, {}});
  }
  if (fit_either_side(nominal, std::move(sample), placement.cad_from_scan) > far_cheaper * placement.cost)
    return std::nullopt;
  PreparedScan settled = scan;
  std::vector<bool> on_table;
  apply_registration(nominal, registration, settled, on_table);
  move_scan(placement.cad_from_scan.inverse(), settled);
  settled.origin = scan.origin;
  settled.points = scan.points;
  return settled;
}

}  // namespace

PlacedScan place_scan(const SearchModel& model, Mesh mesh, const std::optional<Pose>& expected) {
  Stopwatch stopwatch;
  PlacedScan placed{{}, prepare_export(std::move(mesh), model.largest_pore)};
  placed.times.prepare = stopwatch.lap();

  Registration& registration = placed.registration = register_scan(model, placed.scan, expected);
  if (std::optional<PreparedScan> turned = with_other_sides(model.nominal, placed.scan, registration)) {
    const Registration again = register_scan(model, *turned, expected);
    if (again.status == RegistrationStatus::placed && again.placement.cost < registration.placement.cost) {
      registration = again;
      turned->traits = std::move(placed.scan.traits);
      placed.scan = std::move(*turned);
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

}  // namespace twinfleet::inline scan
