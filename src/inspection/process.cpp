#include "inspection/process.hpp"

#include <fmt/format.h>

#include "core/names.hpp"
#include "core/text.hpp"
#include "scan/classify/tally.hpp"

namespace twinfleet::inline inspection {
namespace {

std::string caution_about(const Capability& capability, std::size_t count, double uncertainty, bool zone,
                          std::int64_t in_doubt) {
  constexpr std::size_t enough_parts = 25;
  Texts cautions;
  if (count < enough_parts) cautions.emplace_back("fewer than 25 parts");
  if (uncertainty > capability.sigma / 2)
    cautions.emplace_back("the uncertainty is large beside the scatter");
  if (zone && count > 1) cautions.emplace_back("a zone's values are seldom normal");
  if (in_doubt > 0) cautions.push_back(fmt::format("a finding puts {} in doubt", counted(in_doubt, "value")));
  return fmt::format("{}", fmt::join(cautions, "; "));
}

}  // namespace

bool ProcessRecord::made_before(const Made& a, const Made& b) const {
  const auto day_of = [&](const Made& made) { return dated_ ? std::fmin(made.day, HUGE_VAL) : 0; };
  return day_of(a) != day_of(b) ? day_of(a) < day_of(b) : is_naturally_before(a.part, b.part);
}

void ProcessRecord::add(const JudgedPart& part, double day) {
  Made& made = made_.emplace_back(Made{part.name.part, day});
  for (std::size_t row = 0; row < part.features.size(); ++row) {
    const JudgedFeature& feature = part.features[row];
    const double value = feature.trusted ? feature.actual - std::fmax(feature.bonus, 0) : unknown;
    const bool has_sizes = !is_zone(specs_[row].known_type().value_or(CharacteristicType::distance));
    made.values.push_back(!has_sizes || std::isnan(value + feature.least)
                              ? std::array{value, value}
                              : std::array{feature.least, feature.greatest});
    ++tallies_[row].verdicts.at(static_cast<std::size_t>(feature.verdict));
    tallies_[row].in_doubt +=
        feature.trusted && feature.reason && feature.reason->effect == FindingEffect::no_pass ? 1 : 0;
    if (feature.trusted && !std::isnan(feature.uncertainty))
      tallies_[row].uncertainty.add(feature.uncertainty);
  }
  const bool is_first = !first_article_.empty()
                            ? same_name(made.part, first_article_)
                            : part.is_measured && (!first_made_ || made_before(made, made_[*first_made_]));
  if (!is_first) return;
  first_made_ = made_.size() - 1;
  first_ = part;
}

std::vector<FeatureCapability> ProcessRecord::capabilities() const {
  std::vector<const Made*> order;
  for (const Made& made : made_) order.push_back(&made);
  std::ranges::sort(order, [&](const Made* a, const Made* b) { return made_before(*a, *b); });

  std::vector<FeatureCapability> all;
  for (std::size_t k = 0; k < specs_.size(); ++k) {
    std::vector<double> least;
    std::vector<double> greatest;
    std::size_t unordered = 0;
    for (const Made* made : order) {
      if (std::isnan(made->values[k][0])) continue;
      unordered += dated_ && std::isnan(made->day) ? 1 : 0;
      least.push_back(made->values[k][0]);
      greatest.push_back(made->values[k][1]);
    }
    const bool zone = is_zone(specs_[k].known_type().value_or(CharacteristicType::distance));
    std::array<double, 2> limits = specs_[k].limits();
    // Zero is no limit that a zone could fall short of.
    if (zone) limits[0] = -HUGE_VAL;
    const Capability capability = capability_of(least, greatest, limits, unordered);
    const Tally& tally = tallies_[k];
    const double uncertainty = tally.uncertainty.count > 0 ? tally.uncertainty.mean : unknown;
    all.push_back({capability, least.size(), uncertainty, tally.verdicts,
                   caution_about(capability, least.size(), uncertainty, zone, tally.in_doubt)});
  }
  return all;
}

}  // namespace twinfleet::inline inspection
