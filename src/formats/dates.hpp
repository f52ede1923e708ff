#pragma once

#include <optional>

#include "formats/csv_table.hpp"

namespace twinfleet::inline formats {

/// A column of dates, each with or without a time of day, as days since 1970; NaN for an empty cell. Whether
/// 03/04/2026 has its day first is settled by the rest of the column. Throws Error if nothing settles it.
[[nodiscard]] std::vector<double> read_dates(const CsvTable& table, std::size_t column);

/// The inverse of `date_text`; NaN for any other text.
[[nodiscard]] double day_of(const std::string& text);

/// "2026-04-03", or "2026-04-03T14:30:00"; empty for NaN.
[[nodiscard]] std::string date_text(double days);

}  // namespace twinfleet::inline formats
