#include <fmt/format.h>

#include <map>

#include "formats/raw_points.hpp"
#include "formats/scalar.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t ply_unused = 6;  // Slots 0 to 5 are x y z nx ny nz.

struct PlyProperty {
  ScalarType type;
  std::optional<ScalarType> list_count;
  std::size_t slot = ply_unused;
  bool corners = false;
};

struct PlyElement {
  std::string name;
  std::size_t count = 0;
  std::vector<PlyProperty> properties;

  [[nodiscard]] bool fills(std::size_t slot) const {
    return std::ranges::find(properties, slot, &PlyProperty::slot) != properties.end();
  }
};

struct PlyHeader {
  std::string format;
  std::vector<PlyElement> elements;
  std::size_t body = 0;
};

ScalarType ply_type(std::string_view word, const TextReader& reader) {
  static const std::map<std::string_view, ScalarType> types{
      {"char", {'i', 1}},   {"int8", {'i', 1}},   {"uchar", {'u', 1}},  {"uint8", {'u', 1}},
      {"short", {'i', 2}},  {"int16", {'i', 2}},  {"ushort", {'u', 2}}, {"uint16", {'u', 2}},
      {"int", {'i', 4}},    {"int32", {'i', 4}},  {"uint", {'u', 4}},   {"uint32", {'u', 4}},
      {"int64", {'i', 8}},  {"uint64", {'u', 8}}, {"float", {'f', 4}},  {"float32", {'f', 4}},
      {"double", {'f', 8}}, {"float64", {'f', 8}}};
  const auto found = types.find(word);
  if (found == types.end()) fail_damaged(reader.place(), fmt::format("{} is not a PLY type", quote(word)));
  return found->second;
}

PlyProperty ply_property(std::string_view line, std::string_view element, const TextReader& reader) {
  constexpr std::array<std::string_view, ply_unused> slots{"x", "y", "z", "nx", "ny", "nz"};
  PlyProperty property;
  std::string_view word = take_word(line);
  if (word == "list") {
    property.list_count = ply_type(take_word(line), reader);
    word = take_word(line);
  }
  property.type = ply_type(word, reader);
  const std::string_view name = take_word(line);
  if (element == "vertex" && !property.list_count) {
    property.slot = static_cast<std::size_t>(std::ranges::find(slots, name) - slots.begin());
  }
  property.corners = element == "face" && property.list_count && name.starts_with("vertex_ind");
  return property;
}

PlyHeader read_ply_header(std::string_view bytes) {
  TextReader reader(bytes);
  if (!equal_ignoring_case(reader.word(), "ply")) fail_damaged("line 1", "a PLY file begins with \"ply\"");
  const bool crlf = bytes.substr(reader.offset()).starts_with("\r\n");
  const bool only_cr = !crlf && bytes.substr(reader.offset()).starts_with('\r');
  PlyHeader header;
  while (!reader.done()) {
    const std::string lower = lower_case(reader.line());
    std::string_view line = lower;
    const std::string_view key = take_word(line);
    if (key == "format") {
      header.format = take_word(line);
    } else if (key == "element") {
      const std::string name(take_word(line));
      const double count = parse_number(take_word(line)).value_or(-1);
      check_count(count, printable(name) + " elements",
                  count < 0 || count > 1e6 ? reader.place() : "the header");
      header.elements.push_back({name, static_cast<std::size_t>(count), {}});
    } else if (key == "property" && !header.elements.empty()) {
      header.elements.back().properties.push_back(ply_property(line, header.elements.back().name, reader));
    } else if (key == "end_header") {
      // After a lone CR, a line feed is the first byte of the data.
      header.body = reader.offset() - (only_cr && bytes[reader.offset() - 1] == '\n' ? 1 : 0);
      return header;
    }
  }
  fail_damaged(reader.place(), "the header has no end_header");
}

/// Numbers from the body of a file, text or binary.
class PlyBody {
 public:
  PlyBody(std::string_view bytes, const PlyHeader& header)
      : bytes_(bytes),
        reader_(bytes, header.body),
        at_(header.body),
        text_(header.format == "ascii"),
        swapped_(header.format == "binary_big_endian") {
    if (!text_ && !swapped_ && header.format != "binary_little_endian") {
      fail_damaged("the header", fmt::format("{} is not a PLY format", quote(header.format)));
    }
  }

  /// Empty at the end of the file.
  std::optional<double> next(ScalarType type) {
    if (text_) {
      TextReader ahead = reader_;
      return ahead.word().empty() ? std::nullopt : std::optional(reader_.number());
    }
    if (bytes_.size() - at_ < type.size) return std::nullopt;
    return load_scalar(bytes_.data() + std::exchange(at_, at_ + type.size), type, swapped_);
  }

  [[nodiscard]] std::string place() const { return text_ ? reader_.place() : fmt::format("byte {}", at_); }
  [[nodiscard]] std::size_t size() const { return bytes_.size(); }
  [[nodiscard]] bool is_text() const { return text_; }

 private:
  std::string_view bytes_;
  TextReader reader_;
  std::size_t at_;
  bool text_;
  bool swapped_;
};

void read_ply_element(const PlyElement& element, std::size_t vertices, PlyBody& body, RawPoints& raw) {
  const bool is_vertex = element.name == "vertex";
  const bool has_normals = element.fills(3) && element.fills(4) && element.fills(5);
  if (is_vertex) raw.points.reserve(std::min(element.count, body.size() / 6));
  std::array<double, ply_unused + 1> values{};
  std::vector<std::uint32_t> corners;
  for (std::size_t row = 0; row < element.count && !element.properties.empty(); ++row) {
    const auto next = [&](ScalarType type) {
      const std::optional<double> value = body.next(type);
      if (!value) fail_truncated(body.size(), row, element.count, printable(element.name) + " elements");
      return *value;
    };
    for (const PlyProperty& property : element.properties) {
      if (!property.list_count) {
        values[property.slot] = next(property.type);
        continue;
      }
      const double length = next(*property.list_count);
      if (!(length >= 0 && length <= 1e9)) {
        fail_damaged(body.place(), fmt::format("a list has {} items", length));
      }
      corners.clear();
      for (auto left = static_cast<std::size_t>(length); left > 0; --left) {
        const double index = next(property.type);
        if (!property.corners) continue;
        if (!(index >= 0 && index < static_cast<double>(vertices))) {
          fail_damaged(body.place(), fmt::format("a face uses vertex {} of {}", index, vertices));
        }
        corners.push_back(static_cast<std::uint32_t>(index));
      }
      add_polygon(corners, raw.triangles);
    }
    if (is_vertex) raw.points.emplace_back(values[0], values[1], values[2]);
    if (has_normals) raw.normals.emplace_back(Vector3(values[3], values[4], values[5]).cast<float>());
  }
}

}  // namespace

RawPoints decode_ply(std::string_view bytes) {
  const PlyHeader header = read_ply_header(bytes);
  const auto vertex = std::ranges::find(header.elements, "vertex", &PlyElement::name);
  if (std::ranges::count(header.elements, "vertex", &PlyElement::name) != 1 || !vertex->fills(0) ||
      !vertex->fills(1) || !vertex->fills(2)) {
    fail_damaged("the header", "there must be one vertex element, with x, y and z");
  }
  RawPoints raw;
  PlyBody body(bytes, header);
  const ScalarType x = std::ranges::find(vertex->properties, 0U, &PlyProperty::slot)->type;
  raw.single_precision = !body.is_text() && x.kind == 'f' && x.size == 4;
  for (const PlyElement& element : header.elements) read_ply_element(element, vertex->count, body, raw);
  return raw;
}

}  // namespace twinfleet
