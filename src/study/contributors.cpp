#include "study/contributors.hpp"

#include <algorithm>

#include "assembly/play_range.hpp"
#include "core/random.hpp"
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

class Lineariser {
 public:
  Lineariser(const Study& study, const AssemblyPlan& plan)
      : plan_(plan),
        model_(make_model(study, plan, {.effort = Effort::thorough, .linear = true})),
        machine_(model_.program),
        inputs_(model_.program.inputs) {
    for (const Source& source : model_.sources) centre_play(source);
  }

  [[nodiscard]] std::vector<LinearResponse> responses() {
    const Slopes still = slopes();
    std::vector<LinearResponse> all;
    for (Eigen::Index k = 0; k < still.centre.size(); ++k)
      all.push_back({0,
                     still.centre[k] - still.reach[k],
                     still.centre[k] + still.reach[k],
                     {},
                     std::vector<double>(plan_.product.components.size())});
    for (const Contributor& contributor : contributors_among(model_.sources)) {
      for (LinearResponse& response : all) response.variances.push_back(0);
      for (const std::size_t s : contributor.sources) {
        const Source& source = model_.sources[s];
        const Eigen::ArrayXd variances = source.is_play ? variances_of_play(source) : still.variances[s];
        for (Eigen::Index k = 0; k < variances.size(); ++k) {
          all[k].variances.back() += variances[k];
          all[k].sigma = std::sqrt(square(all[k].sigma) + variances[k]);
          if (source.fleet_of != no_index) all[k].fleet_variances[source.fleet_of] = variances[k];
        }
      }
    }
    for (Eigen::Index k = 0; k < still.centre.size(); ++k) add_range_of_play(k, still.centre[k], all[k]);
    return all;
  }

 private:
  struct Slopes {
    Eigen::ArrayXd centre;
    Eigen::ArrayXd reach;                   ///< To the worst case.
    std::vector<Eigen::ArrayXd> variances;  ///< By source.
  };

  [[nodiscard]] Eigen::ArrayXd values() {
    return Eigen::Map<const Eigen::ArrayXd>(machine_.run(inputs_).data(),
                                            static_cast<Eigen::Index>(2 * plan_.requirements()));
  }

  void centre_play(const Source& source) {
    for (const Draw& draw : source.draws) inputs_[draw.input] = source.is_play ? 0.5 : 0;
  }

  [[nodiscard]] Slopes slopes() {
    constexpr double step = 0.01;
    Slopes found{values(), {}, {}};
    found.reach.setZero(found.centre.size());
    for (const Source& source : model_.sources) {
      Eigen::ArrayXd& variances = found.variances.emplace_back(Eigen::ArrayXd::Zero(found.centre.size()));
      for (const Draw& draw : source.is_play ? std::span<const Draw>() : source.draws) {
        inputs_[draw.input] = step;
        Eigen::ArrayXd sensitivities = (values() - found.centre).abs() / (2 * step);
        inputs_[draw.input] = -step;
        sensitivities += (values() - found.centre).abs() / (2 * step);
        inputs_[draw.input] = 0;
        variances += sensitivities.square();
        if (!source.as_one) found.reach += source.sigmas * sensitivities;
      }
      if (source.as_one) found.reach += source.sigmas * variances.sqrt();
    }
    return found;
  }

  [[nodiscard]] Eigen::ArrayXd variances_of_play(const Source& source) {
    constexpr int samples = 2048;
    Random random(1);
    Eigen::ArrayXXd all(2 * plan_.requirements(), samples);
    for (int sample = 0; sample < samples; ++sample) {
      for (const Draw& draw : source.draws) inputs_[draw.input] = random.uniform(0, 1);
      all.col(sample) = values();
    }
    centre_play(source);
    return (all.colwise() - all.rowwise().mean()).square().rowwise().mean();
  }

  void push(const Eigen::VectorXd& direction) {
    std::fill_n(inputs_.begin() + model_.first_push, plan_.floating_ways, 0);
    std::ranges::copy(direction, inputs_.begin() + model_.first_push);
  }

  /// At each end of the play, the sizes of the fits count too.
  void add_range_of_play(Eigen::Index k, double centre, LinearResponse& response) {
    const ValueWithPush value_with = [&](const Eigen::VectorXd& direction) {
      push(direction);
      return values()[k];
    };
    for (const PlayExtreme& extreme :
         play_extremes(plan_, static_cast<std::size_t>(k) % plan_.requirements(), centre, value_with)) {
      if (extreme.push.size() == 0) continue;
      push(extreme.push);
      const double reach = slopes().reach[k];
      response.lowest = std::min(response.lowest, extreme.value - reach);
      response.highest = std::max(response.highest, extreme.value + reach);
    }
    push({});
  }

  const AssemblyPlan& plan_;
  Model model_;
  Machine machine_;
  std::vector<double> inputs_;
};

}  // namespace

std::vector<Contributor> contributors_among(std::span<const Source> sources) {
  std::vector<Contributor> contributors;
  for (std::size_t s = 0; s < sources.size(); ++s) {
    const auto known = std::ranges::find(contributors, sources[s].name, &Contributor::name);
    (known == contributors.end() ? contributors.emplace_back(Contributor{sources[s].name, {}}) : *known)
        .sources.push_back(s);
  }
  return contributors;
}

std::vector<LinearResponse> linear_responses(const Study& study, const AssemblyPlan& plan) {
  std::vector<LinearResponse> responses = Lineariser(study, plan).responses();
  if (std::ranges::any_of(plan.machined, [](const MachinedFace& face) { return !face.stock.empty(); }))
    std::fill(responses.begin() + std::ssize(responses) / 2, responses.end(), LinearResponse{});
  return responses;
}

std::vector<VarianceShares> variance_shares(Trials& trials, std::span<const LinearResponse> linear,
                                            std::uint64_t seed, std::size_t count) {
  constexpr std::size_t many_contributors = 32;
  constexpr std::size_t screening_samples = 128;
  constexpr double least_share = 0.01;
  const std::size_t sources = trials.sources().size();
  const Columns a = sampled(trials, seed, count, std::vector(sources, false));
  const Columns b = sampled(trials, seed, count, std::vector(sources, true));
  std::vector<VarianceShares> shares(a.size());
  const std::vector<Contributor> contributors = contributors_among(trials.sources());
  for (const Contributor& contributor : contributors) {
    std::vector<bool> redrawn(sources);
    for (const std::size_t s : contributor.sources) redrawn[s] = true;
    // Most of many contributors add next to nothing, and a few samples show that.
    for (const std::size_t some : {std::min(count, screening_samples), count}) {
      const Columns mixed = sampled(trials, seed, some, redrawn);
      std::vector<VarianceShares> more = shares;
      bool matters = false;
      for (std::size_t k = 0; k < a.size(); ++k) {
        add_source(std::span(a[k]).first(some), std::span(b[k]).first(some), mixed[k], more[k]);
        matters = matters || (!more[k].total.empty() && more[k].total.back() > least_share);
      }
      if (some < count && (matters || contributors.size() < many_contributors)) continue;
      shares = std::move(more);
      break;
    }
  }
  for (std::size_t k = 0; k < a.size(); ++k) {
    if (shares[k].alone.size() < contributors.size()) shares[k] = {};
    take_if_linear(linear[k], a[k], shares[k]);
  }
  return shares;
}

}  // namespace twinfleet::inline study
