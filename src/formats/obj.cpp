#include <fmt/format.h>

#include <charconv>

#include "formats/raw_points.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet {
namespace {

Vector3 obj_vector(std::string_view line, const TextReader& reader) {
  Vector3 vector;
  for (double& value : vector) {
    const std::string_view word = take_word(line);
    const std::optional<double> number = parse_word(word.substr(0, word.find('#')));
    if (!number) fail_damaged(reader.place(), "three numbers should follow here");
    value = *number;
  }
  return vector;
}

/// "7", "7/2/5" or "-1": only the vertex matters.
std::uint32_t obj_corner(std::string_view word, std::size_t vertices_so_far, const TextReader& reader) {
  std::int64_t index = 0;
  std::from_chars(word.data(), word.data() + word.size(), index);
  index += index < 0 ? static_cast<std::int64_t>(vertices_so_far) : -1;
  if (index < 0 || index >= static_cast<std::int64_t>(most_elements)) {
    fail_damaged(reader.place(), fmt::format("{} names no vertex", quote(word)));
  }
  return static_cast<std::uint32_t>(index);
}

}  // namespace

RawPoints decode_obj(std::string_view text) {
  RawPoints raw;
  TextReader reader(text);
  TextReader at_highest = reader;
  std::size_t highest = 0;
  std::vector<std::uint32_t> corners;
  while (!reader.done()) {
    std::string_view line = reader.line();
    const std::string_view key = take_word(line);
    if (equal_ignoring_case(key, "v")) {
      raw.points.push_back(obj_vector(line, reader));
    } else if (equal_ignoring_case(key, "vn")) {
      raw.normals.emplace_back(obj_vector(line, reader).cast<float>());
    } else if (equal_ignoring_case(key, "f")) {
      corners.clear();
      for (std::string_view word = take_word(line); !word.empty() && word[0] != '#'; word = take_word(line)) {
        if (word == "\\") {
          line = reader.line();
          continue;
        }
        corners.push_back(obj_corner(word, raw.points.size(), reader));
        if (corners.back() >= highest) {
          highest = corners.back() + 1;
          at_highest = reader;
        }
      }
      if (corners.size() < 3) fail_damaged(reader.place(), "a face has fewer than three corners");
      add_polygon(corners, raw.triangles);
    }
  }
  if (highest > raw.points.size()) {
    fail_damaged(at_highest.place(), fmt::format("a face uses vertex {} of {}", highest, raw.points.size()));
  }
  // Only in a bare cloud do the normals pair with the vertices by order.
  if (!raw.triangles.empty() || raw.normals.size() != raw.points.size()) raw.normals.clear();
  return raw;
}

}  // namespace twinfleet
