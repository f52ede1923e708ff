#include "study/contributors.hpp"

#include <algorithm>

#include "core/statistics.hpp"

namespace twinfleet::inline study {
namespace {

using Columns = std::vector<std::vector<double>>;

Columns sampled(Trials& trials, std::uint64_t seed, std::size_t count, const std::vector<bool>& redrawn) {
  Columns columns(2 * trials.plan().requirements());
  trials.run(
      {seed, Purpose::shares, 0, true}, count, 1,
      [&](const Outcomes& outcomes) {
        for (std::size_t k = 0; k < columns.size(); ++k)
          std::ranges::copy(outcomes.output(k), std::back_inserter(columns[k]));
      },
      redrawn);
  return columns;
}

/// Saltelli's estimator and Jansen's. `mixed` has one source's draws from `b`, and the others from `a`.
void add_source(std::span<const double> a, std::span<const double> b, std::span<const double> mixed,
                VarianceShares& shares) {
  Moments all;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (!std::isfinite(a[i] + b[i] + mixed[i])) continue;
    all.add(a[i]);
    all.add(b[i]);
  }
  if (!(all.sigma() > 1e-8)) return;
  double alone = 0;
  double total = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (!std::isfinite(a[i] + b[i] + mixed[i])) continue;
    alone += 2 * (b[i] - all.mean) * (mixed[i] - a[i]) / all.squares;
    total += square(mixed[i] - a[i]) / all.squares;
  }
  shares.total.push_back(std::min(total, 1.0));
  shares.alone.push_back(std::clamp(alone, 0.0, shares.total.back()));
}

void take_if_linear(const LinearResponse& linear, std::span<const double> values, VarianceShares& shares) {
  Moments moments;
  for (const double value : values) moments.add(value);
  if (!(std::abs(linear.sigma / moments.sigma() - 1) < 0.01)) return;
  std::vector<double> exact;
  for (std::size_t s = 0; s < shares.alone.size(); ++s) {
    exact.push_back(linear.variances[s] / square(linear.sigma));
    if (std::max(std::abs(exact[s] - shares.alone[s]), std::abs(exact[s] - shares.total[s])) > 0.01) return;
  }
  shares = {exact, exact, true};
}

}  // namespace

std::vector<LinearResponse> linear_responses(const Study& study, const AssemblyPlan& plan) {
  constexpr double step = 0.01;
  const Model model = make_model(study, plan, {.effort = Effort::thorough, .linear = true});
  Machine machine(model.program);
  std::vector<double> inputs(model.program.inputs);
  std::vector<LinearResponse> responses;
  for (const double centre : std::span(machine.run(inputs)).first(2 * plan.requirements()))
    responses.push_back({centre, 0, 0});
  for (const Source& source : model.sources) {
    for (LinearResponse& response : responses) response.variances.push_back(0);
    for (const Draw& draw : source.draws) {
      inputs[draw.input] = step;
      const std::vector<double> above = machine.run(inputs);
      inputs[draw.input] = -step;
      const std::vector<double>& below = machine.run(inputs);
      inputs[draw.input] = 0;
      for (std::size_t k = 0; k < responses.size(); ++k) {
        const double sensitivity =
            (std::abs(above[k] - responses[k].centre) + std::abs(below[k] - responses[k].centre)) /
            (2 * step);
        responses[k].variances.back() += square(sensitivity);
        responses[k].reach += source.as_one ? 0 : source.sigmas * sensitivity;
      }
    }
    for (LinearResponse& response : responses) {
      response.reach += source.as_one ? source.sigmas * std::sqrt(response.variances.back()) : 0;
      response.sigma = std::sqrt(square(response.sigma) + response.variances.back());
    }
  }
  if (std::ranges::any_of(plan.machined, [](const MachinedFace& face) { return !face.stock.empty(); }))
    std::fill(responses.begin() + std::ssize(responses) / 2, responses.end(), LinearResponse{});
  return responses;
}

std::vector<VarianceShares> variance_shares(Trials& trials, std::span<const LinearResponse> linear,
                                            std::uint64_t seed, std::size_t count) {
  const std::size_t sources = trials.sources().size();
  const Columns a = sampled(trials, seed, count, std::vector(sources, false));
  const Columns b = sampled(trials, seed, count, std::vector(sources, true));
  std::vector<VarianceShares> shares(a.size());
  for (std::size_t s = 0; s < sources; ++s) {
    std::vector<bool> redrawn(sources);
    redrawn[s] = true;
    const Columns mixed = sampled(trials, seed, count, redrawn);
    for (std::size_t k = 0; k < a.size(); ++k) add_source(a[k], b[k], mixed[k], shares[k]);
  }
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (shares[k].alone.size() < sources) shares[k] = {};
    take_if_linear(linear[k], a[k], shares[k]);
  }
  return shares;
}

}  // namespace twinfleet::inline study
