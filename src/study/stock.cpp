#include "study/stock.hpp"

#include <algorithm>
#include <numeric>

namespace twinfleet::inline study {
namespace {

constexpr std::size_t most_sizes = 120;

/// Multiples of a step, over nearly all of the ideal thicknesses. By default it is 1, 2 or 5 times a power of
/// ten.
std::vector<double> grid_over(std::span<const double> ideal, const Machining& machining) {
  const double low = std::fmax(ideal[ideal.size() / 5000], machining.least_thickness);
  const double high =
      std::max(low, std::fmin(ideal[ideal.size() - 1 - ideal.size() / 5000], machining.most_thickness));
  const double unit = std::isnan(machining.stock_step) ? 1e-3 : machining.stock_step;
  double step = unit;
  for (std::size_t k = 0; (high - low) / step > most_sizes; ++k)
    step = unit * std::array{2, 5, 10}.at(k % 3) * std::pow(10, std::floor(static_cast<double>(k) / 3));
  std::vector<double> sizes;
  for (auto k = std::max<std::int64_t>(std::llround(low / step), 1);
       k <= std::max<std::int64_t>(std::llround(high / step), 1); ++k) {
    const double size = std::round(static_cast<double>(k) * step * 1e9) / 1e9;
    if (!(size < machining.least_thickness) && !(size > machining.most_thickness)) sizes.push_back(size);
  }
  return sizes.empty() ? std::vector{low} : sizes;
}

/// With the thickness of this component's one face as its setting.
Trials trials_of_thickness(Study study, std::uint32_t component, std::size_t samples) {
  Machining& machining = study.product.components[component].machining;
  machining.least_thickness = machining.most_thickness = unknown;
  machining.remove_only = false;
  machining.stock = {1};
  const AssemblyPlan plan = make_plan(study.product);
  const auto face = std::ranges::find(plan.machined, component, &MachinedFace::component);
  return {std::move(study),
          static_cast<double>(samples),
          {.stock = face - plan.machined.begin()},
          face->thickness};
}

ShimSet confirmed_set(Trials& trials, std::vector<double> sizes, std::uint64_t seed, std::size_t samples) {
  ShimSet set{std::move(sizes), unknown, {}, {}};
  std::vector<std::uint8_t> passed;
  double good = 0;
  for (std::size_t k = 0; k < set.sizes.size(); ++k) {
    const double low = k == 0 ? -HUGE_VAL : (set.sizes[k - 1] + set.sizes[k]) / 2;
    const double high = k + 1 == set.sizes.size() ? HUGE_VAL : (set.sizes[k] + set.sizes[k + 1]) / 2;
    double taken = 0;
    trials.run({seed, Purpose::confirming}, samples, set.sizes[k], [&](const Outcomes& outcomes) {
      trials.judge_all(outcomes, true, passed);
      const std::span<const double> ideal = outcomes.output(2 * trials.plan().requirements());
      for (std::size_t i = 0; i < ideal.size(); ++i) {
        if (!(ideal[i] > low && ideal[i] <= high)) continue;
        ++taken;
        good += passed[i];
      }
    });
    set.shares.push_back(taken / static_cast<double>(samples));
  }
  set.confirmed = yield_of(good, static_cast<double>(samples));
  return set;
}

}  // namespace

std::vector<Blank> size_blanks(const Study& study, std::uint64_t seed, std::size_t samples, double share) {
  Study unlimited = study;
  for (Component& component : unlimited.product.components) {
    if (component.machining.stock.empty()) component.machining.remove_only = false;
  }
  Trials trials(std::move(unlimited), static_cast<double>(samples), {.blanks = true});
  const AssemblyPlan& plan = trials.plan();
  const Totals first = trials.tally({seed, Purpose::searching}, samples);
  const Totals fresh = trials.tally({seed, Purpose::confirming}, samples);
  std::vector<Blank> blanks;
  for (std::size_t f = 0; f < plan.machined.size(); ++f) {
    const MachinedFace& face = plan.machined[f];
    const std::size_t output = 2 * plan.requirements() + f;
    if (!face.stock.empty() || first.series[output].count == 0) continue;
    const Surface& surface = face.nominal.surface;
    const bool plane = surface.type == SurfaceType::plane;
    const double sense = plane ? 1 : surface.sense;
    const double bare =
        sense * std::ceil(sense * first.series[output].quantile(sense > 0 ? share : 1 - share) * 1e3 - 1e-3) /
        1e3;
    const double below = fresh.series[output].share_below(bare + sense * 1e-6);
    const auto count = static_cast<double>(fresh.series[output].count);
    const double allowance = plan.product.components[face.component].machining.allowance;
    const double size = bare + (plane ? 1 : 2 * sense) * allowance;
    // Any hole can be cut from a blank that has none.
    const bool solid = sense < 0 && size <= 0;
    const double served = solid ? 1 : sense > 0 ? below : 1 - below;
    blanks.push_back({face.id(),
                      face.opposite ? "thickness"
                      : plane       ? "extra"
                                    : "diameter",
                      face.opposite ? face.thickness : 2 * surface.radius, solid ? 0 : size,
                      yield_of(served * count, count)});
  }
  return blanks;
}

std::vector<std::vector<std::size_t>> best_sizes(std::span<const double> sizes, std::span<const double> ideal,
                                                 std::span<const std::vector<bool>> passes_with,
                                                 std::size_t most) {
  const std::size_t count = sizes.size();
  // All the distances together are worth less than one sample that passes.
  const double span = std::max(sizes.back(), ideal.back()) - std::min(sizes.front(), ideal.front()) + 1e-9;
  const double price = 0.5 / (static_cast<double>(ideal.size()) * square(span));
  // What a size scores on the samples below the threshold between it and another; and on all of them.
  std::vector<std::vector<double>> up_to(count, std::vector<double>(count + 1));
  for (std::size_t a = 0; a < count; ++a) {
    double score = 0;
    for (std::size_t b = 0, i = 0; b <= count; ++b) {
      for (; i < ideal.size() && (b == count || ideal[i] <= (sizes[a] + sizes[b]) / 2); ++i)
        score += (passes_with[a][i] ? 1 : 0) - price * square(ideal[i] - sizes[a]);
      up_to[a][b] = score;
    }
  }
  // For each largest size, the best set so far, scored as if that size also took all that lies above.
  using Partial = std::pair<double, std::vector<std::size_t>>;
  std::vector<Partial> ending;
  for (std::size_t a = 0; a < count; ++a) ending.push_back({up_to[a][count], {a}});
  std::vector<std::vector<std::size_t>> best;
  while (best.size() < std::min(most, count)) {
    best.push_back(std::ranges::max(ending, {}, &Partial::first).second);
    std::vector<Partial> longer(count, {-HUGE_VAL, {}});
    for (std::size_t b = 0; b < count; ++b) {
      for (std::size_t a = 0; a < b; ++a) {
        const double score =
            ending[a].first - (up_to[a][count] - up_to[a][b]) + (up_to[b][count] - up_to[b][a]);
        if (score > longer[b].first) longer[b] = {score, ending[a].second};
      }
      longer[b].second.push_back(b);
    }
    ending = std::move(longer);
  }
  return best;
}

bool can_be_shim(const AssemblyPlan& plan, const MachinedFace& face) {
  return face.opposite && std::ranges::count(plan.machined, face.component, &MachinedFace::component) == 1;
}

std::vector<ShimSet> choose_shims(const Study& study, std::uint32_t component, std::uint64_t seed,
                                  std::size_t samples, std::size_t most) {
  Trials trials = trials_of_thickness(study, component, samples);
  const Stream stream{seed, Purpose::searching};
  const AssemblyPlan plan = make_plan(study.product);
  const MachinedFace& face = *std::ranges::find(plan.machined, component, &MachinedFace::component);
  std::vector<double> unsorted;
  trials.run(stream, samples, face.thickness, [&](const Outcomes& outcomes) {
    std::ranges::copy(outcomes.output(2 * plan.requirements()), std::back_inserter(unsorted));
  });
  std::vector<std::size_t> order(samples);
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order, [&](std::size_t i) { return !std::isfinite(unsorted[i]); });
  if (order.empty()) return {};
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return unsorted[i]; });
  std::vector<double> ideal;
  for (const std::size_t i : order) ideal.push_back(unsorted[i]);

  const std::vector<double> sizes =
      face.stock.empty() ? grid_over(ideal, study.product.components[component].machining) : face.stock;
  std::vector<std::vector<bool>> passes_with;
  for (const double size : sizes) {
    std::vector<std::uint8_t> all;
    std::vector<std::uint8_t> passed;
    trials.run(stream, samples, size, [&](const Outcomes& outcomes) {
      trials.judge_all(outcomes, true, passed);
      all.insert(all.end(), passed.begin(), passed.end());
    });
    std::vector<bool>& sorted = passes_with.emplace_back();
    for (const std::size_t i : order) sorted.push_back(all[i] != 0);
  }
  std::vector<ShimSet> sets;
  for (const std::vector<std::size_t>& indices : best_sizes(sizes, ideal, passes_with, most)) {
    std::vector<double> chosen;
    for (const std::size_t index : indices) chosen.push_back(sizes[index]);
    double good = 0;
    for (std::size_t i = 0, k = 0; i < ideal.size(); ++i) {
      while (k + 1 < chosen.size() && ideal[i] > (chosen[k] + chosen[k + 1]) / 2) ++k;
      good += passes_with[indices[k]][i] ? 1 : 0;
    }
    sets.emplace_back(confirmed_set(trials, chosen, seed, samples)).found =
        good / static_cast<double>(samples);
  }
  return sets;
}

std::int64_t order_for(double share, double batch) {
  return static_cast<std::int64_t>(
      std::min(std::ceil(share * batch + 1.96 * std::sqrt(batch * share * (1 - share))), batch));
}

}  // namespace twinfleet::inline study
