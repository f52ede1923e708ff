#include "metrology/drawing/measure_plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "metrology/drawing/read_zone.hpp"

namespace twinfleet {
namespace {

/// A rim that was taken from a boundary has its element, and nothing more.
FilteredFace ideal_face(const SitedFace& face, const Feature& made, const Surface& element) {
  const auto count = static_cast<Eigen::Index>(face.sites.size());
  FilteredFace ideal{{},
                     sites_as_made(face, made),
                     {},
                     Eigen::VectorXd::Zero(count),
                     Eigen::VectorXd::Zero(count),
                     Eigen::VectorXd::Ones(count),
                     1};
  for (std::uint32_t k = 0; k < face.sites.size(); ++k) {
    ideal.sites.push_back(k);
    ideal.normals.push_back(foot_on(element, ideal.feet[k]).normal);
  }
  return ideal;
}

ScannedPart filter_part(const ScanPlan& plan, std::span<const MeasuredFace> faces,
                        const PointSource& points_of) {
  ScannedPart part{{faces.size(), std::nullopt},
                   std::vector<std::size_t>(faces.size(), no_index),
                   std::vector<FilteredFace>(plan.patches.size())};
  for (std::size_t f = 0; f < faces.size(); ++f) {
    std::optional<SurfaceEstimate>& estimate = part.estimates[plan.part.faces[f].group];
    if (!estimate) estimate = faces[f].estimate;
  }
  for (std::size_t k = plan.patches.size(); k-- > 0;) part.first_patch[plan.patches[k].extent.face] = k;
  const Trial as_scanned(plan, part, Trial::as_scanned);
  for_each_index(faces.size(), 1, [&](std::size_t group) {
    if (!part.estimates[group] || part.first_patch[group] == no_index) return;
    const FacePoints scanned = points_of(static_cast<std::uint32_t>(group));
    const Feature made = feature_of(plan.patches[part.first_patch[group]].extent,
                                    [&](std::uint32_t face) { return element_of(as_scanned.element(face)); });
    for (std::size_t k = part.first_patch[group]; k < plan.patches.size(); ++k) {
      if (plan.patches[k].extent.face != group) continue;
      part.filtered[k] = faces[group].status == FaceStatus::from_boundary
                             ? ideal_face(plan.patches[k], made, part.estimates[group]->surface)
                             : filter_face(plan.patches[k], made, scanned);
    }
  });
  return part;
}

/// The median by area: a scanner's ripple is on every face, and a form error on some.
double usual_waviness(const ScanPlan& plan, const ScannedPart& part, std::span<const MeasuredFace> faces) {
  std::vector<std::pair<double, double>> shown;
  double left = 0;
  for (const std::size_t patch : plan.witnesses) {
    if (faces[plan.patches[patch].extent.face].status == FaceStatus::from_boundary) continue;
    const double waviness = waviness_of(plan.draws[patch], part.filtered[patch], plan.scanner);
    if (!std::isnan(waviness))
      left += shown.emplace_back(waviness, plan.patches[patch].area * part.filtered[patch].seen).second / 2;
  }
  std::ranges::sort(shown);
  for (const auto& [waviness, area] : shown) {
    if ((left -= area) <= 0) return waviness;
  }
  return unknown;
}

std::string lack_among(std::span<const std::size_t> patches, const ScanPlan& plan, const ScannedPart& part,
                       std::span<const MeasuredFace> faces) {
  for (const std::size_t patch : patches) {
    if (part.shows(patch)) continue;
    const std::uint32_t face = plan.patches[patch].extent.face;
    return fmt::format("face {} is {}", face + 1,
                       name_of(part.estimates[face] ? FaceStatus::too_few_points : faces[face].status));
  }
  return "";
}

std::span<const std::size_t> datum_patches(const PlannedGauge& planned) {
  return std::span(planned.patches).first(planned.gauge.characteristic.datums.size());
}

void add_coverage(const PlannedGauge& planned, const PlannedMember& member, const ScanPlan& plan,
                  const ScannedPart& part, Measurement& measurement) {
  const auto need = [&](std::span<const std::size_t> patches, double share) {
    for (const std::size_t patch : patches) {
      const FilteredFace& filtered = part.filtered[patch];
      measurement.seen = std::fmin(measurement.seen, std::min(1.0, filtered.seen));
      measurement.widening = std::max(measurement.widening, filtered.widening);
      if (filtered.seen < share || filtered.widening > 3)
        measurement.partial = plan.patches[patch].extent.face + 1;
    }
  };
  // An extreme may lie in what was not seen. An axis is less easily upset.
  constexpr double of_surface = 0.8;
  constexpr double of_axis = 0.5;
  const ScanRules& rules = planned.rules;
  const bool of_ring_centres = rules.of_centre && rules.association == Association::extracted &&
                               !is_form(planned.gauge.characteristic.type);
  if (rules.association != Association::least_squares || is_form(planned.gauge.characteristic.type) ||
      !member.tangents.empty())
    need(member.patches, of_ring_centres ? of_axis : of_surface);
  for (const PlannedDatum& datum : plan.frames[planned.frame].datums) {
    if (datum.contacting) need(datum.patches, of_surface);
  }
}

/// A standard uncertainty, twice which reaches the truth 19 times in 20, from the errors of the
/// trials. A zone is always read too wide, by more where its face has detail of its own: the trials then lay
/// ripple on a truth that has some already. A magnitude that is itself within the errors may as well be zero.
double uncertainty_from(const Moments& errors, double magnitude, double own_detail) {
  // A few dozen trials give the scatter to a tenth, and a smooth error has longer tails than a normal one.
  const double sigma = 1.1 * errors.sigma();
  const double in_doubt = magnitude - std::sqrt(std::max(0.0, square(magnitude) - square(2.2 * sigma)));
  return std::max(sigma, ((1 + own_detail) * std::abs(errors.mean) + std::max(1.7 * sigma, in_doubt)) / 2);
}

bool is_magnitude(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  return is_zone(c.type) ||
         (c.type == CharacteristicType::angle && std::abs(c.nominal - gauge.base) < least_angle) ||
         (c.type == CharacteristicType::distance && !is_flat(gauge.extents[0]) && !is_flat(gauge.extents[1]));
}

using Values = std::vector<MemberValue>;

void add_uncertainties(const PlannedGauge& planned, const ScannedPart& part, const Values& truth,
                       std::span<const Values> trials, std::span<Measurement> measurements) {
  // Members that move as one share their fate: any of them may be the worst.
  const bool jointly = planned.members.size() > 1 && planned.freedom.cols() > 0;
  const auto excess_of = [&](const Values& values, std::size_t member) {
    double worst = unknown;
    for (std::size_t k = jointly ? 0 : member; k < (jointly ? values.size() : member + 1); ++k)
      worst = std::fmax(worst, values[k].value - values[k].relief);
    return worst;
  };
  for (std::size_t k = 0; k < measurements.size(); ++k) {
    Moments errors;
    for (const Values& values : trials) {
      if (const double error = excess_of(values, k) - excess_of(truth, k); !std::isnan(error))
        errors.add(error);
    }
    if (errors.count < 0.75 * planned.trials || std::isnan(measurements[k].value)) continue;
    double own_detail = 0;
    for (const std::size_t patch : planned.members[k].patches)
      own_detail = std::max(own_detail, part.errors[patch].own_detail);
    const double magnitude = is_magnitude(planned.gauge) ? std::abs(truth[k].value - planned.gauge.base) : 0;
    measurements[k].uncertainty =
        uncertainty_from(errors, magnitude, planned.trials < most_trials ? own_detail : 0);
  }
}

/// A boundary gives a rim's size and place, within what its own fit allows, and nothing of its form or tilt.
void allow_for_boundaries(const PlannedGauge& planned, const PlannedMember& member, const ScanPlan& plan,
                          std::span<const MeasuredFace> faces, Measurement& measurement) {
  using enum CharacteristicType;
  const CharacteristicType type = planned.gauge.characteristic.type;
  const auto allow = [&](std::span<const std::size_t> patches, bool are_datums) {
    for (const std::size_t patch : patches) {
      const Extent& extent = plan.patches[patch].extent;
      const MeasuredFace& face = faces[extent.face];
      if (face.status != FaceStatus::from_boundary || !face.estimate) continue;
      if (!are_datums && type > width && type != position && type != symmetry && type != coaxiality)
        measurement.lack =
            fmt::format("face {} is from-boundary, which gives only its size and its place", extent.face + 1);
      const auto variances = face.estimate->covariance.diagonal();
      const bool of_size = !are_datums && (type == diameter || type == radius ||
                                           planned.rules.material != MaterialCondition::regardless);
      const double variance = is_flat(extent)
                                  ? variances[parameter::shift_axis]
                                  : variances.head<2>().sum() + (of_size ? variances[parameter::radius] : 0);
      measurement.uncertainty = std::hypot(measurement.uncertainty,
                                           (type == diameter || is_zone(type) ? 2 : 1) * std::sqrt(variance));
    }
  };
  allow(datum_patches(planned), true);
  allow(is_zone(type) ? member.patches : planned.patches, false);
}

}  // namespace

PlanMeasurement measure_plan(const ScanPlan& plan, std::span<const MeasuredFace> faces,
                             const PointSource& points_of, double scale_uncertainty) {
  ScannedPart part = filter_part(plan, faces, points_of);
  PlanMeasurement result;
  std::vector<std::size_t> framed;
  std::vector<Pose> settled(plan.gauges.size());
  Trial as_scanned(plan, part, Trial::as_scanned);
  for (std::size_t g = 0; g < plan.gauges.size(); ++g) {
    const PlannedGauge& planned = plan.gauges[g];
    const std::string lack = lack_among(datum_patches(planned), plan, part, faces);
    std::vector<Measurement>& measurements =
        result.gauges.emplace_back(planned.members.size(), Measurement{.lack = "datum " + lack});
    if (!lack.empty()) continue;
    framed.push_back(g);
    const Values values = read_scanned(planned, as_scanned, settled[g]);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const PlannedMember& member = planned.members[k];
      Measurement& measurement = measurements[k] = {values[k].value, values[k].relief};
      measurement.lack = lack_among(
          is_zone(planned.gauge.characteristic.type) ? member.patches : planned.patches, plan, part, faces);
      if (measurement.lack.empty()) add_coverage(planned, member, plan, part, measurement);
      if (measurement.lack.empty() && std::isnan(measurement.value))
        measurement.lack = fmt::format("too little of face {} is there for this method{}", member.face + 1,
                                       planned.rules.per > 0 ? ", or `per` is short for the filter" : "");
    }
  }
  const auto finished = [&] {
    for (const std::size_t g : framed) {
      for (std::size_t k = 0; k < result.gauges[g].size(); ++k)
        allow_for_boundaries(plan.gauges[g], plan.gauges[g].members[k], plan, faces, result.gauges[g][k]);
    }
    return std::move(result);
  };
  if (plan.draws.empty()) return finished();

  result.waviness = usual_waviness(plan, part, faces);
  result.sizes = split_uncertainty(plan.scanner, result.waviness);
  std::tie(result.sizes.scale, result.sizes.centre) = std::pair(scale_uncertainty, plan.twists.pivot);
  part.errors.resize(plan.patches.size());
  for_each_index(plan.measured_patches, 1, [&](std::size_t k) {
    const std::optional<SurfaceEstimate>& estimate = part.estimates[plan.patches[k].extent.face];
    if (estimate && part.shows(k))
      part.errors[k] = errors_of(plan.patches[k], plan.draws[k], part.filtered[k], *estimate, result.sizes);
  });
  std::vector<Values> truths(plan.gauges.size());
  std::vector<std::vector<Values>> trials(plan.gauges.size());
  Trial as_taken(plan, part, Trial::as_taken);
  for (const std::size_t g : framed) {
    truths[g] = read_scanned(plan.gauges[g], as_taken, settled[g]);
    trials[g].resize(plan.gauges[g].trials);
  }
  for_each_index(most_trials, 4, [&](std::size_t number) {
    Trial trial(plan, part, static_cast<int>(number));
    for (const std::size_t g : framed) {
      Pose start = settled[g];
      if (number < trials[g].size()) trials[g][number] = read_scanned(plan.gauges[g], trial, start);
    }
  });
  for (const std::size_t g : framed)
    add_uncertainties(plan.gauges[g], part, truths[g], trials[g], result.gauges[g]);
  return finished();
}

}  // namespace twinfleet
