#pragma once

#include "inspection/part_name.hpp"
#include "model/finding.hpp"

namespace twinfleet::inline io {

[[nodiscard]] Table findings_table(std::string name, std::span<const FindingRow> rows);
[[nodiscard]] std::vector<FindingRow> finding_rows_in(const Table& table);

}  // namespace twinfleet::inline io
