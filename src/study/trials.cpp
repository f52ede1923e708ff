#include "study/trials.hpp"

#include <fmt/format.h>

#include <numeric>

#include "core/error.hpp"
#include "core/for_each_cpu.hpp"
#include "core/statistics.hpp"

namespace twinfleet::inline study {

namespace {

ModelOptions thoroughly(ModelOptions options) {
  options.effort = Effort::thorough;
  return options;
}

/// Whether the mean and the sigma would move by under half a standard error, as far as the pilot can see.
bool agree(std::span<const double> exact, std::span<const double> quick, double samples) {
  Moments values;
  Moments quick_values;
  Moments errors;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    if (std::isnan(exact[i]) != std::isnan(quick[i])) return false;
    if (std::isnan(exact[i])) continue;
    values.add(exact[i]);
    quick_values.add(quick[i]);
    errors.add(quick[i] - exact[i]);
  }
  if (values.count < 2) return true;
  constexpr double rounding = 1e-8;
  const double allowed =
      0.5 * values.sigma() / std::sqrt(samples) + 2.5 * errors.sigma() / std::sqrt(errors.count) + rounding;
  return errors.sigma() <= std::min(0.02, std::pow(2 * samples, -0.25)) * values.sigma() + rounding &&
         std::abs(errors.mean) <= allowed && std::abs(quick_values.sigma() - values.sigma()) <= allowed;
}

double largest_error(std::span<const double> exact, std::span<const double> quick) {
  double largest = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) largest = std::fmax(largest, std::abs(quick[i] - exact[i]));
  return largest;
}

/// Doubts the values that are not finite, or are nearer to a limit than the margin.
TWINFLEET_FOR_EACH_CPU void flag_near_limits(const double* values, std::array<double, 2> limits,
                                             double margin, std::span<double> flags) {
  for (std::size_t i = 0; i < flags.size(); ++i) {
    const double room = std::min(std::abs(values[i] - limits[0]), std::abs(values[i] - limits[1]));
    flags[i] += room < margin ? 1 : 0 * values[i];
  }
}

TWINFLEET_FOR_EACH_CPU void fail_outside(std::span<const double> values, std::array<double, 2> limits,
                                         std::uint8_t* passed) {
  for (std::size_t i = 0; i < values.size(); ++i)
    passed[i] &= static_cast<std::uint8_t>(within(values[i], limits[0], limits[1]));
}

}  // namespace

Trials::Trials(Study study, double samples, const ModelOptions& options, double setting)
    : study_(std::move(study)),
      plan_(make_plan(study_.product)),
      model_(make_model(study_, plan_, thoroughly(options))),
      thorough_(model_.program) {
  const auto pilot_size = static_cast<std::size_t>(std::clamp(samples, 128.0, 1024.0));
  const auto pilot = [&] {
    std::vector<std::vector<double>> outputs(model_.program.outputs.size() - 1);
    run({0, Purpose::piloting}, pilot_size, setting, [&](const Outcomes& outcomes) {
      for (std::size_t k = 0; k < outputs.size(); ++k)
        std::ranges::copy(outcomes.output(k), std::back_inserter(outputs[k]));
    });
    return outputs;
  };
  const std::vector<std::vector<double>> exact = pilot();
  std::ranges::transform(exact, std::back_inserter(centres_), centre_of);
  if (options.effort == Effort::thorough) return;
  const double rough = std::clamp(tightest_tolerance(plan_) / 300, 1e-6, 1e-3);
  for (const auto& [single, precision] : {std::pair{true, rough},
                                          {true, rough / 2.5},
                                          {true, rough / 5},
                                          {true, rough / 10},
                                          {false, rough / 10},
                                          {false, options.precision}}) {
    ModelOptions quick = options;
    quick.precision = precision;
    quick_.emplace(make_model(study_, plan_, quick).program, single);
    margins_.clear();
    const std::vector<std::vector<double>> rough_values = pilot();
    if (!std::ranges::equal(exact, rough_values,
                            [&](const auto& a, const auto& b) { return agree(a, b, samples); }))
      continue;
    // Near a limit, the least error would decide. Only a fit that never varies can rest on its own.
    for (std::size_t k = 0; k < 2 * plan_.requirements(); ++k) {
      const double error = largest_error(exact[k], rough_values[k]);
      margins_.push_back(error == 0 && k % plan_.requirements() == plan_.fit() ? 0 : 2 * (error + precision));
    }
    flagged_ = 0;
    (void)pilot();
    if (flagged_ > (single ? pilot_size / 10 : pilot_size * 3 / 4)) continue;
    arithmetic_ = fmt::format("{} precision, to {:.2g} mm", single ? "single" : "double", precision);
    return;
  }
  quick_.reset();
}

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

void Trials::redo_thoroughly(std::span<const Draw> draws, const Stream& stream, double setting) {
  const std::size_t count = samples_.size();
  std::vector<std::uint32_t> flagged;
  const std::size_t last = values_.size() - count;
  for (std::size_t k = 0; k * count < last; ++k) {
    const bool judged = k < margins_.size();
    if (k < 2 * plan_.requirements() && !plan_.has_value(k % plan_.requirements())) continue;
    flag_near_limits(&values_[k * count],
                     judged ? limits_of(plan_, k % plan_.requirements()) : std::array{0.0, 0.0},
                     judged ? margins_[k] : 0, std::span(values_).last(count));
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (values_[last + i] != 0) flagged.push_back(samples_[i]);
  }
  flagged_ += flagged.size();
  std::vector<double> better;
  for (std::span<const std::uint32_t> rest = flagged; !rest.empty();) {
    const std::span some = rest.first(std::min(rest.size(), thorough_.capacity()));
    rest = rest.subspan(some.size());
    thorough_.run(draws, stream, setting, some, better);
    for (std::size_t k = 0; k < better.size(); ++k)
      values_[k / some.size() * count + some[k % some.size()] - samples_.front()] = better[k];
  }
}

void Trials::run(const Stream& stream, std::size_t count, double setting,
                 const std::function<void(const Outcomes&)>& take, const std::vector<bool>& redrawn) {
  const std::vector<Draw> draws = draws_for(stream, redrawn);
  Sampler& sampler = quick_ ? *quick_ : thorough_;
  for (std::size_t first = 0; first < count; first += samples_.size()) {
    samples_.resize(std::min(count - first, sampler.capacity()));
    std::iota(samples_.begin(), samples_.end(), first);
    sampler.run(draws, stream, setting, samples_, values_);
    if (quick_) redo_thoroughly(draws, stream, setting);
    take({values_, samples_.size()});
  }
}

void Trials::judge_all(const Outcomes& outcomes, bool after, std::vector<std::uint8_t>& passed) const {
  passed.assign(outcomes.count, 1);
  for (std::size_t r = 0; r < plan_.requirements(); ++r) {
    if (plan_.has_value(r))
      fail_outside(outcomes.output(r + (after ? plan_.requirements() : 0)), limits_of(plan_, r),
                   passed.data());
  }
}

Totals Trials::tally(const Stream& stream, std::size_t count, double setting) {
  const std::size_t requirements = plan_.requirements();
  Totals tally{.samples = static_cast<std::int64_t>(count)};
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

}  // namespace twinfleet::inline study
