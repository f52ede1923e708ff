#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "formats/encoding.hpp"
#include "formats/point_layout.hpp"
#include "formats/raw_points.hpp"
#include "formats/summary_rows.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::size_t text_chunk = 1U << 20U;
constexpr std::size_t nowhere = std::string_view::npos;

/// A row that is labelled like a summary, which only all the points can tell from a point.
struct DoubtfulRow {
  LabelledRow row;
  std::size_t offset;
  std::size_t points_before;
  Vector3f normal;
};

/// Offsets are those of lines in the whole text.
struct TextChunk {
  RawPoints raw;
  std::vector<DoubtfulRow> doubtful;
  std::size_t first_prose = nowhere;  ///< Allowed only below the last point, as a footer.
  std::size_t first_broken = nowhere;
  std::size_t last_point = 0;
};

std::optional<Vector3> triple_in(std::span<const std::string_view> cells, const ColumnTriple& columns,
                                 const Dialect& dialect) {
  Vector3 vector;
  for (int k = 0; k < 3; ++k) {
    const std::size_t column = columns[static_cast<std::size_t>(k)];
    const std::optional<double> value =
        column < cells.size() ? parse_cell(cells[column], dialect) : std::nullopt;
    if (!value) return std::nullopt;
    vector[k] = *value;
  }
  return vector;
}

Vector3 last_digits_in(std::span<const std::string_view> cells, const PointLayout& layout) {
  Vector3 worth;
  for (int k = 0; k < 3; ++k) {
    const std::string_view cell = unquoted(cells[layout.position[k]]);
    const std::size_t mark = cell.find(layout.dialect.decimal_mark);
    // A sheet leaves out zeros at the end, so a short number says nothing of its rounding.
    worth[k] =
        std::pow(10, -std::max(2.0, mark == nowhere ? 0 : static_cast<double>(cell.size() - mark - 1)));
  }
  return worth;
}

enum class OtherLine { ignored, empty, prose, broken };

OtherLine judge_other_line(std::string_view line, std::span<const std::string_view> cells,
                           const PointLayout& layout) {
  if (cells.empty() || is_comment(line) || trim(line) == layout.header) return OtherLine::ignored;
  // PTS files put a count above each scan.
  if (cells.size() == 1 && cells[0].find_first_not_of("0123456789") == nowhere) return OtherLine::ignored;
  const auto filled = [&](std::size_t c) { return c < cells.size() && !cells[c].empty(); };
  if (layout.dialect.separator != ' ' && cells.size() > 1 && std::ranges::none_of(layout.position, filled))
    return OtherLine::empty;
  const std::size_t first = std::ranges::min(layout.position);
  const bool starts_as_point = filled(first) && parse_word(unquoted(cells[first])) &&
                               (first == 0 || cells.size() > first + 1 || parse_word(unquoted(cells[0])));
  return starts_as_point ? OtherLine::broken : OtherLine::prose;
}

/// Reads the lines that begin in [begin, end).
TextChunk read_text_chunk(std::string_view text, std::size_t begin, std::size_t end,
                          const PointLayout& layout) {
  TextChunk chunk;
  while (begin > layout.start && begin < end && !is_line_end(text[begin - 1])) ++begin;
  std::vector<std::string_view> cells;
  for (TextReader reader(text, begin); reader.offset() < end;) {
    const std::size_t offset = reader.offset();
    const std::string_view line = reader.line();
    std::string_view rest = line;
    take_record(rest, layout.dialect.separator, cells);
    const std::optional<Vector3> point = triple_in(cells, layout.position, layout.dialect);
    // Between spaces, a missing value would shift the rest into the wrong columns.
    const bool short_row = layout.uniform && layout.dialect.separator == ' ' && cells.size() < layout.cells;
    const auto normal = [&]() -> Vector3f {
      return triple_in(cells, layout.normal.value_or(layout.position), layout.dialect)
          .value_or(Vector3::Zero())
          .cast<float>();
    };
    if (!cells.empty() && std::ranges::min(layout.position) > 0 && is_summary_label(unquoted(cells[0]))) {
      if (point)
        chunk.doubtful.push_back({{unquoted(cells[0]), *point, last_digits_in(cells, layout)},
                                  offset,
                                  chunk.raw.points.size(),
                                  normal()});
      chunk.raw.summary_rows += point ? 0 : 1;
      continue;
    }
    if (point && !short_row && !is_comment(line)) {
      chunk.raw.points.push_back(*point);
      chunk.last_point = offset;
      if (layout.normal) chunk.raw.normals.push_back(normal());
      continue;
    }
    const OtherLine other = judge_other_line(line, cells, layout);
    if (other == OtherLine::empty || other == OtherLine::prose) ++chunk.raw.empty_rows;
    if (other == OtherLine::prose) chunk.first_prose = std::min(chunk.first_prose, offset);
    if (other == OtherLine::broken) chunk.first_broken = std::min(chunk.first_broken, offset);
  }
  return chunk;
}

[[noreturn]] void fail_at_line(std::string_view text, std::size_t offset, const PointLayout& layout) {
  TextReader reader(text, offset);
  const std::string_view line = reader.line();
  throw Error{{.place = reader.place(),
               .cause = fmt::format("{} is not a point like the others ({} columns, decimal mark '{}')",
                                    quote(line), layout.cells, layout.dialect.decimal_mark),
               .remedy = reader.done() ? "The file may be cut short: copy or export it again."
                                       : "Correct the line, or start it with # to leave it out."}};
}

/// A row is a summary if it holds that statistic of all the points, or of those since the summary before it.
void settle_doubtful_rows(std::string_view text, const PointLayout& layout, TextChunk& all) {
  // Each costs a pass over the points.
  constexpr std::size_t most_held_against_all = 50;
  const std::span<const Vector3> points = all.raw.points;
  std::array<std::size_t, 2> block{0, 0};
  std::vector<const DoubtfulRow*> named_points;
  for (const DoubtfulRow& doubtful : all.doubtful) {
    const std::size_t end = doubtful.points_before;
    const std::size_t begin = end == block[1] ? block[0] : block[1];
    const bool is_footer = end == points.size();
    if (!may_name_point(doubtful.row.label) || summarises(doubtful.row, points.subspan(begin, end - begin)) ||
        ((is_footer || end == 0) && summarises(doubtful.row, points))) {
      block = {begin, end};
      ++all.raw.summary_rows;
    } else if (!is_footer && named_points.size() < most_held_against_all) {
      named_points.push_back(&doubtful);
    } else {
      throw Error{
          {.place = TextReader(text, doubtful.offset).place(),
           .cause =
               fmt::format("the row {} may be a point, since it does not hold that of the points above it",
                           quote(doubtful.row.label)),
           .remedy = "Give it another name if it is a point, or else start it with # to leave it out."}};
    }
  }
  for (auto doubtful = named_points.rbegin(); doubtful != named_points.rend(); ++doubtful) {
    all.raw.points.insert(all.raw.points.begin() + (*doubtful)->points_before, (*doubtful)->row.values);
    if (layout.normal)
      all.raw.normals.insert(all.raw.normals.begin() + (*doubtful)->points_before, (*doubtful)->normal);
  }
}

}  // namespace

RawPoints decode_point_text(std::string_view text) {
  const PointLayout layout = detect_point_layout(text);
  require_utf8(text, text.substr(layout.start));
  std::vector<TextChunk> chunks =
      map_blocks<TextChunk>(text.size() - layout.start, text_chunk, [&](std::size_t begin, std::size_t end) {
        return read_text_chunk(text, layout.start + begin, layout.start + end, layout);
      });
  TextChunk all;
  std::size_t count = 0;
  for (const TextChunk& chunk : chunks) count += chunk.raw.points.size();
  all.raw.points.reserve(count);
  for (TextChunk& chunk : chunks) {
    const RawPoints raw = std::move(chunk.raw);
    for (const DoubtfulRow& row : chunk.doubtful)
      all.doubtful.emplace_back(row).points_before += all.raw.points.size();
    all.raw.summary_rows += raw.summary_rows;
    all.raw.empty_rows += raw.empty_rows;
    all.raw.points.insert(all.raw.points.end(), raw.points.begin(), raw.points.end());
    all.raw.normals.insert(all.raw.normals.end(), raw.normals.begin(), raw.normals.end());
    all.first_prose = std::min(all.first_prose, chunk.first_prose);
    all.first_broken = std::min(all.first_broken, chunk.first_broken);
    all.last_point = std::max(all.last_point, chunk.last_point);
  }
  const std::size_t bad =
      std::min(all.first_broken, all.first_prose < all.last_point || count == 0 ? all.first_prose : nowhere);
  if (bad != nowhere) fail_at_line(text, bad, layout);
  settle_doubtful_rows(text, layout, all);
  all.raw.stated_unit = layout.stated_unit;
  return std::move(all.raw);
}

}  // namespace twinfleet::inline formats
