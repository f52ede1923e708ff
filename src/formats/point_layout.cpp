#include "formats/point_layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/units.hpp"
#include "formats/encoding.hpp"
#include "formats/text_reader.hpp"
#include "geometry/vector.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::size_t sampled_lines = 2000;
constexpr std::size_t longest_sampled_line = 4096;

/// A line of the sample, with its cells as numbers where they are.
struct SampledRow {
  std::string_view line;
  std::vector<std::optional<double>> values;

  [[nodiscard]] bool numeric(std::size_t column) const { return column < values.size() && values[column]; }
  [[nodiscard]] bool is_data() const {
    return !is_comment(line) &&
           std::ranges::count_if(values, [](auto value) { return value.has_value(); }) >= 3;
  }
};

/// "Pos_X [mm]" gives pos, x, mm.
std::vector<std::string> name_words(std::string_view cell) {
  std::vector<std::string> words(1);
  for (const char c : lower_case(cell)) {
    if ((c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80) {
      words.back() += c;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

/// The column names of a header line, each as its words.
std::vector<std::vector<std::string>> column_names(std::string_view line, char separator) {
  line = trim(line);
  while (line.starts_with('#') || line.starts_with('/') || line.starts_with('%')) line = trim(line.substr(1));
  std::vector<std::string_view> cells;
  for (const char tried : {separator, ',', ';', ' '}) {
    std::string_view rest = line;
    take_record(rest, tried, cells);
    if (cells.size() >= 3) break;
  }
  std::vector<std::vector<std::string>> names;
  for (const std::string_view cell : cells) {
    const bool is_unit =
        separator == ' ' && !names.empty() && (cell.starts_with('[') || cell.starts_with('('));
    if (!is_unit) names.emplace_back();
    for (std::string& word : name_words(cell)) names.back().push_back(std::move(word));
  }
  return names;
}

bool is_length(std::string_view word) {
  constexpr std::array<std::string_view, 10> not_read{"ft",   "feet", "foot", "mil", "mils",
                                                      "thou", "yd",   "dm",   "nm",  "km"};
  return length_unit_spelled(word) || std::ranges::count(not_read, word) > 0;
}

/// Which of x y z nx ny nz a column is, and how sure its name makes that; 0 is not at all.
std::pair<std::size_t, int> column_role(std::vector<std::string> words) {
  if (words.size() > 1 && is_length(words.back())) words.pop_back();
  const std::string name = fmt::format("{}", fmt::join(words, ""));
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::string letter(1, "xyz"[axis]);
    if (name == letter) return {axis, 3};
    if (name == "n" + letter || name == "normal" + letter || name == letter + "normal" ||
        name == std::string(1, "ijk"[axis])) {
      return {3 + axis, 4};
    }
    for (const std::string known : {"actual", "act", "measured", "meas", "scanned", "scan"}) {
      if (name == known + letter || name == letter + known) return {axis, 4};
    }
    for (const std::string known : {"p", "pos", "position", "point", "coord", "coordinate"}) {
      if (name == known + letter || name == letter + known) return {axis, 2};
    }
    if (words.size() <= 3 && std::ranges::find(words, letter) != words.end()) return {axis, 1};
  }
  return {0, 0};
}

[[noreturn]] void refuse_header(std::string cause, std::string remedy) {
  throw Error{{.place = "the header", .cause = std::move(cause), .remedy = std::move(remedy)}};
}

/// The symbol of the one unit that the coordinates' names end in, if any does.
std::string unit_stated_in(std::span<const std::vector<std::string>> names, const ColumnTriple& position) {
  std::string stated;
  for (const std::size_t column : position) {
    const std::string& word = names[column].back();
    if (!is_length(word)) continue;
    const std::optional<LengthUnit> unit = length_unit_spelled(word);
    if (!unit)
      refuse_header(fmt::format("the unit {} is not read", quote(word)), "Export it in mm, um, cm, m or in.");
    if (!stated.empty() && stated != unit->symbol)
      refuse_header("the coordinates are in different units", "Export all three in one.");
    stated = unit->symbol;
  }
  return stated;
}

/// Fills the columns in if the line names x, y and z. Returns how many columns it names then, and otherwise
/// 0.
std::size_t read_header(std::string_view line, PointLayout& layout) {
  const auto names = column_names(line, layout.dialect.separator);
  std::array<std::size_t, 6> column{};
  std::array<int, 6> sureness{};
  std::array<bool, 6> tied{};
  for (std::size_t c = 0; c < names.size(); ++c) {
    const auto [role, sure] = column_role(names[c]);
    if (sure > 0 && sure >= sureness[role]) tied[role] = sure == sureness[role];
    if (sure <= sureness[role]) continue;
    column[role] = c;
    sureness[role] = sure;
  }
  const auto three_from = [&](std::size_t k) {
    return sureness[k] > 0 && sureness[k + 1] > 0 && sureness[k + 2] > 0;
  };
  if (!three_from(0) || std::max({column[0], column[1], column[2]}) >= layout.cells) return 0;
  // Between spaces, a title that merely mentions x, y and z has more words than there are columns.
  if (layout.dialect.separator == ' ' && names.size() != layout.cells) return 0;
  if (tied[0] || tied[1] || tied[2])
    refuse_header("it has two sets of coordinates, and does not say which was measured",
                  "Name those Actual X, Actual Y and Actual Z.");
  layout.position = {column[0], column[1], column[2]};
  if (three_from(3)) layout.normal = {column[3], column[4], column[5]};
  layout.header = trim(line);
  layout.stated_unit = unit_stated_in(names, layout.position);
  if (layout.dialect.separator == ',' && names.size() < layout.cells) layout.header = {};
  return names.size();
}

/// A line between the header and the points may have the coordinates' units.
void read_row_of_units(std::string_view line, PointLayout& layout) {
  const auto names = column_names(line, layout.dialect.separator);
  std::vector<std::vector<std::string>> lengths;
  std::ranges::copy_if(names, std::back_inserter(lengths),
                       [](const auto& words) { return words.size() == 1 && is_length(words[0]); });
  const auto has_length = [&](std::size_t c) {
    return c < names.size() && names[c].size() == 1 && is_length(names[c][0]);
  };
  // Between spaces, a column that has no unit leaves no cell.
  const bool in_place = std::ranges::all_of(layout.position, has_length);
  if (!in_place && lengths.size() < 3) return;
  const std::string unit =
      in_place ? unit_stated_in(names, layout.position) : unit_stated_in(lengths, {0, 1, 2});
  if (!layout.stated_unit.empty() && layout.stated_unit != unit)
    refuse_header("it has one unit, and the row below it another", "Correct one of them.");
  layout.stated_unit = unit;
}

using Rows = std::vector<const SampledRow*>;

template <class Test>
bool nearly_all(const Rows& rows, const Test& test) {
  return 10 * static_cast<std::size_t>(std::ranges::count_if(rows, test)) >= 9 * rows.size();
}

bool is_whole(std::optional<double> value) { return value && std::floor(*value) == *value; }

/// Point numbers are whole and rise from row to row.
bool numbers_the_rows(const Rows& rows, std::size_t column) {
  const auto whole = [&](const SampledRow* row) { return is_whole(row->values[column]); };
  const auto not_rising = [&](auto* a, auto* b) { return *a->values[column] >= *b->values[column]; };
  return rows.size() >= 3 && std::ranges::all_of(rows, whole) &&
         std::ranges::adjacent_find(rows, not_rising) == rows.end();
}

/// R, for one, gives no heading to a first column that numbers or names the rows.
void pass_over_row_names(const Rows& rows, PointLayout& layout) {
  const bool words = std::ranges::none_of(rows, [](const SampledRow* row) { return row->numeric(0); });
  if (std::ranges::min(layout.position) > 0 || !(words || numbers_the_rows(rows, 0))) return;
  for (std::size_t& column : layout.position) ++column;
  for (std::size_t k = 0; layout.normal && k < 3; ++k) ++layout.normal->at(k);
}

void guess_columns(const Rows& rows, PointLayout& layout) {
  const auto three_numbers = [&](std::size_t c) {
    return nearly_all(
        rows, [&](auto* row) { return row->numeric(c) && row->numeric(c + 1) && row->numeric(c + 2); });
  };
  std::size_t first = 0;
  while (first < layout.cells && !three_numbers(first)) ++first;
  if (first == layout.cells) first = 0;
  if (three_numbers(first + 1) && numbers_the_rows(rows, first)) ++first;
  layout.position = {first, first + 1, first + 2};
  for (std::size_t c = first + 3; c + 3 <= layout.cells && !layout.normal; ++c) {
    const auto unit_length = [&](const SampledRow* row) {
      const auto value = [&](std::size_t k) { return row->values[c + k].value_or(9); };
      return std::abs(Vector3(value(0), value(1), value(2)).norm() - 1) < 0.02;
    };
    if (nearly_all(rows, unit_length)) layout.normal = {c, c + 1, c + 2};
  }
}

/// "1,5,2,5,3,5" is three numbers with decimal commas as well as six whole ones.
void refuse_commas_as_both(const Rows& rows, const PointLayout& layout, std::string_view text) {
  const auto has_point = [](const SampledRow* row) { return row->line.find('.') != std::string_view::npos; };
  if (layout.dialect.separator != ',' || layout.dialect.decimal_mark != '.' || layout.cells <= 3 ||
      !layout.header.empty() || std::ranges::any_of(rows, has_point)) {
    return;
  }
  throw Error{
      {.place = TextReader(text, static_cast<std::size_t>(rows[0]->line.data() - text.data())).place(),
       .cause = fmt::format("in {}, a comma may be a separator or a decimal mark", quote(rows[0]->line)),
       .remedy = "Export with semicolons between the columns, or name every column in a header."}};
}

}  // namespace

bool is_comment(std::string_view line) {
  line = trim(line);
  return line.starts_with('#') || line.starts_with("//") || line.starts_with('%');
}

PointLayout detect_point_layout(std::string_view text) {
  std::vector<std::string_view> lines;
  for (TextReader reader(text); !reader.done() && lines.size() < sampled_lines;) {
    const std::string_view line = reader.line();
    if (!trim(line).empty()) lines.push_back(line.substr(0, longest_sampled_line));
  }
  PointLayout layout;
  layout.dialect = detect_dialect(lines).value_or(Dialect{});
  std::vector<SampledRow> rows;
  std::vector<std::string_view> cells;
  std::map<std::size_t, std::size_t> rows_by_width;
  for (const std::string_view line : lines) {
    std::string_view rest = line;
    take_record(rest, layout.dialect.separator, cells);
    SampledRow& row = rows.emplace_back(SampledRow{line, {}});
    for (const std::string_view cell : cells) row.values.push_back(parse_cell(cell, layout.dialect));
    if (row.is_data()) ++rows_by_width[cells.size()];
  }
  if (rows_by_width.empty()) {
    throw Error{{.place = fmt::format("the first {} lines", lines.size()),
                 .cause = fmt::format("no line holds three coordinates; the last is {}",
                                      quote(lines.empty() ? "" : lines.back())),
                 .remedy = "Export one point to a line, as x y z, or move the file away if it is no scan. "
                           "UTF-16 needs a byte-order mark, or " +
                           option("encoding") + "."}};
  }
  layout.cells = std::ranges::max_element(rows_by_width, {}, [](auto entry) { return entry.second; })->first;
  Rows usual;
  for (const SampledRow& row : rows) {
    if (row.is_data() && row.values.size() == layout.cells) usual.push_back(&row);
  }

  // The header is the last one above the bulk of the data: a title may hold three numbers too.
  auto first = rows.begin();
  std::size_t names = 0;
  for (auto row = rows.begin() + (usual[std::min<std::size_t>(usual.size() / 2, 3)] - rows.data());
       names == 0 && row != rows.begin(); --row) {
    names = (row - 1)->is_data() ? 0 : read_header((row - 1)->line, layout);
    if (names == 0) continue;
    require_utf8(text, (row - 1)->line);
    first = row;
  }
  const bool named = names > 0;
  if (!named) guess_columns(usual, layout);
  if (named && names + 1 == layout.cells) pass_over_row_names(usual, layout);
  refuse_commas_as_both(usual, layout, text);

  // A row that is a point but for one cell is a damaged point, not a title.
  const auto starts_the_points = [&](const SampledRow& row) {
    const auto coordinates = std::ranges::count_if(layout.position, [&](auto c) { return row.numeric(c); });
    if (is_comment(row.line) || coordinates < 2) return false;
    return named || row.values.size() == layout.cells ||
           (coordinates == 3 && row.numeric(row.values.size() - 1));
  };
  for (; first != rows.end() && !starts_the_points(*first); ++first) {
    if (!named) continue;
    require_utf8(text, first->line);
    read_row_of_units(first->line, layout);
  }
  if (first == rows.end()) first = rows.begin() + (usual[0] - rows.data());
  layout.start = static_cast<std::size_t>(first->line.data() - text.data());
  layout.uniform = static_cast<std::size_t>(std::count_if(first, rows.end() - 1,
                                                          std::mem_fn(&SampledRow::is_data))) <= usual.size();
  return layout;
}

}  // namespace twinfleet::inline formats
