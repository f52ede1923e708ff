#include "formats/csv_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <regex>
#include "core/files.hpp"
#include "formats/delimited.hpp"
#include "formats/encoding.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::size_t most_title_lines = 100;
constexpr std::size_t most_table_bytes = std::size_t{1} << 30U;

std::vector<std::string> take_texts(std::string_view& text, char separator, std::size_t& lines) {
  const std::string_view before = text;
  std::vector<std::string_view> cells;
  take_record(text, separator, cells);
  lines += std::max<std::ptrdiff_t>(1, std::count(before.data(), text.data(), '\n'));
  std::vector<std::string> texts(cells.size());
  std::ranges::transform(cells, texts.begin(), cell_text);
  return texts;
}

/// What stands in a row of units under a column that has none, or holds dates.
bool is_unit_filler(std::string_view cell) {
  static const std::regex filler(
      R"([[(]?(-*|–|—|/|n/?a|none|text|units?:?|[-./: ymdh]*(yy|dd)[-./: ymdhs]*)[\])]?)");
  return cell.size() < 30 && std::regex_match(lower_case(cell), filler);
}

bool is_row_of_units(std::span<const std::string> cells) {
  const auto is_unit = [](const std::string& cell) { return unit_in_cell(cell).has_value(); };
  const auto fits = [&](const std::string& cell) { return is_unit(cell) || is_unit_filler(cell); };
  return std::ranges::all_of(cells, fits);
}

/// "Part Number (text)" and "part_number" are one name.
std::string plain_name(std::string_view heading) {
  std::string name = lower_case(trim(heading.substr(0, heading.find_first_of("(["))));
  std::ranges::replace_if(
      name, [](char c) { return c == ' ' || c == '-'; }, '_');
  return name;
}

}  // namespace

CsvTable::CsvTable(const Path& path, std::span<const std::string> key_columns, std::string_view encoding)
    : path_(path) {
  const MappedFile file(path);
  if (file.bytes().starts_with("PK\x03\x04") || file.bytes().starts_with("\xD0\xCF\x11\xE0")) {
    throw Error{{.file = path, .cause = "this is a workbook, not text", .remedy = "Save the sheet as CSV."}};
  }
  if (file.bytes().size() > most_table_bytes) {
    throw Error{{.file = path, .cause = "a table may have up to 1 GiB", .remedy = "Split it."}};
  }
  const std::string whole = blaming(path, [&] { return decode_text(file.bytes(), encoding); });
  const auto is_key = [&](const std::string& cell) {
    return std::ranges::count(key_columns, plain_name(cell)) > 0;
  };
  std::string_view body;
  std::size_t lines = 0;
  std::ptrdiff_t most_keys = 0;
  for (const char separator : {',', ';', '\t', '|'}) {
    std::string_view text = whole;
    for (std::size_t line = 0; !text.empty() && line < most_title_lines;) {
      Record record{line + 1, take_texts(text, separator, line)};
      const std::ptrdiff_t keys = std::ranges::count_if(record.cells, is_key);
      if (keys == 0 || std::pair(keys, record.cells.size()) <= std::pair(most_keys, header_.cells.size()))
        continue;
      if (keys == most_keys && separator == separator_) continue;
      std::tie(header_, separator_, body, lines, most_keys) = std::tuple(record, separator, text, line, keys);
    }
  }
  if (most_keys == 0) {
    throw Error{
        {.file = path,
         .cause = fmt::format("no line is a header with any of the columns {}", fmt::join(key_columns, ", ")),
         .remedy = "Add a header, and separate the columns by commas, semicolons or tabs."}};
  }
  while (!body.empty()) {
    Record record{lines + 1, take_texts(body, separator_, lines)};
    if (record.cells.empty() || record.cells == header_.cells || record.cells == units_) continue;
    if (rows_.empty() && units_.empty() && is_row_of_units(record.cells)) {
      units_ = std::move(record.cells);
      continue;
    }
    rows_.push_back(std::move(record));
    if (rows_.back().cells.size() > header_.cells.size()) {
      fail(rows_.size() - 1,
           fmt::format("it has {} cells, and the header {}", rows_.back().cells.size(), header_.cells.size()),
           "Put quotes around a cell that holds the separator, or separate the columns by semicolons.");
    }
  }
}

std::optional<std::size_t> CsvTable::column(std::string_view name) const {
  std::optional<std::size_t> found;
  for (std::size_t k = 0; k < header_.cells.size(); ++k) {
    if (plain_name(header_.cells[k]) != name) continue;
    if (found) {
      throw Error{{.file = path_,
                   .place = fmt::format("line {}", header_.line),
                   .cause = fmt::format("columns {} and {} are both named {}", *found + 1, k + 1, name),
                   .remedy = "Rename one of them."}};
    }
    found = k;
  }
  return found;
}

std::vector<std::string> CsvTable::columns_other_than(std::span<const std::string> known) const {
  std::vector<std::string> others;
  for (std::size_t k = 0; k < header_.cells.size(); ++k) {
    const auto is_filled = [&](const Record& row) { return k < row.cells.size() && !row.cells[k].empty(); };
    if (std::ranges::count(known, plain_name(header_.cells[k])) > 0 || std::ranges::none_of(rows_, is_filled))
      continue;
    others.push_back(header_.cells[k].empty() ? fmt::format("column {}", k + 1)
                                              : printable(header_.cells[k]));
  }
  return others;
}

std::string CsvTable::unit(std::size_t column) const {
  const std::string_view heading = header_.cells[column];
  const std::size_t open = heading.find_first_of("([");
  if (open == std::string_view::npos)
    return column < units_.size() ? unit_in_cell(units_[column]).value_or("") : "";
  return lower_case(trim(heading.substr(open + 1, heading.find_first_of(")]") - open - 1)));
}

std::string CsvTable::text(std::size_t row, std::size_t column) const {
  const std::vector<std::string>& cells = rows_[row].cells;
  if (column >= cells.size()) return "";
  // The apostrophe that keeps a spreadsheet from running a cell is not part of it.
  const std::string& cell = cells[column];
  return cell.size() > 1 && cell[0] == '\'' &&
                 std::string_view("=+-@").find(cell[1]) != std::string_view::npos
             ? cell.substr(1)
             : cell;
}

std::optional<double> CsvTable::number(std::size_t row, std::size_t column) const {
  std::string cell = text(row, column);
  if (cell.empty()) return std::nullopt;
  if (cell.starts_with("\xE2\x88\x92")) cell.replace(0, 3, "-");
  const std::size_t last_mark = cell.find_last_of(".,");
  const char mark = last_mark == std::string::npos ? '.' : cell[last_mark];
  const std::optional<double> value =
      cell.find('#') == std::string::npos ? parse_cell(cell, {separator_, mark}) : std::nullopt;
  if (!value || !std::isfinite(*value)) {
    fail(row, fmt::format("{} is {}, not a number", quote(header_.cells[column]), quote(cell)),
         "Write a number, or leave the cell empty.");
  }
  if (last_mark == std::string::npos) return value;
  if (decimal_mark_ != 0 && mark != decimal_mark_) {
    fail(row, fmt::format("{} has another decimal mark than the numbers before it", quote(cell)),
         "Use points or commas throughout, and no separator of thousands.");
  }
  decimal_mark_ = mark;
  return value;
}

void CsvTable::fail(std::size_t row, std::string cause, std::string remedy) const {
  throw Error{{path_, fmt::format("line {}", rows_[row].line), std::move(cause), std::move(remedy)}};
}

}  // namespace twinfleet::inline formats
