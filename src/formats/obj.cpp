#include <fmt/format.h>

#include <charconv>
#include <map>

#include "formats/damage.hpp"
#include "formats/shape_sink.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

std::optional<double> obj_number(std::string_view& line) {
  const std::string_view word = take_word(line);
  return parse_word(word.substr(0, word.find('#')));
}

Vector3 obj_vector(std::string_view line, const TextReader& reader) {
  Vector3 vector;
  for (double& value : vector) {
    const std::optional<double> number = obj_number(line);
    if (!number) fail_damaged(reader.place(), "three numbers should follow here");
    value = *number;
  }
  return vector;
}

/// From "7" or "-1"; `no_index` if it names nothing.
std::uint32_t obj_index(std::string_view word, std::size_t so_far) {
  std::int64_t index = 0;
  std::from_chars(word.data(), word.data() + word.size(), index);
  index += index < 0 ? static_cast<std::int64_t>(so_far) : -1;
  return index < 0 || index >= static_cast<std::int64_t>(most_elements) ? no_index
                                                                        : static_cast<std::uint32_t>(index);
}

class ObjParser {
 public:
  ObjParser(std::string_view text, ShapeSink& sink) : reader_(text), at_highest_(text), sink_(sink) {}

  void parse() {
    static const std::map<std::string, ShapeTag> tags{{"o", ShapeTag::object},
                                                      {"g", ShapeTag::group},
                                                      {"usemtl", ShapeTag::material},
                                                      {"mtllib", ShapeTag::material_file}};
    while (!reader_.done()) {
      std::string_view line = reader_.line();
      const std::string_view key = take_word(line);
      if (equal_ignoring_case(key, "v")) {
        sink_.point(obj_vector(line, reader_));
        if (points_++ == 0 && has_colour(line)) sink_.tag(ShapeTag::vertex_colours, "");
      } else if (equal_ignoring_case(key, "f")) {
        read_face(line);
      } else if (equal_ignoring_case(key, "vn")) {
        sink_.normal(obj_vector(line, reader_).cast<float>());
      } else if (equal_ignoring_case(key, "vt")) {
        const double u = obj_number(line).value_or(0);
        sink_.uv(Vector2(u, obj_number(line).value_or(0)).cast<float>());
        ++uvs_;
      } else if (const auto tag = tags.find(lower_case(key)); tag != tags.end()) {
        sink_.tag(tag->second, trim(line));
      }
    }
    if (highest_ > points_)
      fail_damaged(at_highest_.place(), fmt::format("a face uses vertex {} of {}", highest_, points_));
  }

 private:
  static bool has_colour(std::string_view line) {
    int numbers = 0;
    while (obj_number(line)) ++numbers;
    return numbers >= 6;
  }

  /// Its corners are "7", "7/2", "7//5" or "7/2/5".
  void read_face(std::string_view line) {
    corners_.clear();
    corner_uvs_.clear();
    for (std::string_view word = take_word(line); !word.empty() && word[0] != '#'; word = take_word(line)) {
      if (word == "\\") {
        line = reader_.line();
        continue;
      }
      const std::uint32_t corner = corners_.emplace_back(obj_index(word, points_));
      if (corner == no_index) fail_damaged(reader_.place(), fmt::format("{} names no vertex", quote(word)));
      if (corner >= highest_) {
        highest_ = corner + 1;
        at_highest_ = reader_;
      }
      const std::size_t slash = word.find('/');
      const std::uint32_t uv =
          slash == std::string_view::npos ? no_index : obj_index(word.substr(slash + 1), uvs_);
      if (uv != no_index) corner_uvs_.push_back(uv);
    }
    if (corners_.size() < 3) fail_damaged(reader_.place(), "a face has fewer than three corners");
    if (corner_uvs_.size() != corners_.size()) corner_uvs_.clear();
    sink_.polygon(corners_, corner_uvs_);
  }

  TextReader reader_;
  TextReader at_highest_;
  ShapeSink& sink_;
  std::size_t points_ = 0;
  std::size_t uvs_ = 0;
  std::size_t highest_ = 0;
  std::vector<std::uint32_t> corners_;
  std::vector<std::uint32_t> corner_uvs_;
};

}  // namespace

void parse_obj(std::string_view text, ShapeSink& sink) { ObjParser(text, sink).parse(); }

}  // namespace twinfleet::inline formats
