#include <fmt/format.h>

#include "formats/damage.hpp"
#include "formats/shape_sink.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

/// Without its comment; empty at the end of the file.
std::string_view next_off_line(TextReader& reader) {
  std::string_view line;
  while (line.empty() && !reader.done()) {
    line = reader.line();
    line = trim(line.substr(0, line.find('#')));
  }
  return line;
}

double off_number(std::string_view& line, const TextReader& reader) {
  const std::optional<double> number = parse_word(take_word(line));
  if (!number) fail_damaged(reader.place(), "a number is missing here");
  return *number;
}

std::size_t off_count(std::string_view& line, std::string_view what, const TextReader& reader) {
  const double count = off_number(line, reader);
  if (!(count >= 0 && count <= 1e6) || std::floor(count) != count) check_count(count, what, reader.place());
  return static_cast<std::size_t>(count);
}

}  // namespace

void parse_off(std::string_view text, ShapeSink& sink) {
  TextReader reader(text);
  std::string_view line = next_off_line(reader);
  const std::string first = lower_case(line);
  if (const std::size_t keyword = first.find("off"); keyword != std::string::npos) {
    if (first.find("binary") != std::string::npos) {
      throw Error{{.place = reader.place(), .cause = "binary OFF is not read", .remedy = "Save it as text."}};
    }
    if (first.find('c') < keyword) sink.tag(ShapeTag::vertex_colours, "");
    line = trim(line.substr(keyword + 3));
    if (line.empty()) line = next_off_line(reader);
  }
  const std::size_t vertices = off_count(line, "vertices", reader);
  const std::size_t faces = off_count(line, "faces", reader);
  for (std::size_t v = 0; v < vertices; ++v) {
    line = next_off_line(reader);
    if (line.empty()) fail_truncated(text.size(), v, vertices, "vertices");
    Vector3 point;
    for (double& coordinate : point) coordinate = off_number(line, reader);
    sink.point(point);
  }
  std::vector<std::uint32_t> corners;
  for (std::size_t f = 0; f < faces; ++f) {
    line = next_off_line(reader);
    if (line.empty()) fail_truncated(text.size(), f, faces, "faces");
    corners.clear();
    for (std::size_t left = off_count(line, "corners", reader); left > 0; --left) {
      const double index = off_number(line, reader);
      if (!(index >= 0 && index < static_cast<double>(vertices)) || std::floor(index) != index)
        fail_damaged(reader.place(), fmt::format("a face uses vertex {} of {}", index, vertices));
      corners.push_back(static_cast<std::uint32_t>(index));
    }
    sink.polygon(corners, {});
  }
}

}  // namespace twinfleet::inline formats
