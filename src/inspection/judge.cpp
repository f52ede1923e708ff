#include "inspection/judge.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace twinfleet::inline inspection {
namespace {

Toleranced take_zone(const FeatureLimits& limits, const Measurement& measured, JudgedFeature& feature) {
  std::tie(feature.actual, feature.uncertainty) = std::pair(measured.value, measured.uncertainty);
  std::tie(feature.least, feature.greatest) = std::pair(measured.lowest, measured.highest);
  double upper = limits.limits[1];
  double excess = measured.value - upper;
  if (const MaterialLimit& material = limits.material; !std::isnan(material.mating_size)) {
    const double departure = measured.mating_size - material.mating_size;
    feature.bonus = std::fmin(std::max(0.0, departure), material.most_bonus);
    upper += feature.bonus;
    // The boundary does not move with the size, so a size beyond its limits adds to the value or takes from
    // it.
    excess -= measured.by_boundary ? departure : feature.bonus;
    feature.actual = std::max(0.0, upper + excess);
  }
  feature.room = -excess;
  return {limits.type, {0, upper}, upper + excess, feature.uncertainty};
}

/// The least value is held against the lower limit, and the greatest against the upper. The worse decides.
Toleranced take_size(const FeatureLimits& limits, const Measurement& measured, JudgedFeature& feature) {
  std::tie(feature.least, feature.greatest) = std::pair(measured.value, measured.greatest);
  const auto side = [&](Toleranced size) {
    JudgedFeature one = feature;
    one.actual = size.value;
    one.room = std::min(size.value - size.limits[0], size.limits[1] - size.value);
    one.uncertainty = size.uncertainty + measured.unseen;
    // What was seen is enough to fail it.
    if (decide(size).verdict != Verdict::fail) size.uncertainty = one.uncertainty;
    one.verdict = decide(size).verdict;
    return std::pair(one, size);
  };
  const auto low = side({limits.type, {limits.limits[0], HUGE_VAL}, measured.value, measured.uncertainty});
  const auto high =
      side({limits.type, {-HUGE_VAL, limits.limits[1]}, measured.greatest, measured.greatest_uncertainty});
  const auto& worse = is_worse(low.first, high.first) ? low : high;
  feature = worse.first;
  return worse.second;
}

bool bears_on(const Finding& finding, const Measurement& measured) {
  const auto is_concerned = [&](std::uint32_t face) { return finding.concerns(face); };
  switch (finding.scope()) {
    case FindingScope::surface: return std::ranges::any_of(measured.surfaces, is_concerned);
    case FindingScope::alignment: return measured.on_alignment;
    case FindingScope::element:  // A plan reads the points themselves,
    case FindingScope::tilt:     // and has no value where it would need the tilt of a boundary.
      return false;
    default: return true;
  }
}

Findings findings_of_value(const FeatureLimits& limits, const Measurement& measured,
                           const JudgedFeature& feature) {
  Findings findings;
  if (std::isnan(feature.uncertainty))
    findings.emplace_back(FindingKind::no_uncertainty, "its uncertainty is not known");
  if (measured.partial != 0) {
    const Finding partly(FindingKind::partly_seen,
                         measured.widening > most_widening ? "the scan is too sparse for the filter"
                                                           : "too little of a surface was seen",
                         {measured.partial - 1});
    // More of a surface can only add to its form error, or to its profile. Anything else could go either way.
    const bool of_own_face =
        is_profile(limits.type) && std::ranges::count(measured.surfaces, measured.partial - 1) > 0;
    findings.push_back(is_form(limits.type) || of_own_face ? partly.with_effect(FindingEffect::no_pass)
                                                           : partly);
  }
  if (feature.room < -2 * feature.uncertainty && feature.room + measured.blur >= -2 * feature.uncertainty)
    findings.emplace_back(FindingKind::blurred,
                          "out of tolerance by no more than the scanner's rounding of edges may add; state "
                          "`edge_band` to decide it");
  if (limits.shift_is_unknown)
    findings.emplace_back(
        FindingKind::unknown_shift,
        "out of tolerance with fixed datums, and a datum that has no size may shift by an unknown amount");
  if (measured.lacks_envelope)
    findings.push_back(Finding(FindingKind::partly_seen, "too little of it was seen for its envelope")
                           .with_effect(FindingEffect::no_pass));
  return findings;
}

}  // namespace

JudgedFeature judge_feature(const FeatureLimits& limits, const Measurement& measured,
                            std::span<const Finding> of_scan) {
  if (!measured.why_missing.empty()) return {.note = measured.why_missing, .area = measured.area};
  JudgedFeature feature{.seen = measured.seen,
                        .widening = measured.widening,
                        .cutoff = measured.cutoff,
                        .by_least_squares = measured.by_least_squares,
                        .area = measured.area};
  const Toleranced value = (is_zone(limits.type) ? take_zone : take_size)(limits, measured, feature);
  Findings findings;
  std::ranges::copy_if(of_scan, std::back_inserter(findings),
                       [&](const Finding& finding) { return bears_on(finding, measured); });
  feature.trusted = first_with(FindingEffect::no_verdict, findings) == nullptr;
  const Findings own = findings_of_value(limits, measured, feature);
  findings.insert(findings.begin() + (feature.trusted ? 0 : std::ssize(findings)), own.begin(), own.end());
  const Decision decision = decide(value, findings);
  feature.verdict = decision.verdict;
  if (decision.reason != nullptr) {
    feature.reason = *decision.reason;
    feature.note = decision.reason->message;
    if (decision.reason->kind == FindingKind::partly_seen && measured.partial != 0) {
      feature.trusted = false;
      feature.partly_seen = measured.partial;
    }
  }
  if (!measured.remark.empty()) feature.note += (feature.note.empty() ? "" : "; ") + measured.remark;
  return feature;
}

JudgedFeature by_both_standards(const JudgedFeature& iso, const JudgedFeature& asme) {
  const bool by_asme = is_worse(asme, iso);
  JudgedFeature feature = by_asme ? asme : iso;
  feature.by_asme = by_asme;
  if (iso.verdict == asme.verdict || feature.verdict == Verdict::not_measured) return feature;
  feature.verdict = Verdict::undecided;
  feature.note = fmt::format(
      "{} by ISO and {} by ASME; write the plan with `twinfleet plan`, and set `standard` under [drawing]",
      name_of(iso.verdict), name_of(asme.verdict));
  feature.reason = Finding(FindingKind::standards_differ, feature.note);
  return feature;
}

bool is_worse(const JudgedFeature& feature, const JudgedFeature& other) {
  return feature.verdict != other.verdict ? feature.verdict > other.verdict : feature.room < other.room;
}

}  // namespace twinfleet::inline inspection
