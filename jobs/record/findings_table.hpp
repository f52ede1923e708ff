#pragma once

#include "model/finding.hpp"
#include "result_tables.hpp"

namespace twinfleet {

/// A finding, and what it is about. One about a whole run has none of these.
struct FindingRow {
  Finding finding;
  PartName name{};
  std::string serial{};
  std::string component{};
};

[[nodiscard]] Table findings_table(std::string name, std::span<const FindingRow> rows);
[[nodiscard]] std::vector<FindingRow> finding_rows_in(const Table& table);

}  // namespace twinfleet
