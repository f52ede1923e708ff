#pragma once

#include "core/table.hpp"

#include "core/error.hpp"

namespace twinfleet::inline formats {

/// One cell. Text that a spreadsheet would run as a formula gets a leading apostrophe.
[[nodiscard]] std::string csv_text(std::string_view text);

/// UTF-8, commas, decimal points. Numbers read back exactly; one that is not known is an empty cell.
[[nodiscard]] std::string csv_header(const Table& table);
[[nodiscard]] std::string csv_rows(const Table& table);

/// Without a byte-order mark, Excel reads any letter beyond ASCII in the system's own encoding.
[[nodiscard]] bool needs_mark(const Table& table);

/// The whole file.
[[nodiscard]] std::string csv_of(const Table& table);

/// Throws Error.
void write_csv(const Path& path, const Table& table);

}  // namespace twinfleet::inline formats
