#include "scan/register/register_scan.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "scan/register/free_motions.hpp"
#include "scan/register/icp.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t least_scan_points = 30;
constexpr double most_buried = 0.1;  // Of the scan. Unlike a clamp, that cannot be on the right part.
constexpr double tiny_scan = 0.05;   // Of the part's area. So little may fit in the wrong units too.

/// The ratios between the units that scanners and CAD systems use.
constexpr std::array<double, 12> unit_ratios{1000, 25.4, 10,   1e-3,     1 / 25.4,    0.1,
                                             100,  0.01, 2.54, 1 / 2.54, 1000 / 25.4, 25.4 / 1000};

bool fits_well(const Placement& placement) { return placement.overlap.inlier_ratio > inliers::good_fit; }

bool is_this_part(const Placement& placement) {
  return placement.overlap.inlier_ratio > inliers::same_part && placement.overlap.buried_ratio < most_buried;
}

/// One way to take a scan's normals, and where that puts it.
struct Hypothesis {
  SurfaceSample sample;
  Placement placement;
  bool inside_out = false;
  std::optional<Placement> other_side{};
};

/// Both samples hold the same points in the same order.
Preference compare_hypotheses(const Nominal& nominal, const Hypothesis& first, const Hypothesis& second) {
  PoseResiduals a(nominal, first.sample, first.placement.cad_from_scan);
  PoseResiduals b(nominal, second.sample, second.placement.cad_from_scan);
  return compare(a, b, std::min(a.usual_limit(), b.usual_limit()));
}

/// Whether hardly any of the sample has more of it a wall's thickness behind or in front.
bool is_one_side(const SurfaceSample& sample, const PartModel& part) {
  constexpr double most_area = 0.7;      // Of the part's: one side is half, and rims add a little.
  constexpr double near_spacings = 1.5;  // How far to the side a point may be, and still back another.
  if (!is_sheet(part) || sample.area > most_area * part.area) return false;
  const double wall = std::abs(part.wall);
  const double near = near_spacings * std::sqrt(sample.area / static_cast<double>(sample.even.size()));
  const auto probes = first_of(sample.even, 200);
  const auto backed = std::ranges::count_if(probes, [&](const OrientedPoint& p) {
    return std::ranges::any_of(sample.even, [&](const OrientedPoint& q) {
      const Vector3 arm = q.point - p.point;
      return arm.cross(p.normal).squaredNorm() < square(near) &&
             std::abs(p.normal.dot(q.normal)) > parallel_cosine &&
             std::abs(
                 std::abs(arm.dot((p.normal + std::copysign(1.0, p.normal.dot(q.normal)) * q.normal) / 2)) -
                 wall) < wall / 2;
    });
  });
  return 10 * backed < std::ssize(probes);
}

/// Places a sample with its normals as they are and, if they could be wrong, turned round.
Hypothesis place_either_way(const SearchModel& model, SurfaceSample sample, bool sides_guessed,
                            const std::optional<Pose>& expected = {}) {
  constexpr double clearly_cheaper = 1.5;  // A ratio of costs, to decide the side of a sheet.
  const Nominal& nominal = model.nominal;
  const Placement placement = search_pose(model, sample, sides_guessed, 1, expected);
  const bool one_side = is_one_side(sample, nominal.part);
  Hypothesis turned{inside_out(sample), {}, true};
  Hypothesis as_given{std::move(sample), placement};
  if (!one_side && fits_well(placement) && (!sides_guessed || placement.complete)) {
    // A thin wall seen inside out still fits within reach, but not as closely.
    const Pose near = icp(nominal, turned.sample, placement.cad_from_scan,
                          {.points = 300, .iterations = 8, .first_scale = nominal.reach});
    if (pose_cost(nominal, first_of(turned.sample.details, 1000), near,
                  residual_scale(nominal, turned.sample)) > placement.cost) {
      return as_given;
    }
  }
  turned.placement =
      search_pose(model, turned.sample, sides_guessed, one_side ? 1 : placement.cost, expected);
  // Springback outweighs the wall, so distances seldom tell the sides of a sheet apart. The bends' radii
  // will.
  const auto beats = [&](const Hypothesis& a, const Hypothesis& b) {
    return clearly_cheaper * a.placement.cost < b.placement.cost &&
           compare_hypotheses(nominal, a, b) == Preference::first;
  };
  if (one_side && fits_well(placement) && fits_well(turned.placement) &&
      separation(as_given.sample, placement.cad_from_scan, turned.placement.cad_from_scan) <
          2 * std::abs(nominal.part.wall) + nominal.reach / 2 &&
      !beats(as_given, turned) && !beats(turned, as_given)) {
    as_given.other_side = turned.placement;
    return as_given;
  }
  if (turned.placement.cost > placement.cost + clearly_worse) return as_given;
  const Preference preference = compare_hypotheses(nominal, as_given, turned);
  if (preference == Preference::neither && placement.off_expected != turned.placement.off_expected)
    return placement.off_expected ? turned : as_given;
  if (preference == Preference::neither && sides_guessed && !placement.runner_up) {
    as_given.placement.runner_up = turned.placement.cad_from_scan;
  }
  const bool far_closer = turned.placement.cost < far_cheaper * placement.cost;
  return preference == Preference::second || far_closer ? turned : as_given;
}

bool is_mirrored(const SearchModel& model, const Hypothesis& hypothesis, bool sides_guessed) {
  constexpr double limit_ratio = 1.5;  // Times the usual limit of residuals: a point beyond is left out.
  const Nominal& nominal = model.nominal;
  Hypothesis other{mirrored(hypothesis.sample), {}};
  if (fits_well(hypothesis.placement)) {
    PoseResiduals residuals(nominal, hypothesis.sample, hypothesis.placement.cad_from_scan);
    const double limit = std::max(limit_ratio * residuals.usual_limit(), nominal.reach / 8);
    std::size_t left_out = 0;
    for (std::size_t i = 0; i < residuals.size() && left_out < 10; ++i) {
      left_out += residuals.over(i, limit) ? 1 : 0;
    }
    if (left_out < 10) return false;
    other.placement = search_pose(model, other.sample, sides_guessed, hypothesis.placement.cost);
  } else {
    other = place_either_way(model, other.sample, sides_guessed);
  }
  return other.placement.cost < hypothesis.placement.cost + clearly_worse && is_this_part(other.placement) &&
         other.placement.overlap.inlier_ratio >
             hypothesis.placement.overlap.inlier_ratio - inliers::slight_loss &&
         compare_hypotheses(nominal, hypothesis, other) == Preference::second;
}

/// `fits_as_it_is` if the scan has a place on the part without any scaling.
std::optional<double> scale_that_fits(const SearchModel& model, std::span<const SurfaceSample> samples,
                                      bool sides_guessed, bool fits_as_it_is) {
  constexpr double speck = 0.005;          // Of the part's size. So small a scan fits anywhere.
  constexpr double scant_coverage = 0.01;  // Of the part's area, once scaled: enough if nothing else fits.
  constexpr double fair_coverage = 0.1;
  constexpr double firm_coverage = 0.25;  // Enough to prove a scale even where the pose is open.
  constexpr double most_oversize = 1.5;   // In area or extent, which leaves room for a fixture.
  const PartModel& part = model.nominal.part;
  for (const double ratio : unit_ratios) {
    for (const SurfaceSample& sample : samples) {
      const double coverage = square(ratio) * sample.area / part.area;
      const bool no_other_way = !fits_as_it_is || sample.extent() < speck * part.size;
      if (coverage < (no_other_way ? scant_coverage : fair_coverage) || coverage > most_oversize ||
          ratio * sample.extent() > most_oversize * part.bounds.sizes().norm()) {
        continue;
      }
      const Hypothesis tried = place_either_way(model, scaled(sample, ratio), sides_guessed);
      const Placement& placement = tried.placement;
      if (!fits_well(placement) || placement.cost >= firm_cost) continue;
      // Something flat or round fits at any scale; only a good part of the design, or its details, prove one.
      if (coverage > firm_coverage || (coverage > fair_coverage && !placement.runner_up) ||
          (no_other_way && free_motions_of(model.nominal, tried.sample, placement.cad_from_scan).cols() == 0))
        return ratio;
    }
  }
  return std::nullopt;
}

/// A scan that is in the CAD frame already may fit more closely as it lies than any search leaves it.
bool fits_best_as_it_lies(const Nominal& nominal, const Hypothesis& found) {
  constexpr std::size_t probes = 200;
  constexpr double far_closer = 0.5;
  if (pose_cost(nominal, first_of(found.sample.details, probes), {}, residual_scale(nominal, found.sample)) >
      found.placement.cost + clearly_worse)
    return false;
  PoseResiduals as_it_lies(nominal, found.sample, {});
  PoseResiduals as_found(nominal, found.sample, found.placement.cad_from_scan);
  const double limit = as_found.usual_limit();
  double lead = 0;
  for (std::size_t i = 0; i < std::min(probes, as_found.size()); ++i)
    lead += far_closer * as_found.exact(i, limit) - as_it_lies.exact(i, limit);
  return lead > 0 && compare(as_found, as_it_lies, limit) != Preference::first;
}

void settle_pose(const Nominal& nominal, const std::optional<Pose>& expected, Hypothesis& found) {
  Placement& placement = found.placement;
  if (!is_this_part(placement)) return;
  if (!expected && fits_best_as_it_lies(nominal, found)) {
    placement.cad_from_scan = {};
  } else if (expected ? !placement.off_expected : !placement.complete) {
    placement.cad_from_scan = settle_free_motions(nominal, found.sample, placement.cad_from_scan, expected);
  }
}

bool too_large_for_part(const SupportPlane& support, const PartModel& part) {
  constexpr double longest_face = 1.05;  // Of the part's diagonal, with room for deviations.
  constexpr double largest_face = 0.6;   // Of its area: no plane of a solid has over half.
  return support.extent > longest_face * part.bounds.sizes().norm() ||
         support.area > (part.is_closed ? largest_face : 2 * largest_face) * part.area;
}

bool part_stands_on(const TablePlane& table, const Nominal& nominal, const Pose& cad_from_scan) {
  const Surface plane = moved(cad_from_scan, table.plane);
  return std::ranges::all_of(nominal.part.mesh.points,
                             [&](const Vector3& p) { return signed_distance(plane, p) > -nominal.reach; });
}

/// Turns each smooth patch of a bare cloud to the side on which it finds the nominal. Where it finds it on
/// both, as on a thin wall, one side must be as close as the rest of the scan lies, and the other not.
void settle_sides(const Nominal& nominal, PreparedScan& scan) {
  if (scan.patches.empty()) return;
  std::vector<std::array<float, 2>> distances(scan.size());
  std::vector<double> nearer;
  for (std::size_t i = 0; i < scan.size(); ++i) {
    for (std::size_t turned = 0; turned < 2; ++turned) {
      const Match match = nominal.match(scan.position(i), (turned == 1 ? -1 : 1) * scan.normal(i));
      distances[i][turned] = match.agrees ? static_cast<float>(match.distance) : HUGE_VALF;
    }
    if (const double least = std::ranges::min(distances[i]); least < nominal.reach / 2 && i % 16 == 0)
      nearer.push_back(least);
  }
  const double usual = std::max(usual_bound(nearer), 5 * scan.noise);
  struct Tally {
    int points = 0;
    std::array<int, 2> within_reach{};
    std::array<int, 2> close{};
  };
  std::vector<Tally> tallies(std::ranges::max(scan.patches) + 1);
  for (std::size_t i = 0; i < scan.size(); ++i) {
    Tally& tally = tallies[scan.patches[i]];
    ++tally.points;
    for (std::size_t turned = 0; turned < 2; ++turned) {
      tally.within_reach[turned] += distances[i][turned] < nominal.reach / 2 ? 1 : 0;
      tally.close[turned] += distances[i][turned] < usual ? 1 : 0;
    }
  }
  for (std::size_t i = 0; i < scan.size(); ++i) {
    const auto& [points, within_reach, close] = tallies[scan.patches[i]];
    const bool turned = within_reach[1] > 2 * within_reach[0] + 2 ||
                        (close[1] > 4 * close[0] + 2 && 5 * close[1] > 3 * points);
    if (turned) flip_side(scan, i);
  }
}

/// Within a line's distance of an edge, the next line lies on another face, and the normals say little. A
/// point that lies on the nominal then takes that one's.
void mend_normals_of_lines(const Nominal& nominal, PreparedScan& scan) {
  constexpr double sound_cosine = 0.95;
  std::vector<double> distances;
  for (std::size_t i = 0; i < scan.size(); i += 1 + scan.size() / 2000) {
    const Match match = nominal.match(scan.position(i), scan.normal(i));
    if (match.agrees && match.distance < nominal.reach / 2) distances.push_back(match.distance);
  }
  const double usual = std::fmax(usual_bound(distances), 5 * scan.noise);
  // A sheet may have sprung so far that a point is nearer to its other side.
  const bool may_be_behind = usual > std::abs(nominal.part.wall) / 4;
  for_blocks(scan.size(), point_block, [&](std::size_t begin, std::size_t end) {
    std::optional<FaceFoot> at;
    Vector3f asked = Vector3f::Constant(HUGE_VALF);
    for (std::size_t i = begin; i < end; ++i) {
      const Match match = nominal.match(scan.position(i), scan.normal(i));
      if (match.distance < usual && std::abs(match.direction.dot(scan.normal(i))) > sound_cosine &&
          match.agrees)
        continue;
      if ((scan.points[i] - asked).norm() > scan.spacing[i] / 2) {
        asked = scan.points[i];
        at = nominal.nearest(scan.position(i), std::max(usual, scan.traits.line_pitch / 10));
      }
      if (!at || at->beside > 0) continue;
      const bool is_behind = may_be_behind && at->foot.normal.dot(scan.normal(i)) < backwards_cosine;
      scan.normals[i] = ((is_behind ? -1 : 1) * at->foot.normal).cast<float>();
      scan.curvatures[i] = {};
    }
  });
}

}  // namespace

void Registration::doubt_side() {
  if (!side_is_open || !other_side || placement.runner_up) return;
  placement.runner_up = other_side->cad_from_scan;
  placement.near_equals = {placement.cad_from_scan};
}

Registration register_scan(const SearchModel& model, const PreparedScan& scan,
                           const std::optional<Pose>& expected) {
  const bool sides_guessed = !scan.patches.empty();
  std::vector<SurfaceSample> samples{sample_scan(scan)};
  const auto usable = [](const SurfaceSample& s) {
    return std::min(s.even.size(), s.details.size()) >= least_scan_points && std::isfinite(s.extent());
  };
  if (!usable(samples[0])) return {};

  // With a plane that may be a table, there is a second sample without it.
  const std::optional<SupportPlane> support = find_support_plane(samples[0]);
  const bool surely_table = support && too_large_for_part(*support, model.nominal.part);
  if (support && (surely_table || sides_guessed || !support->faces_away))
    samples.push_back(sample_scan(scan, support->table));
  if (!usable(samples.back())) samples.pop_back();

  bool has_table = surely_table && samples.size() == 2;
  Hypothesis best = place_either_way(model, samples[has_table ? 1 : 0], sides_guessed, expected);
  if (!has_table && samples.size() == 2 && best.placement.overlap.inlier_ratio < inliers::nothing_left) {
    Hypothesis without = place_either_way(model, samples[1], sides_guessed, expected);
    const Pose& pose = without.placement.cad_from_scan;
    // Under that pose, a face of the part itself would lie on the nominal too.
    const double with_plane =
        std::max(overlap_of(model.nominal, samples[0], pose, sides_guessed).inlier_ratio,
                 best.placement.overlap.inlier_ratio);
    has_table = without.placement.overlap.inlier_ratio > with_plane + inliers::clear_gain &&
                part_stands_on(support->table, model.nominal, pose);
    if (has_table) best = std::move(without);
  }

  settle_pose(model.nominal, expected, best);
  Registration registration{
      .status = is_this_part(best.placement) ? RegistrationStatus::placed : RegistrationStatus::other_part,
      .placement = best.placement,
      .inside_out = best.inside_out,
      .other_side = best.other_side,
      .side_is_open = sides_guessed};
  if (has_table) registration.table = support->table;
  const bool in_scale =
      fits_well(best.placement) && !(best.sample.area < tiny_scan * model.nominal.part.area);
  if (const auto scale = in_scale
                             ? std::nullopt
                             : scale_that_fits(model, samples, sides_guessed, fits_well(best.placement))) {
    registration.status = RegistrationStatus::other_scale;
    registration.scale = *scale;
  } else if (is_mirrored(model, best, sides_guessed)) {
    registration.status = RegistrationStatus::mirrored;
  }
  return registration;
}

void apply_registration(const Nominal& nominal, const Registration& registration, PreparedScan& scan,
                        std::vector<bool>& on_table) {
  on_table.assign(scan.size(), false);
  for (std::size_t i = 0; i < scan.size() && registration.table; ++i) {
    on_table[i] =
        signed_distance(registration.table->plane, scan.position(i)) < registration.table->tolerance;
  }
  move_scan(registration.placement.cad_from_scan, scan);
  for (std::size_t i = 0; i < scan.size() && registration.inside_out; ++i) flip_side(scan, i);
  settle_sides(nominal, scan);
  if (scan.traits.line_pitch > 0) mend_normals_of_lines(nominal, scan);
}

}  // namespace twinfleet::inline scan
