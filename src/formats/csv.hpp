#pragma once

#include "core/error.hpp"
#include "core/table.hpp"

namespace twinfleet {

/// One cell. Text that a spreadsheet would run as a formula gets a leading apostrophe.
[[nodiscard]] std::string csv_text(std::string_view text);

/// UTF-8, commas, decimal points. Numbers read back exactly; one that is not known is an empty cell.
void write_csv(const Path& path, const Table& table);

}  // namespace twinfleet
