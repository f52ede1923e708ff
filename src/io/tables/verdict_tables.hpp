#pragma once

#include "inspection/judge_part.hpp"
#include "inspection/specification.hpp"

namespace twinfleet::inline io {

/// `characteristics`, and back.
[[nodiscard]] Table limits_table(std::span<const FeatureSpec> specs, const std::string& part_number);
[[nodiscard]] std::vector<FeatureSpec> specification_in(const Table& limits);

/// `measurements` and `conditions`, and back from among a scan's tables.
[[nodiscard]] std::vector<Table> readings_tables(const PartName& name, const PlanReadings& readings);
[[nodiscard]] std::optional<PlanReadings> readings_in(std::span<const Table> tables);

/// The name of a column that counts these.
[[nodiscard]] std::string column_of(Verdict verdict);

/// `tolerances`, `readings` and `verdicts`. The part's sizes were corrected from `temperature`.
[[nodiscard]] std::vector<Table> verdict_tables(const JudgedPart& part, std::span<const FeatureSpec> specs,
                                                const PlanReadings& readings, double temperature);

}  // namespace twinfleet::inline io
