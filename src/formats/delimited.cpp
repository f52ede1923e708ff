#include "formats/delimited.hpp"

#include <algorithm>
#include <array>
#include <string>

#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::string_view no_break_space = "\xC2\xA0";

/// Where the quotes that open at `at` close; `at` itself if they never do, and so are only a character.
std::size_t closing_quote(std::string_view text, std::size_t at) {
  for (std::size_t k = text.find('"', at + 1); k != std::string_view::npos; k = text.find('"', k + 2)) {
    if (!text.substr(k).starts_with("\"\"")) return k;
  }
  return at;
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

void take_record(std::string_view& text, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool by_space = separator == ' ';
  std::size_t at = 0;
  const auto in_line = [&] { return at < text.size() && !is_line_end(text[at]); };
  while (in_line()) {
    while (in_line() && is_space(text[at]) && (by_space || text[at] != separator)) ++at;
    const std::size_t begin = at;
    const bool quoted = in_line() && text[at] == '"';
    if (quoted) at = closing_quote(text, at);
    while (in_line() && (by_space ? !is_space(text[at]) : text[at] != separator)) ++at;
    const std::string_view cell = without_padding(text.substr(begin, at - begin));
    cells.push_back(quoted && unquoted(cell).empty() ? "" : cell);
    if (in_line()) ++at;
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  text.remove_prefix(at);
  while (text.starts_with("\r\r\n")) text.remove_prefix(1);
  if (!text.empty()) text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
}

std::string_view unquoted(std::string_view cell, char mark) {
  const bool quoted = cell.size() >= 2 && cell.front() == mark && cell.back() == mark;
  return quoted ? without_padding(cell.substr(1, cell.size() - 2)) : cell;
}

std::string cell_text(std::string_view cell) {
  const std::string_view inner = unquoted(cell);
  std::string text;
  for (std::size_t at = 0; at < inner.size(); ++at) {
    text += inner[at];
    if (inner.size() < cell.size() && inner.substr(at).starts_with("\"\"")) ++at;
  }
  return text;
}

std::optional<double> parse_cell(std::string_view cell, const Dialect& dialect) {
  if (const std::optional<double> value = parse_number(cell, dialect.decimal_mark)) return value;
  cell = unquoted(unquoted(cell), '\'');
  const std::optional<double> value =
      parse_number(trim(cell.substr(0, cell.find('#'))), dialect.decimal_mark);
  return value ? value : parse_grouped(cell, dialect.decimal_mark);
}

std::optional<std::string> unit_in_cell(std::string_view cell) {
  constexpr std::array<std::string_view, 22> others{
      "deg", "degrees", "°",    "rad", "°c",   "°f",   "℃",  "℉",  "k",  "degc", "degf",
      "ft",  "feet",    "foot", "mil", "mils", "thou", "yd", "dm", "nm", "km",   "%"};
  cell = unquoted(cell);
  if (cell.size() > 2 && (cell.front() == '[' || cell.front() == '('))
    cell = trim(cell.substr(1, cell.size() - 2));
  std::string word = lower_case(cell);
  if (length_unit_spelled(word) || std::ranges::count(others, word) > 0) return word;
  return std::nullopt;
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
      for (std::string_view line : lines) {
        take_record(line, separator, cells);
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

}  // namespace twinfleet::inline formats
