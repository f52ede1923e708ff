#pragma once

#include "inspection/judge.hpp"
#include "result_tables.hpp"

namespace twinfleet {

struct JudgedPart {
  PartName name;
  std::vector<JudgedFeature> features{};  ///< For each row of `characteristics`.
  Verdict verdict = Verdict::pass;
  Table conditions{};  ///< No columns if it failed.
  std::string remark{};
};

/// The name of a column that counts these.
[[nodiscard]] std::string column_of(Verdict verdict);
/// As the tables say them, for this row of `characteristics`.
[[nodiscard]] std::string method_used(const JudgedFeature& feature, const Table& limits, std::size_t row);
[[nodiscard]] std::string filter_used(const JudgedFeature& feature, const Table& limits, std::size_t row);
/// None for one that is skipped, and may have any type.
[[nodiscard]] std::optional<CharacteristicType> type_of_row(const Table& limits, std::size_t row);
/// Infinite where there is none.
[[nodiscard]] std::array<double, 2> limits_of_row(const Table& limits, std::size_t row);

/// Whether a scan has been measured for every row of `characteristics`.
[[nodiscard]] bool has_all_measurements(const Table& limits, const Table& measurements);

/// Judges the measurements in a scan's tables by the table `characteristics`.
[[nodiscard]] JudgedPart judge_part(const PartName& name, const Table& limits, std::span<const Table> tables,
                                    std::span<const Finding> findings);

/// `tolerances`, `readings` and `verdicts`.
[[nodiscard]] std::vector<Table> verdict_tables(const JudgedPart& part, const Table& limits);

}  // namespace twinfleet
