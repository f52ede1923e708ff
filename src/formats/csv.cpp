#include "formats/csv.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include "core/files.hpp"
#include "core/text.hpp"
#include "formats/encoding.hpp"

namespace twinfleet::inline formats {
namespace {

void append_cell(std::string& out, std::int64_t value) {
  fmt::format_to(std::back_inserter(out), FMT_COMPILE("{}"), value);
}

void append_cell(std::string& out, double value) {
  if (std::isfinite(value)) {
    fmt::format_to(std::back_inserter(out), FMT_COMPILE("{}"), value + 0.0);  // No "-0".
  }
}

void append_cell(std::string& out, const std::string& value) { out += csv_text(value); }

}  // namespace

std::string csv_text(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  const bool formula = first != std::string_view::npos &&
                       std::string_view("=+-@\t\r").find(text[first]) != std::string_view::npos;
  std::string cell = formula ? "'" : "";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return text.find_first_of(",;\"\t\r\n") == std::string_view::npos ? cell : '"' + cell + '"';
}

std::string csv_header(const Table& table) {
  std::string line;
  for (const Column& column : table.columns) line += csv_text(column.name) + ',';
  line.back() = '\n';
  return line;
}

std::string csv_rows(const Table& table) {
  std::string text;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    for (const Column& column : table.columns) {
      std::visit([&](const auto& values) { append_cell(text, values[row]); }, column.values);
      text += ',';
    }
    text.back() = '\n';
  }
  return text;
}

bool needs_mark(const Table& table) {
  return std::ranges::any_of(table.columns, [](const Column& column) {
    const auto* texts = std::get_if<Texts>(&column.values);
    return !is_ascii(column.name) || (texts != nullptr && !std::ranges::all_of(*texts, is_ascii));
  });
}

std::string csv_of(const Table& table) {
  return std::string(needs_mark(table) ? utf8_mark : "") + csv_header(table) + csv_rows(table);
}

void write_csv(const Path& path, const Table& table) { write_file(path, csv_of(table)); }

}  // namespace twinfleet::inline formats
