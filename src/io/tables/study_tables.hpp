#pragma once

#include "study/contributors.hpp"
#include "study/form_effect.hpp"
#include "study/sampling.hpp"
#include "study/study_doubts.hpp"

namespace twinfleet::inline io {

/// The columns NAME, NAME_low and NAME_high.
template <class Row, class Get>
void add_yield_columns(TableOf<Row>& table, const std::string& name, const std::string& meaning,
                       const Get& get) {
  table.column(name, "", meaning, [&](const Row& row) { return std::invoke(get, row).share; })
      .column(name + "_low", "", "Its 95% interval",
              [&](const Row& row) { return std::invoke(get, row).low; })
      .column(name + "_high", "", "The same", [&](const Row& row) { return std::invoke(get, row).high; });
}

[[nodiscard]] Table contributors_table(const Trials& trials, std::span<const VarianceShares> shares);

/// `fleet_parts` is the size of the smallest fleet, or 0.
[[nodiscard]] Table study_table(const AssemblyPlan& plan, const Sampled& sampled,
                                std::span<const LinearResponse> linear, std::size_t fleet_parts,
                                const StudyDoubts& doubts);
[[nodiscard]] Table histograms_table(const AssemblyPlan& plan, const Totals& tally);

/// `study_form`.
[[nodiscard]] Table form_effect_table(std::span<const FormScenario> rows, std::size_t samples);

}  // namespace twinfleet::inline io
