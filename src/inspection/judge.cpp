#include "inspection/judge.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace twinfleet {
namespace {

void judge_zone(const FeatureLimits& limits, const Measurement& measured, JudgedFeature& feature) {
  std::tie(feature.actual, feature.uncertainty) = std::pair(measured.value, measured.uncertainty);
  double upper = limits.limits[1];
  double excess = measured.value - upper;
  if (const MaterialLimit& material = limits.material; !std::isnan(material.relief)) {
    const double departure = measured.relief - material.relief;
    feature.bonus = std::fmin(std::max(0.0, departure), material.most_bonus);
    upper += feature.bonus;
    // The boundary does not move with the size, so a size beyond its limits adds to the value or takes from
    // it.
    excess -= measured.by_boundary ? departure : feature.bonus;
    feature.actual = std::max(0.0, upper + excess);
  }
  feature.room = -excess;
  feature.verdict = judge(limits.type, {0, upper}, upper + excess, feature.uncertainty);
}

/// The least value is held against the lower limit, and the greatest against the upper.
void judge_size(const FeatureLimits& limits, const Measurement& measured, JudgedFeature& feature) {
  const auto side = [&](double value, double uncertainty, const std::array<double, 2>& own) {
    JudgedFeature one = feature;
    one.actual = value;
    one.room = std::min(value - own[0], own[1] - value);
    // What was seen is enough to fail it.
    const bool fails = judge(limits.type, own, value, uncertainty) == Verdict::fail;
    one.uncertainty = uncertainty + measured.unseen;
    one.verdict = fails ? Verdict::fail : judge(limits.type, own, value, one.uncertainty);
    return one;
  };
  std::tie(feature.least, feature.greatest) = std::pair(measured.value, measured.greatest);
  const JudgedFeature low = side(measured.value, measured.uncertainty, {limits.limits[0], HUGE_VAL});
  const JudgedFeature high =
      side(measured.greatest, measured.greatest_uncertainty, {-HUGE_VAL, limits.limits[1]});
  feature = is_worse(low, high) ? low : high;
}

}  // namespace

JudgedFeature judge_feature(const FeatureLimits& limits, const Measurement& measured,
                            const std::string& doubt) {
  if (!measured.lack.empty()) return {.note = measured.lack};
  JudgedFeature feature{.seen = measured.seen,
                        .widening = measured.widening,
                        .cutoff = measured.cutoff,
                        .by_least_squares = measured.by_least_squares,
                        .trusted = doubt.empty()};
  (is_zone(limits.type) ? judge_zone : judge_size)(limits, measured, feature);

  const bool fails = feature.verdict == Verdict::fail;
  if (!doubt.empty()) {
    feature.note = doubt;
  } else if (std::isnan(feature.uncertainty)) {
    feature.note = "its uncertainty is not known";
  } else if (measured.partial != 0 && !(fails && is_form(limits.type))) {
    // More of a surface can only add to its form error. Anything else could go either way.
    feature.note = feature.widening > most_widening ? "the scan is too sparse for the filter"
                                                    : "too little of a surface was seen";
    feature.trusted = false;
    feature.partly_seen = measured.partial;
  } else if (fails && limits.shift_is_unknown) {
    feature.note =
        "out of tolerance with fixed datums, and a datum that has no size may shift by an unknown amount";
  } else if (feature.verdict == Verdict::pass) {
    feature.note = measured.withheld;
  }
  if (!feature.note.empty()) feature.verdict = Verdict::undecided;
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
  return feature;
}

bool is_worse(const JudgedFeature& feature, const JudgedFeature& other) {
  return feature.verdict != other.verdict ? feature.verdict > other.verdict : feature.room < other.room;
}

}  // namespace twinfleet
