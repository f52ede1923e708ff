#include "study/form_effect.hpp"

#include "assembly/explain.hpp"
#include "inspection/specification.hpp"

namespace twinfleet::inline study {

std::vector<FormScenario> form_effects(Trials& formed, std::uint64_t seed, std::size_t samples) {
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
  std::erase_if(rows, [&](const FormScenario& row) { return row.kc == requirement_name(plan, plan.fit()); });
  return rows;
}

}  // namespace twinfleet::inline study
