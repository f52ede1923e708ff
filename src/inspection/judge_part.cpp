#include "inspection/judge_part.hpp"

#include <fmt/format.h>
#include <unordered_map>

namespace twinfleet::inline inspection {
namespace {

using MeasurementsByKey = std::unordered_map<std::string_view, const Measurement*>;

MeasurementsByKey by_key(const PlanReadings& readings) {
  MeasurementsByKey measured;
  for (const KeyedMeasurement& one : readings.measurements) measured.emplace(one.key, &one);
  return measured;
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
  for (const FeatureSpec& spec : specs) {
    const auto judged_by = [&](const std::string& key) -> JudgedFeature {
      const auto found = measured.find(key);
      if (found == measured.end()) return {.note = spec.skipped.empty() ? "the part failed" : spec.skipped};
      return judge_feature({spec.known_type().value(),
                            spec.limits(),
                            {spec.material_limit, spec.most_bonus},
                            spec.shift_is_unknown},
                           *found->second, findings);
    };
    part.features.push_back(spec.asme_key.empty()
                                ? judged_by(spec.key)
                                : by_both_standards(judged_by(spec.key), judged_by(spec.asme_key)));
    part.verdict = std::max(part.verdict, part.features.back().verdict);
  }
  return part;
}

bool has_all_measurements(std::span<const FeatureSpec> specs, const PlanReadings& readings) {
  const MeasurementsByKey measured = by_key(readings);
  const auto is_there = [&](const std::string& key) { return key.empty() || measured.contains(key); };
  return std::ranges::all_of(specs, is_there, &FeatureSpec::key) &&
         std::ranges::all_of(specs, is_there, &FeatureSpec::asme_key);
}

std::vector<std::size_t> worst_features(const JudgedPart& part, std::span<const FeatureSpec> specs) {
  std::vector<std::size_t> worst;
  for (std::size_t k = 0; k < specs.size(); ++k) {
    if (k == 0 || specs[k].name != specs[k - 1].name) worst.push_back(k);
    if (is_worse(part.features[k], part.features[worst.back()])) worst.back() = k;
  }
  return worst;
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
