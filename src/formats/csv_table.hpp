#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/error.hpp"

namespace twinfleet {

/// A table with a header, as people and spreadsheets save it: with commas, semicolons, tabs or bars; decimal
/// points or commas; any line ending; UTF-8, UTF-16 or Windows-1252; titles above it and empty rows in it.
class CsvTable {
 public:
  /// The header is the first line that has one of the `key_columns`, and another cell. Throws Error.
  CsvTable(const Path& path, std::span<const std::string> key_columns);

  [[nodiscard]] std::size_t rows() const { return rows_.size(); }
  /// As written, trimmed.
  [[nodiscard]] const std::vector<std::string>& headings() const { return header_.cells; }
  /// By its name in any letter case, with or without a unit in brackets. Throws Error if two fit.
  [[nodiscard]] std::optional<std::size_t> column(std::string_view name) const;
  /// What a column's heading has in brackets, in lower case.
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
  std::vector<Record> rows_;
  char separator_ = ',';
  mutable char decimal_mark_ = 0;  ///< Once a number has shown it.
};

}  // namespace twinfleet
