#include "inspection/uncertainty.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "inspection/read_zone.hpp"

namespace twinfleet::inline inspection {
namespace {

/// A few dozen trials give the scatter to a tenth, and a smooth error has longer tails than a normal one.
constexpr double scatter_factor = 1.1;
/// Once the mean error exceeds the scatter, the truth lies beyond the interval on one side only.
constexpr double one_sided_sigmas = 1.7;

/// A standard uncertainty, twice which reaches the truth 19 times in 20, from the errors of the trials. An
/// extreme is always read too far out, by more where its face has detail of its own: the trials then lay
/// ripple on a truth that has some already. A magnitude that is itself within the errors may as well be zero.
double uncertainty_from(const Moments& errors, double magnitude, double own_detail) {
  const double sigma = scatter_factor * errors.sigma();
  const double unresolved = magnitude - std::sqrt(std::max(0.0, square(magnitude) - square(2.2 * sigma)));
  return std::max(
      sigma, ((1 + own_detail) * std::abs(errors.mean) + std::max(one_sided_sigmas * sigma, unresolved)) / 2);
}

bool is_magnitude(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  return is_zone(c.type) ||
         (c.type == CharacteristicType::angle && std::abs(c.nominal - measurand.base) < least_angle) ||
         (c.type == CharacteristicType::distance && !is_flat(measurand.nominals[0]) &&
          !is_flat(measurand.nominals[1]));
}

/// One measurand's values in the truth, and in each trial.
struct MeasurandTrials {
  const PlannedMeasurand& planned;
  const GroupValues& truth;
  std::span<const GroupValues> trials;
  std::size_t place;  ///< In its group.
  bool jointly;       ///< Its members move as one, and share their fate: any of them may be the worst.

  [[nodiscard]] Moments errors_in(double MemberValue::*field, std::size_t member) const {
    const auto excess_of = [&](const GroupValues& group) {
      const std::vector<MemberValue>& values = group[place];
      double worst = unknown;
      for (std::size_t k = jointly ? 0 : member; k < (jointly ? values.size() : member + 1); ++k)
        worst = std::fmax(worst, values[k].*field - values[k].mating_size);
      return worst;
    };
    Moments errors;
    for (const GroupValues& values : trials) {
      if (const double error = excess_of(values) - excess_of(truth); !std::isnan(error)) errors.add(error);
    }
    return errors;
  }

  void add_to(std::span<Measurement> measurements, const ScannedPart& part) const {
    for (std::size_t k = 0; k < measurements.size(); ++k) {
      Measurement& measurement = measurements[k];
      const Moments errors = errors_in(&MemberValue::value, k);
      if (4 * errors.count < 3 * static_cast<double>(trials.size()) || std::isnan(measurement.value))
        continue;
      double own_detail = 0;
      for (const std::size_t patch : planned.members[k].patches)
        own_detail = std::max(own_detail, trials.size() < most_trials ? part.errors[patch].own_detail : 0);
      const bool is_unsigned = is_magnitude(planned.measurand) && !measurement.by_boundary;
      const double magnitude = is_unsigned ? std::abs(truth[place][k].value - planned.measurand.base) : 0;
      measurement.uncertainty = uncertainty_from(errors, magnitude, own_detail);
      if (!std::isnan(measurement.greatest))
        measurement.greatest_uncertainty =
            uncertainty_from(errors_in(&MemberValue::greatest, k), magnitude, own_detail);
    }
  }
};

}  // namespace

double usual_waviness(const ScanPlan& plan, const ScannedPart& part) {
  std::vector<std::pair<double, double>> shown;
  double left = 0;
  for (const std::size_t patch : plan.witnesses) {
    if (part.statuses[plan.patches[patch].nominal.face] != FaceStatus::measured) continue;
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

void add_uncertainties(const ScanPlan& plan, std::span<const FramedGroup> groups, const ErrorSizes& sizes,
                       const SolverStarts& starts, ScannedPart& part,
                       std::vector<std::vector<Measurement>>& measurements) {
  part.errors.resize(plan.patches.size());
  for_each_index(plan.measured_patches, 1, [&](std::size_t k) {
    const SampledFace& face = plan.patches[k];
    if (!part.shows(k)) return;
    const SurfaceEstimate estimate = part.estimates[face.nominal.face].value_or(SurfaceEstimate{});
    part.errors[k] =
        errors_of(face, plan.draws[k], part.filtered[k], estimate.surface, estimate.covariance, sizes);
  });
  std::vector<GroupValues> truths;
  std::vector<std::vector<GroupValues>> trials;
  Trial as_taken(plan, part, Trial::as_taken, starts);
  for (const auto& [group, zone] : groups) {
    truths.push_back(read_group(group, zone, as_taken));
    trials.emplace_back(plan.groups[group].trials);
  }
  for_each_index(most_trials, 2, [&](std::size_t number) {
    Trial trial(plan, part, static_cast<int>(number), as_taken.starts);
    for (std::size_t k = 0; k < groups.size(); ++k) {
      if (number < trials[k].size()) trials[k][number] = read_group(groups[k].group, groups[k].zone, trial);
    }
  });
  for (std::size_t k = 0; k < groups.size(); ++k) {
    const std::vector<std::size_t>& measurands = plan.groups[groups[k].group].measurands;
    for (std::size_t g = 0; g < measurands.size(); ++g) {
      const PlannedMeasurand& planned = plan.measurands[measurands[g]];
      const bool jointly = planned.members.size() > 1 && groups[k].zone.freedom.cols() > 0;
      MeasurandTrials{planned, truths[k], trials[k], g, jointly}.add_to(measurements[measurands[g]], part);
    }
  }
}

}  // namespace twinfleet::inline inspection
