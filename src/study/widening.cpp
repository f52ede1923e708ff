#include "study/widening.hpp"

namespace twinfleet::inline study {

Widening widen(const Study& study, std::vector<std::size_t> variations, std::uint64_t seed,
               std::size_t samples, double target) {
  double most = 10;
  for (const std::size_t v : variations) {
    const Variation& variation = study.variations[v];
    const double half = (variation.dispersion.high - variation.dispersion.low) / 2;
    const double size = study.product.designs[variation.faces.front().component].size;
    most = std::clamp((variation.parameter == VariedParameter::tilt ? 10 * degree : 0.03 * size) / half, 1.0,
                      most);
  }
  Trials trials(study, static_cast<double>(samples), {.scaled = std::move(variations)});
  const auto yield_at = [&](double factor, std::uint32_t purpose, std::size_t count) {
    return yield_of(static_cast<double>(trials.tally({seed, purpose}, count, factor).passed[1]),
                    static_cast<double>(count));
  };
  const auto holds = [&](double factor) {
    // A few samples show one that is far off.
    return yield_at(factor, Purpose::searching, samples / 32).high >= 2 * target - 1 &&
           yield_at(factor, Purpose::searching, samples).low >= target;
  };
  // Outwards from the present spread, since a wide one is slow to sample.
  double good = 1;
  double bad = HUGE_VAL;
  for (; !holds(good); good /= 2) {
    if (good <= 1.0 / 16) return {};
    bad = good;
  }
  while (good < most && bad > 1.01 * good) {
    const double trial = std::isinf(bad) ? std::min(2 * good, most) : std::sqrt(good * bad);
    (holds(trial) ? good : bad) = trial;
  }
  return {good, good >= most, yield_at(good, Purpose::confirming, samples)};
}

}  // namespace twinfleet::inline study
