#include "formats/delimited.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "core/text.hpp"

namespace twinfleet {
namespace {

constexpr std::string_view no_break_space = "\xC2\xA0";

std::string_view strip_cell(std::string_view cell) {
  cell = trim(cell);
  if (cell.size() >= 2 && (cell.front() == '"' || cell.front() == '\'') && cell.back() == cell.front()) {
    cell = trim(cell.substr(1, cell.size() - 2));
  }
  return without_padding(cell);
}

/// "1,234.5" or "1.234,5". With no decimal mark after it, a separator of thousands could be one itself.
std::optional<double> parse_grouped(std::string_view cell, char decimal_mark) {
  const std::size_t mark = cell.find(decimal_mark);
  if (mark == std::string_view::npos || mark < 5 || mark > 40) return std::nullopt;
  std::string plain(cell.substr(mark));
  std::string_view whole = cell.substr(0, mark);
  const std::array<std::string_view, 5> separators{decimal_mark == '.' ? "," : ".", " ", "'", no_break_space,
                                                   "\xE2\x80\xAF"};
  while (whole.size() > 4) {
    const std::string_view before = whole.substr(0, whole.size() - 3);
    const auto* separator =
        std::ranges::find_if(separators, [&](std::string_view s) { return before.ends_with(s); });
    if (separator == separators.end()) return std::nullopt;
    plain.insert(0, whole.substr(before.size()));
    whole = before.substr(0, before.size() - separator->size());
  }
  const std::size_t leading_digits = whole.size() - std::min(whole.size(), whole.find_first_not_of("+-"));
  return leading_digits >= 1 && leading_digits <= 3 ? parse_number(plain.insert(0, whole), decimal_mark)
                                                    : std::nullopt;
}

}  // namespace

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool by_space = separator == ' ';
  for (std::size_t at = 0; at < line.size(); ++at) {
    while (at < line.size() && is_space(line[at]) && (by_space || line[at] != separator)) ++at;
    const std::size_t begin = at;
    if (at < line.size() && line[at] == '"') at = std::min(line.find('"', at + 1), line.size());
    while (at < line.size() && (by_space ? !is_space(line[at]) : line[at] != separator)) ++at;
    cells.push_back(strip_cell(line.substr(begin, at - begin)));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::optional<double> parse_cell(std::string_view cell, const Dialect& dialect) {
  if (const std::optional<double> value = parse_number(cell, dialect.decimal_mark)) return value;
  const std::size_t comment = cell.find('#');
  if (comment == std::string_view::npos) return parse_grouped(cell, dialect.decimal_mark);
  return parse_number(trim(cell.substr(0, comment)), dialect.decimal_mark);
}

std::optional<Dialect> detect_dialect(std::span<const std::string_view> lines) {
  std::optional<Dialect> best;
  std::size_t best_numbers = 0;
  std::vector<std::string_view> cells;
  // On a tie the first wins: tabs before spaces keeps empty cells in their columns.
  for (const char separator : {';', '\t', ',', '|', ' '}) {
    for (const char decimal_mark : {'.', ','}) {
      const Dialect dialect{separator, decimal_mark};
      std::size_t numbers = 0;
      for (const std::string_view line : lines) {
        split_cells(line, separator, cells);
        const auto found =
            std::ranges::count_if(cells, [&](auto cell) { return parse_cell(cell, dialect).has_value(); });
        if (found >= 3) numbers += static_cast<std::size_t>(found);
      }
      if (numbers > best_numbers) {
        best = dialect;
        best_numbers = numbers;
      }
    }
  }
  return best;
}

std::string_view without_padding(std::string_view cell) {
  for (cell = trim(cell); cell.starts_with(no_break_space) || cell.ends_with(no_break_space);
       cell = trim(cell)) {
    cell = cell.starts_with(no_break_space) ? cell.substr(2) : cell.substr(0, cell.size() - 2);
  }
  return cell;
}

}  // namespace twinfleet
