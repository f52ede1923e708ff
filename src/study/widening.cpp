#include "study/widening.hpp"

namespace twinfleet {

Widening widen(const Study& study, std::vector<std::size_t> variations, std::uint64_t seed,
               std::size_t samples, double target) {
  double most = most_widening;
  for (const std::size_t v : variations) {
    const Spreading& s = study.variations[v].spreading;
    // As a product file may state it.
    if (study.variations[v].parameter == VariedParameter::tilt)
      most = std::min(most, std::max(2 * most_tilt / (s.high - s.low), 1.0));
  }
  Trials trials(study, static_cast<double>(samples), {.scaled = std::move(variations)});
  const auto yield_at = [&](double factor, std::uint32_t purpose) {
    return yield_of(static_cast<double>(trials.tally({seed, purpose}, samples, factor).passed[1]),
                    static_cast<double>(samples));
  };
  const auto holds = [&](double factor) { return yield_at(factor, Purpose::searching).low >= target; };
  // Outwards from the present spread, since a wide one is slow to sample.
  double good = 1;
  double bad = HUGE_VAL;
  for (; !holds(good); good /= 2) {
    if (good <= 1 / most_widening) return {};
    bad = good;
  }
  while (good < most && bad > 1.01 * good) {
    const double trial = std::isinf(bad) ? std::min(2 * good, most) : std::sqrt(good * bad);
    (holds(trial) ? good : bad) = trial;
  }
  return {good, yield_at(good, Purpose::confirming)};
}

}  // namespace twinfleet
