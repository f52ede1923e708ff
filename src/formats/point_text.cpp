#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "formats/point_layout.hpp"
#include "formats/raw_points.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t text_chunk = 1U << 20U;
constexpr std::size_t nowhere = std::string_view::npos;

/// Offsets are those of lines in the whole text.
struct TextChunk {
  RawPoints raw;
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

/// A spreadsheet's totals have numbers in every column, and are no point.
bool is_summary_row(std::span<const std::string_view> cells, const PointLayout& layout) {
  constexpr std::array<std::string_view, 11> words{"total",   "sum",     "mean",   "average", "min",  "max",
                                                   "minimum", "maximum", "median", "range",   "summe"};
  if (cells.empty() || std::ranges::min(layout.position) == 0) return false;
  const std::string_view label = cells[0].substr(0, cells[0].find(':'));
  return std::ranges::any_of(words, [&](std::string_view word) { return equal_ignoring_case(label, word); });
}

enum class OtherLine { ignored, prose, broken };

OtherLine judge_other_line(std::string_view line, std::span<const std::string_view> cells,
                           const PointLayout& layout) {
  if (cells.empty() || is_comment(line) || trim(line) == layout.header) return OtherLine::ignored;
  // PTS files put a count above each scan.
  if (cells.size() == 1 && cells[0].find_first_not_of("0123456789") == nowhere) return OtherLine::ignored;
  const auto filled = [&](std::size_t c) { return c < cells.size() && !cells[c].empty(); };
  if (layout.dialect.separator != ' ' && cells.size() > 1 && std::ranges::none_of(layout.position, filled)) {
    return OtherLine::ignored;
  }
  const std::size_t first = std::ranges::min(layout.position);
  const bool starts_as_point = filled(first) && parse_word(cells[first]) &&
                               (first == 0 || cells.size() > first + 1 || parse_word(cells[0]));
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
    split_cells(line, layout.dialect.separator, cells);
    if (is_summary_row(cells, layout)) continue;
    const std::optional<Vector3> point = triple_in(cells, layout.position, layout.dialect);
    // Between spaces, a missing value would shift the rest into the wrong columns.
    const bool short_row = layout.uniform && layout.dialect.separator == ' ' && cells.size() < layout.cells;
    if (point && !short_row && !is_comment(line)) {
      chunk.raw.points.push_back(*point);
      chunk.last_point = offset;
      if (layout.normal) {
        chunk.raw.normals.emplace_back(
            triple_in(cells, *layout.normal, layout.dialect).value_or(Vector3::Zero()).cast<float>());
      }
      continue;
    }
    const OtherLine other = judge_other_line(line, cells, layout);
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

}  // namespace

RawPoints decode_point_text(std::string_view text) {
  const PointLayout layout = detect_point_layout(text);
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
    all.raw.points.insert(all.raw.points.end(), raw.points.begin(), raw.points.end());
    all.raw.normals.insert(all.raw.normals.end(), raw.normals.begin(), raw.normals.end());
    all.first_prose = std::min(all.first_prose, chunk.first_prose);
    all.first_broken = std::min(all.first_broken, chunk.first_broken);
    all.last_point = std::max(all.last_point, chunk.last_point);
  }
  const std::size_t bad =
      std::min(all.first_broken, all.first_prose < all.last_point || count == 0 ? all.first_prose : nowhere);
  if (bad != nowhere) fail_at_line(text, bad, layout);
  all.raw.stated_unit = layout.stated_unit;
  return std::move(all.raw);
}

}  // namespace twinfleet
