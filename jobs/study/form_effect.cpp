#include "study/form_effect.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "assembly/explain.hpp"
#include "metrology/fleet_statistics.hpp"
#include "read_characteristic.hpp"
#include "result_tables.hpp"

namespace twinfleet {
namespace {

struct FormScenario {
  std::string kc;
  std::string scenario;
  double unit;
  std::array<Moments, 2> values{};  ///< On the high points, and on ideal faces.
  std::array<double, 2> yields{};
};

}  // namespace

Table form_effect_table(Trials& formed, std::uint64_t seed, std::size_t samples) {
  const AssemblyPlan& plan = formed.plan();
  const std::size_t count = plan.requirements();
  std::vector<FormScenario> rows;
  for (std::size_t k = 0; k < 2 * count; ++k) {
    const std::size_t r = k % count;
    rows.push_back({requirement_name(plan, r), k < count ? "before" : "after", unit_of(type_of(plan, r))});
  }
  Study flattened = formed.study();
  flattened.forms.lifts.amounts.setZero();
  Trials ideal(std::move(flattened), static_cast<double>(samples));
  for (std::size_t way = 0; way < 2; ++way) {
    (way == 0 ? formed : ideal).run({seed, Purpose::studying}, samples, 1, [&](const Outcomes& outcomes) {
      for (std::size_t k = 0; k < rows.size(); ++k) {
        const auto [lower, upper] = limits_of(plan, k % count);
        for (const double value : outcomes.output(k)) {
          if (!std::isnan(value)) rows[k].values[way].add(value / rows[k].unit);
          rows[k].yields[way] += within(value, lower, upper) ? 1 : 0;
        }
      }
    });
  }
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

std::string form_effect_text(const Table& effects) {
  std::string text;
  for (std::size_t row = effects.rows() / 2; row < effects.rows(); ++row) {
    const auto number = [&](std::string_view column) { return effects.numbers(column)[row]; };
    text += fmt::format("  form errors move the mean of {} by {:+.4f}, and its sigma from {:.4f} to {:.4f}\n",
                        effects.texts("kc")[row], number("mean") - number("mean_ideal"),
                        number("sigma_ideal"), number("sigma"));
  }
  return text;
}

}  // namespace twinfleet
