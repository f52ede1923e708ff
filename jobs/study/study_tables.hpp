#pragma once

#include "study/contributors.hpp"
#include "study/study_doubts.hpp"

namespace twinfleet {

/// The blocks of a study, added up in order.
struct Sampled {
  Totals tally{};
  bool sobol = false;
  Integers samples{};  ///< Of each block.
  std::vector<Integers>
      passed{};  ///< For each series and then the whole product, before and after; by block.

  void add(const Totals& block);
  [[nodiscard]] Yield yield(std::size_t series) const;
  [[nodiscard]] Yield whole_yield(bool after) const { return yield(tally.series.size() + (after ? 1 : 0)); }
};

/// The columns NAME, NAME_low and NAME_high.
template <class Row, class Get>
void add_yield_columns(TableOf<Row>& table, const std::string& name, const std::string& meaning,
                       const Get& get) {
  table.column(name, "", meaning, [&](const Row& row) { return std::invoke(get, row).share; })
      .column(name + "_low", "", "Its 95% interval",
              [&](const Row& row) { return std::invoke(get, row).low; })
      .column(name + "_high", "", "The same", [&](const Row& row) { return std::invoke(get, row).high; });
}

/// `contributors`, and the linear responses for `study_table`.
[[nodiscard]] std::vector<Table> contributor_tables(const Trials& trials,
                                                    std::span<const LinearResponse> linear,
                                                    std::span<const VarianceShares> shares);

/// `fleet_parts` is the size of the smallest fleet, or 0.
[[nodiscard]] Table study_table(const AssemblyPlan& plan, const Sampled& sampled, const Table& linear,
                                std::size_t fleet_parts, const StudyDoubts& doubts);
[[nodiscard]] Table histograms_table(const AssemblyPlan& plan, const Totals& tally);

/// "99.73% (99.71 to 99.75)", or a bound if no sample failed or none passed.
[[nodiscard]] std::string yield_text(const Yield& yield);
[[nodiscard]] Yield yield_in(const Table& table, const std::string& name, std::size_t row);

/// For people. Unless anything is `adjusted`, "after" would only repeat "before".
[[nodiscard]] std::string study_text(const Table& study, const Table& contributors, bool adjusted);

}  // namespace twinfleet
