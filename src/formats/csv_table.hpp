#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/error.hpp"

namespace twinfleet::inline formats {

/// A table with a header, as people and spreadsheets save it: with commas, semicolons, tabs or bars; decimal
/// points or commas; any line ending; titles above it, a row of units below its header, and empty rows in it.
class CsvTable {
 public:
  /// The header is the first line that has one of the `key_columns`, and another cell. Throws Error.
  CsvTable(const Path& path, std::span<const std::string> key_columns, std::string_view encoding = {});

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  /// As written, trimmed.
  [[nodiscard]] const std::vector<std::string>& headings() const { return header_.cells; }
  /// By its name in any letter case, with or without a unit in brackets. Throws Error if two fit.
  [[nodiscard]] std::optional<std::size_t> column(std::string_view name) const;
  /// The headings of the columns that hold anything, and have none of these names.
  [[nodiscard]] std::vector<std::string> columns_other_than(std::span<const std::string> known) const;
  /// What a column's heading has in brackets, or else the row of units has for it; in lower case.
  [[nodiscard]] std::string unit(std::size_t column) const;

  [[nodiscard]] std::string text(std::size_t row, std::size_t column) const;
  /// Empty for an empty cell. Throws Error for anything else that is not a finite number.
  [[nodiscard]] std::optional<double> number(std::size_t row, std::size_t column) const;

  /// Throws Error, naming the file and the row's line.
  [[noreturn]] void fail(std::size_t row, std::string cause, std::string remedy) const;

 private:
  struct Record {
    std::size_t line = 0;
    std::vector<std::string> cells;
  };

  Path path_;
  Record header_;
  std::vector<std::string> units_;
  std::vector<Record> rows_;
  char separator_ = ',';
  mutable char decimal_mark_ = 0;  ///< Once a number has shown it.
};

}  // namespace twinfleet::inline formats
