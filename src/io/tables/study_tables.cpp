#include "io/tables/study_tables.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assembly/explain.hpp"
#include "inspection/specification.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline io {
namespace {

/// A requirement in one scenario; or the whole product, if it has no series.
struct StudyRow {
  std::string kc;
  bool after;
  std::optional<std::size_t> series{};
  double unit = 1;
  std::array<double, 2> limits{-HUGE_VAL, HUGE_VAL};
  double floor = -HUGE_VAL;
  bool has_values = true;

  /// A zone's zero is its best value, and no limit.
  [[nodiscard]] double lower_to_miss() const { return limits[0] > floor ? limits[0] : -HUGE_VAL; }
};

std::vector<StudyRow> requirement_rows(const AssemblyPlan& plan) {
  std::vector<StudyRow> rows;
  for (std::size_t r = 0; r < plan.requirements(); ++r) {
    const CharacteristicType type = type_of(plan, r);
    for (const bool after : {false, true})
      rows.push_back({requirement_name(plan, r), after, r + (after ? plan.requirements() : 0), unit_of(type),
                      limits_of(plan, r), is_zone(type) ? 0 : -HUGE_VAL, r < plan.fit() || plan.may_jam()});
  }
  return rows;
}

template <class Row, class Get>
TableOf<Row> table_by_kc(std::string name, std::span<const Row> rows, const Get& row_of) {
  TableOf<Row> table(std::move(name), rows);
  table
      .column("kc", "",
              "A key characteristic, a fill, that the parts go together (assembles), or all of these",
              [&](const Row& row) { return std::invoke(row_of, row).kc; })
      .column("scenario", "", "before or after the interface parts are adjusted",
              [&](const Row& row) { return std::invoke(row_of, row).after ? "after" : "before"; });
  return table;
}

double finite_or_unknown(double value) { return std::isfinite(value) ? value : unknown; }

}  // namespace

Table contributors_table(const Trials& trials, std::span<const VarianceShares> shares) {
  struct Contribution {
    StudyRow row;
    std::string name;
    double alone;
    double total;
    bool linear;
  };
  std::vector<Contribution> rows;
  const std::vector<Contributor> contributors = contributors_among(trials.sources());
  for (const StudyRow& row : requirement_rows(trials.plan())) {
    const VarianceShares& own = shares[row.series.value()];
    const std::ptrdiff_t first = std::ssize(rows);
    for (std::size_t s = 0; s < own.alone.size(); ++s) {
      const Source& source = trials.sources()[contributors[s].sources.front()];
      if (!source.draws.empty() && (row.after || !source.only_after))
        rows.push_back({row, source.name, own.alone[s], own.total[s], own.linear});
    }
    std::ranges::stable_sort(rows.begin() + first, rows.end(), std::greater(), &Contribution::total);
  }
  return table_by_kc<Contribution>("contributors", rows, &Contribution::row)
      .column("variation", "",
              "A variation, a callout, a fleet, the play of a part, or the error of measuring or machining a "
              "component",
              &Contribution::name)
      .column("share", "", "Of the variance, by itself: Sobol's first-order index", &Contribution::alone)
      .column("total", "", "With its interactions: Sobol's total index", &Contribution::total)
      .column("method", "", "linear, or sobol where the response is not",
              [](const Contribution& c) { return c.linear ? "linear" : "sobol"; })
      .take();
}

Table study_table(const AssemblyPlan& plan, const Sampled& sampled, std::span<const LinearResponse> linear,
                  std::size_t fleet_parts, const StudyDoubts& doubts) {
  std::vector<StudyRow> rows = requirement_rows(plan);
  rows.insert(rows.end(), {{"all", false}, {"all", true}});
  const Totals& tally = sampled.tally;
  const auto doubt = [&](const StudyRow& row) -> const YieldDoubt& {
    return doubts.requirements.at(row.series ? *row.series % plan.requirements() : plan.requirements());
  };
  const auto sampled_yield = [&](const StudyRow& row) {
    return row.series ? sampled.yield(*row.series) : sampled.whole_yield(row.after);
  };
  const auto yield = [&](const StudyRow& row) {
    return doubt(row).widened(known_from(
        sampled_yield(row), doubts.known.at(row.after ? 1 : 0).at(&doubt(row) - doubts.requirements.data())));
  };
  TableOf<StudyRow> table = table_by_kc<StudyRow>("study", rows, std::identity());
  const auto add = [&](std::string name, bool has_unit, std::string meaning,
                       const std::function<double(const StudyRow&, const Series&)>& get) {
    table.column(
        std::move(name), has_unit ? mm_or_degrees : "", std::move(meaning), [&](const StudyRow& row) {
          return row.series && row.has_values
                     ? finite_or_unknown(get(row, tally.series[*row.series]) / (has_unit ? row.unit : 1))
                     : unknown;
        });
  };
  const auto add_statistic = [&](std::string name, std::string meaning,
                                 const std::function<double(const Series&)>& get) {
    add(std::move(name), true, std::move(meaning),
        [&](const StudyRow&, const Series& series) { return get(series); });
  };
  // Below this, a scatter is rounding.
  const auto scatter = [&](const StudyRow& row, const Series& series) {
    return series.sigma() > 1e-8 && doubt(row).of_passes < 1 ? series.sigma() : unknown;
  };
  table.column("samples", "", "Simulated products", [&](const StudyRow&) { return tally.samples; });
  add_statistic("mean", "Of those that could be assembled", &Series::mean);
  add_statistic("sigma", "Their standard deviation", &Series::sigma);
  add_statistic("min", "Their least", &Series::least);
  add_statistic("max", "Their greatest", &Series::most);
  add_yield_columns(table, "yield", "The share that is within its limits", yield);
  add("cp", false, "The tolerance over six sigma; none with one limit",
      [&](const StudyRow& row, const Series& s) {
        return (row.limits[1] - row.lower_to_miss()) / (6 * scatter(row, s));
      });
  add("cpk", false, "From the mean to the nearer limit, over three sigma",
      [&](const StudyRow& row, const Series& s) {
        return std::min(row.limits[1] - s.mean(), s.mean() - row.lower_to_miss()) / (3 * scatter(row, s));
      });
  add("lower", true, "Its limit", [](const StudyRow& row, const Series&) { return row.limits[0]; });
  add("upper", true, "Its limit", [](const StudyRow& row, const Series&) { return row.limits[1]; });
  for (const auto& quantile :
       {std::pair{"q00135", 0.00135}, {"q025", 0.025}, {"median", 0.5}, {"q975", 0.975}, {"q99865", 0.99865}})
    add_statistic(quantile.first, fmt::format("The quantile {}", quantile.second),
                  [&](const Series& s) { return s.quantile(quantile.second); });
  // First order is no guide where the samples scatter far more than it says.
  const auto of_linear = [&](double LinearResponse::*field, const StudyRow& row) {
    if (tally.series[row.series.value()].sigma() > 2 * linear[row.series.value()].sigma + 1e-8 &&
        tally.samples >= 30)
      return unknown;
    return linear[row.series.value()].*field;
  };
  add("rss_sigma", true, "Sigma to first order: the root sum of squares",
      [&](const StudyRow& row, const Series&) { return of_linear(&LinearResponse::sigma, row); });
  add("worst_low", true,
      "To first order, with every range and all play at an end, and normal ones at three sigma",
      [&](const StudyRow& row, const Series&) {
        return std::max(of_linear(&LinearResponse::lowest, row), row.floor);
      });
  add("worst_high", true, "The same",
      [&](const StudyRow& row, const Series&) { return of_linear(&LinearResponse::highest, row); });
  const auto parts = static_cast<double>(fleet_parts);
  const auto of_fleet = [&](const StudyRow& row) {
    const Yield seen = yield_of(sampled_yield(row).share * parts, parts);
    return fleet_parts == 0 ? seen : doubt(row).widened(seen);
  };
  return table
      .column("unassembled", "", "Samples whose joints could not be made; they fail",
              [&](const StudyRow& row) {
                return tally.samples - tally.series[(row.after ? plan.requirements() : 0) + plan.fit()].count;
              })
      .column("fleet_low", "",
              "The 95% interval of a yield seen on only as many products as the smallest fleet has parts",
              [&](const StudyRow& row) { return of_fleet(row).low; })
      .column("fleet_high", "", "The same", [&](const StudyRow& row) { return of_fleet(row).high; })
      .column("note", "",
              "A finding that widens its intervals by the share of the parts that have one, or why it has no "
              "value",
              [&](const StudyRow& row) { return doubt(row).note; })
      .take();
}

Table histograms_table(const AssemblyPlan& plan, const Totals& tally) {
  struct Bar {
    StudyRow row;
    double from;
    double to;
    double share;
  };
  std::vector<Bar> bars;
  for (const StudyRow& row : requirement_rows(plan)) {
    const Series& series = tally.series[row.series.value()];
    const int count = series.count == 0 || !row.has_values ? 0 : series.most - series.least > 1e-8 ? 50 : 1;
    double below = 0;
    for (int k = 0; k < count; ++k) {
      const auto edge = [&](double number) { return std::lerp(series.least, series.most, number / count); };
      const double before = std::exchange(below, series.share_below(edge(k + 1)));
      bars.push_back({row, edge(k) / row.unit, edge(k + 1) / row.unit, below - before});
    }
  }
  return table_by_kc<Bar>("histograms", bars, &Bar::row)
      .column("from", mm_or_degrees, "Where the bin begins", &Bar::from)
      .column("to", mm_or_degrees, "Where it ends", &Bar::to)
      .column("share", "", "Of the samples that could be assembled", &Bar::share)
      .take();
}

Table form_effect_table(std::span<const FormScenario> rows, std::size_t samples) {
  TableOf<FormScenario> table("study_form", rows);
  table.column("kc", "", "The key characteristic", &FormScenario::kc)
      .column("scenario", "", "before or after the interface parts are adjusted", &FormScenario::scenario)
      .column("samples", "", "Of each kind", [&](const FormScenario&) { return samples; });
  for (std::size_t way = 0; way < 2; ++way) {
    const std::string suffix = way == 0 ? "" : "_ideal";
    const std::string meaning = way == 0 ? "On the high points" : "On ideal faces";
    table
        .column("mean" + suffix, mm_or_degrees, meaning,
                [&](const FormScenario& row) { return row.values[way].mean; })
        .column("sigma" + suffix, mm_or_degrees, meaning,
                [&](const FormScenario& row) { return row.values[way].sigma(); })
        .column("yield" + suffix, "", meaning,
                [&](const FormScenario& row) { return row.yields[way] / static_cast<double>(samples); });
  }
  return table.take();
}

}  // namespace twinfleet::inline io
