#include "inspection/judge_part.hpp"

#include <fmt/format.h>
#include <unordered_map>
#include "core/text.hpp"

namespace twinfleet::inline inspection {
namespace {

using MeasurementsByKey = std::unordered_map<std::string_view, const Measurement*>;

MeasurementsByKey by_key(const PlanReadings& readings) {
  MeasurementsByKey measured;
  for (const KeyedMeasurement& one : readings.measurements) measured.emplace(one.key, &one);
  return measured;
}

/// The features of each characteristic.
std::vector<std::span<const FeatureSpec>> by_characteristic(std::span<const FeatureSpec> specs) {
  std::vector<std::span<const FeatureSpec>> runs;
  for (auto first = specs.begin(); first != specs.end(); first += std::ssize(runs.back()))
    runs.emplace_back(first, std::find_if(first, specs.end(),
                                          [&](const FeatureSpec& spec) { return spec.name != first->name; }));
  return runs;
}

bool is_a_profile(const FeatureSpec& spec) {
  return spec.known_type() && is_profile(spec.known_type().value());
}

/// Whether what the scan misses of a profile's narrow faces is little enough to do without.
bool may_leave_out_slivers(std::span<const FeatureSpec> specs, const MeasurementsByKey& measured) {
  constexpr double most_left_out = 0.2;  // Of the area, as for any surface that was partly seen.
  double balance = 0;
  for (const FeatureSpec& spec : specs) {
    const auto found = measured.find(spec.key);
    if (found == measured.end()) continue;
    const Measurement& face = *found->second;
    const double seen =
        face.why_missing.empty() && face.widening <= most_widening ? std::fmin(face.seen, 1) : 0;
    balance += face.area * (most_left_out - (face.is_unresolved ? 1 - seen : 0));
  }
  return balance > 0;
}

JudgedFeature judge_measured(const FeatureSpec& spec, const Measurement& measured, bool without_slivers,
                             std::span<const Finding> findings) {
  const FeatureLimits limits{spec.known_type().value(),
                             spec.limits(),
                             {spec.material_limit, spec.most_bonus},
                             spec.shift_is_unknown};
  if (!without_slivers || !measured.is_unresolved) return judge_feature(limits, measured, findings);
  Measurement sliver = measured;
  if (std::ranges::count(sliver.surfaces, sliver.partial - 1) > 0) sliver.partial = 0;
  JudgedFeature feature = judge_feature(limits, sliver, findings);
  feature.is_left_out = !sliver.why_missing.empty();
  return feature;
}

/// A profile has a value as soon as any of its faces has. One that was not seen then keeps it from passing.
void allow_for_unseen_faces(std::span<JudgedFeature> features) {
  const bool has_value =
      std::ranges::any_of(features, [](const JudgedFeature& one) { return !std::isnan(one.actual); });
  for (JudgedFeature& feature : features) {
    feature.is_left_out = feature.is_left_out && has_value;
    if (!has_value || feature.is_left_out || feature.verdict != Verdict::not_measured) continue;
    feature.verdict = Verdict::undecided;
    feature.reason = Finding(FindingKind::partly_seen, feature.note).with_effect(FindingEffect::no_pass);
  }
}

/// The value is that of the worst face that has one. The rest is of all the faces together.
WorstFeature whole_profile(std::span<const JudgedFeature> features, WorstFeature worst) {
  const JudgedFeature deciding = worst.feature;
  double whole = 0;
  double seen = 0;
  Eigen::AlignedBox1d extremes;
  for (std::size_t k = 0; k < features.size(); ++k) {
    const JudgedFeature& feature = features[k];
    whole += feature.area;
    if (std::isnan(feature.actual)) continue;
    seen += feature.area * std::fmin(feature.seen, 1);
    if (!std::isnan(feature.least))
      extremes.extend(VectorN<1>(feature.least)).extend(VectorN<1>(feature.greatest));
    if (!(worst.feature.room <= feature.room) &&
        (deciding.verdict != Verdict::fail || feature.verdict == Verdict::fail))
      worst = {k, feature};
  }
  JudgedFeature& feature = worst.feature;
  std::tie(feature.verdict, feature.note) = std::pair(deciding.verdict, deciding.note);
  if (std::isnan(feature.actual)) return worst;
  if (!std::isnan(feature.seen) && whole > 0) feature.seen = seen / whole;
  if (!extremes.isEmpty())
    std::tie(feature.least, feature.greatest) = std::pair(extremes.min()[0], extremes.max()[0]);
  if (const auto slivers =
          static_cast<std::size_t>(std::ranges::count(features, true, &JudgedFeature::is_left_out));
      slivers > 0)
    feature.note += fmt::format("{}without {} too narrow for this scan", feature.note.empty() ? "" : "; ",
                                counted(slivers, "face"));
  return worst;
}

}  // namespace

JudgedPart judge_part(const PartName& name, std::span<const FeatureSpec> specs, const PlanReadings* readings,
                      std::span<const Finding> findings) {
  JudgedPart part{.name = name, .is_measured = readings != nullptr, .remark = doubt_in(findings)};
  const auto is_of_pose = [](const Finding& finding) {
    return finding.kind == FindingKind::symmetric_pose || finding.kind == FindingKind::ambiguous_pose;
  };
  if (part.remark.empty() && std::ranges::any_of(findings, is_of_pose))
    part.remark = "several poses fit equally well, so like faces may have changed places";

  const MeasurementsByKey measured = readings == nullptr ? MeasurementsByKey() : by_key(*readings);
  for (const std::span<const FeatureSpec> run : by_characteristic(specs)) {
    const bool of_profile = is_a_profile(run.front());
    const bool without_slivers = of_profile && may_leave_out_slivers(run, measured);
    for (const FeatureSpec& spec : run) {
      const auto judged_by = [&](const std::string& key) -> JudgedFeature {
        const auto found = measured.find(key);
        if (found == measured.end()) return {.note = spec.skipped.empty() ? "the part failed" : spec.skipped};
        return judge_measured(spec, *found->second, without_slivers, findings);
      };
      part.features.push_back(spec.asme_key.empty()
                                  ? judged_by(spec.key)
                                  : by_both_standards(judged_by(spec.key), judged_by(spec.asme_key)));
    }
    if (of_profile) allow_for_unseen_faces(std::span(part.features).last(run.size()));
  }
  for (const JudgedFeature& feature : part.features) {
    if (!feature.is_left_out) part.verdict = std::max(part.verdict, feature.verdict);
  }
  return part;
}

bool has_all_measurements(std::span<const FeatureSpec> specs, const PlanReadings& readings) {
  const MeasurementsByKey measured = by_key(readings);
  const auto is_there = [&](const std::string& key) { return key.empty() || measured.contains(key); };
  return std::ranges::all_of(specs, is_there, &FeatureSpec::key) &&
         std::ranges::all_of(specs, is_there, &FeatureSpec::asme_key);
}

std::vector<WorstFeature> worst_features(const JudgedPart& part, std::span<const FeatureSpec> specs) {
  std::vector<WorstFeature> all;
  for (const std::span<const FeatureSpec> run : by_characteristic(specs)) {
    const auto first = static_cast<std::size_t>(run.data() - specs.data());
    const auto features = std::span(part.features).subspan(first, run.size());
    std::size_t worst = 0;
    for (std::size_t k = 1; k < features.size(); ++k) {
      if (!features[k].is_left_out && (features[worst].is_left_out || is_worse(features[k], features[worst])))
        worst = k;
    }
    const WorstFeature own{worst, features[worst]};
    all.emplace_back(is_a_profile(run.front()) ? whole_profile(features, own) : own).place += first;
  }
  return all;
}

std::string method_used(const JudgedFeature& feature, const FeatureSpec& spec) {
  if (feature.by_least_squares) return "least-squares";
  if (spec.asme_method.empty()) return spec.method;
  return feature.by_asme ? "ASME: " + spec.asme_method : "ISO: " + spec.method;
}

std::string filter_used(const JudgedFeature& feature, const FeatureSpec& spec) {
  constexpr double least_widening_said = 1.05;  // Less would read as "1.0 times".
  if (feature.cutoff > 0) return fmt::format("Gaussian {:.2g} mm, above the noise", feature.cutoff);
  return feature.widening < least_widening_said || spec.filter == "none"
             ? spec.filter
             : fmt::format("{}; widened {:.1f} times", spec.filter, feature.widening);
}

}  // namespace twinfleet::inline inspection
