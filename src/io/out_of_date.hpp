#pragma once

#include "model/finding.hpp"

// A result whose inputs have changed stays in the tables, with a mark that can be taken off again.
namespace twinfleet::inline io {

/// Of a file's contents, as the tables have it; empty if it is not there or cannot be read.
using HashOf = std::function<std::string(const Path&)>;

/// Reads the file each time.
[[nodiscard]] std::string plain_hash_of(const Path& file);

/// "FILE has changed", or nothing. A file that is gone has only been archived.
[[nodiscard]] std::string change_in(const Path& file, const std::string& hash, const HashOf& hash_of);

constexpr std::string_view out_of_date_column = "out_of_date";

/// Gives each row that has a reason the column `out_of_date`, and turns a verdict of "pass" there into
/// "out-of-date: pass". It takes the marks off the other rows.
void mark_rows(Table& table, const Texts& reasons);
void mark_all(Table& table, const std::string& reason);

/// Only the column `verdict`, of a row whose other values hold.
[[nodiscard]] std::string marked_verdict(const std::string& verdict);

[[nodiscard]] Finding out_of_date_finding(const std::string& reason);

}  // namespace twinfleet::inline io
