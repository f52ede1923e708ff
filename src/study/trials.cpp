#include "study/trials.hpp"

#include <fmt/format.h>

#include <numeric>

#include "core/error.hpp"

namespace twinfleet {

Trials::Trials(Study study, ModelOptions options)
    : study_(std::move(study)),
      options_(std::move(options)),
      plan_(make_plan(study_.product)),
      model_(make_model(study_, plan_, options_)),
      sampler_(model_.program) {}

std::vector<Draw> Trials::draws_for(const Stream& stream, const std::vector<bool>& redrawn) const {
  const std::uint32_t each = redrawn.empty() ? 1 : 2;
  std::vector<Draw> draws;
  for (std::size_t s = 0; s < sources().size(); ++s) {
    for (Draw draw : sources()[s].draws) {
      // Sobol's first dimensions are the best, so none is skipped.
      if (stream.sobol) draw.dimension = each * draws.size() + (each == 2 && redrawn[s] ? 1 : 0);
      draws.push_back(draw);
    }
  }
  if (draws.size() > most_sobol_dimensions / 2) {
    throw Error{{.cause = fmt::format("a sample needs {} draws, and the most is {}", draws.size(),
                                      most_sobol_dimensions / 2),
                 .remedy = "Study a sub-assembly."}};
  }
  return draws;
}

void Trials::settle_doubts(std::span<const Draw> draws, const Stream& stream, double setting) {
  const std::size_t count = samples_.size();
  std::vector<std::uint32_t> doubted;
  for (std::size_t i = 0; i < count; ++i) {
    if (values_[values_.size() - count + i] != 0) doubted.push_back(samples_[i]);
  }
  if (doubted.empty()) return;
  if (!thorough_) {
    ModelOptions options = options_;
    options.effort = Effort::thorough;
    thorough_.emplace(make_model(study_, plan_, options).program);
  }
  std::vector<double> better;
  for (std::span<const std::uint32_t> rest = doubted; !rest.empty();) {
    const std::span some = rest.first(std::min(rest.size(), thorough_->capacity()));
    rest = rest.subspan(some.size());
    thorough_->run(draws, stream, setting, some, better);
    for (std::size_t k = 0; k < better.size(); ++k)
      values_[k / some.size() * count + some[k % some.size()] - samples_.front()] = better[k];
  }
}

void Trials::run(const Stream& stream, std::size_t count, double setting,
                 const std::function<void(const Outcomes&)>& take, const std::vector<bool>& redrawn) {
  const std::vector<Draw> draws = draws_for(stream, redrawn);
  for (std::size_t first = 0; first < count; first += samples_.size()) {
    samples_.resize(std::min(count - first, sampler_.capacity()));
    std::iota(samples_.begin(), samples_.end(), first);
    sampler_.run(draws, stream, setting, samples_, values_);
    settle_doubts(draws, stream, setting);
    take({values_, samples_.size()});
  }
}

void Trials::judge_all(const Outcomes& outcomes, bool after, std::vector<std::uint8_t>& passed) const {
  passed.assign(outcomes.count, 1);
  for (std::size_t r = 0; r < plan_.requirements(); ++r) {
    const auto [lower, upper] = limits_of(plan_, r);
    const std::span<const double> values = outcomes.output(r + (after ? plan_.requirements() : 0));
    for (std::size_t i = 0; i < values.size(); ++i)
      passed[i] &= static_cast<std::uint8_t>(within(values[i], lower, upper));
  }
}

Tally Trials::tally(const Stream& stream, std::size_t count, double setting) {
  const std::size_t requirements = plan_.requirements();
  if (centres_.empty()) {
    run({}, 64, setting, [&](const Outcomes& pilot) {
      for (std::size_t k = 0; k + 1 < model_.program.outputs.size(); ++k)
        centres_.push_back(centre_of(pilot.output(k)));
    });
  }
  Tally tally{.samples = static_cast<std::int64_t>(count)};
  for (const double centre : centres_) tally.series.push_back({centre});
  std::vector<std::uint8_t> passed;
  run(stream, count, setting, [&](const Outcomes& outcomes) {
    for (std::size_t k = 0; k < tally.series.size(); ++k)
      add_values(tally.series[k], outcomes.output(k),
                 k < 2 * requirements ? limits_of(plan_, k % requirements) : std::array{-HUGE_VAL, HUGE_VAL});
    for (const bool after : {false, true}) {
      judge_all(outcomes, after, passed);
      tally.passed.at(after ? 1 : 0) += std::ranges::count(passed, 1);
    }
  });
  return tally;
}

}  // namespace twinfleet
