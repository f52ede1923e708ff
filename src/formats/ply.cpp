#include <fmt/format.h>

#include <map>

#include "formats/damage.hpp"
#include "formats/encoding.hpp"
#include "formats/scalar.hpp"
#include "formats/shape_sink.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::size_t ply_unused = 9;  // The slots before it are x y z nx ny nz u v red.

struct PlyProperty {
  ScalarType type;
  std::optional<ScalarType> list_count;
  std::size_t slot = ply_unused;
  bool corners = false;
  bool uvs = false;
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
  std::string texture;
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
  static const std::map<std::string_view, std::size_t> slots{
      {"x", 0}, {"y", 1}, {"z", 2}, {"nx", 3},        {"ny", 4},        {"nz", 5}, {"u", 6},
      {"v", 7}, {"s", 6}, {"t", 7}, {"texture_u", 6}, {"texture_v", 7}, {"red", 8}};
  PlyProperty property;
  std::string_view word = take_word(line);
  if (word == "list") {
    property.list_count = ply_type(take_word(line), reader);
    word = take_word(line);
  }
  property.type = ply_type(word, reader);
  const std::string_view name = take_word(line);
  if (element == "vertex" && !property.list_count && slots.contains(name)) property.slot = slots.at(name);
  property.uvs = element == "face" && property.list_count && name == "texcoord";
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
    const std::string_view written = reader.line();
    const std::string lower = lower_case(written);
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
    } else if (key == "comment" && take_word(line) == "texturefile") {
      header.texture = trim(written.substr(written.size() - line.size()));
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
  [[nodiscard]] bool has_only_zeros_left() const {
    return !text_ && bytes_.size() - at_ >= least_zeros && at_ >= zeros_from_;
  }

 private:
  std::string_view bytes_;
  TextReader reader_;
  std::size_t at_;
  bool text_;
  bool swapped_;
  static constexpr std::size_t least_zeros = 16;  ///< More than one face takes.
  std::size_t zeros_from_ = bytes_.find_last_not_of('\0') + 1;
};

/// Hands an element's rows to the sink.
class PlyRows {
 public:
  PlyRows(const PlyElement& element, const PlyElement& vertex, PlyBody& body, ShapeSink& sink)
      : element_(element),
        vertices_(vertex.count),
        body_(body),
        sink_(sink),
        vertex_uvs_(vertex.fills(6) && vertex.fills(7)) {}

  void read() {
    const bool is_vertex = element_.name == "vertex";
    const bool has_normals = element_.fills(3) && element_.fills(4) && element_.fills(5);
    std::array<double, ply_unused + 1> values{};
    for (; row_ < element_.count && !element_.properties.empty(); ++row_) {
      corners_.clear();
      uvs_.clear();
      for (const PlyProperty& property : element_.properties) {
        if (property.list_count) {
          read_list(*property.list_count, property);
        } else {
          values[property.slot] = next(property.type);
        }
      }
      if (element_.name == "face" && corners_.empty() && body_.has_only_zeros_left())
        fail_unfinished(body_.place());
      if (!corners_.empty()) {
        if (uvs_.size() != corners_.size()) uvs_.clear();
        sink_.polygon(corners_, vertex_uvs_ ? corners_ : uvs_);
      }
      if (is_vertex) sink_.point({values[0], values[1], values[2]});
      if (is_vertex && vertex_uvs_) sink_.uv(Vector2(values[6], values[7]).cast<float>());
      if (has_normals) sink_.normal(Vector3(values[3], values[4], values[5]).cast<float>());
    }
  }

 private:
  double next(ScalarType type) {
    const std::optional<double> value = body_.next(type);
    if (!value) fail_truncated(body_.size(), row_, element_.count, printable(element_.name) + " elements");
    return *value;
  }

  void read_list(ScalarType count_type, const PlyProperty& property) {
    const double length = next(count_type);
    if (!(length >= 0 && length <= 1e9))
      fail_damaged(body_.place(), fmt::format("a list has {} items", length));
    double before = 0;
    for (std::size_t k = 0; k < static_cast<std::size_t>(length); ++k) {
      const double value = next(property.type);
      if (property.corners) {
        if (!(value >= 0 && value < static_cast<double>(vertices_)))
          fail_damaged(body_.place(), fmt::format("a face uses vertex {} of {}", value, vertices_));
        corners_.push_back(static_cast<std::uint32_t>(value));
      } else if (property.uvs && !vertex_uvs_ && k % 2 == 1) {
        sink_.uv(Vector2(before, value).cast<float>());
        uvs_.push_back(uv_count_++);
      }
      before = value;
    }
  }

  const PlyElement& element_;
  std::size_t vertices_;
  PlyBody& body_;
  ShapeSink& sink_;
  bool vertex_uvs_;
  std::size_t row_ = 0;
  std::uint32_t uv_count_ = 0;
  std::vector<std::uint32_t> corners_;
  std::vector<std::uint32_t> uvs_;
};

}  // namespace

bool parse_ply(std::string_view bytes, ShapeSink& sink) {
  const PlyHeader header = read_ply_header(bytes);
  const auto vertex = std::ranges::find(header.elements, "vertex", &PlyElement::name);
  if (std::ranges::count(header.elements, "vertex", &PlyElement::name) != 1 || !vertex->fills(0) ||
      !vertex->fills(1) || !vertex->fills(2)) {
    fail_damaged("the header", "there must be one vertex element, with x, y and z");
  }
  if (!header.texture.empty()) sink.tag(ShapeTag::texture_file, header.texture);
  if (vertex->fills(8)) sink.tag(ShapeTag::vertex_colours, "");
  if (header.format == "ascii") {
    std::string unused;
    bytes = as_utf8(bytes, unused);
  }
  PlyBody body(bytes, header);
  for (const PlyElement& element : header.elements) PlyRows(element, *vertex, body, sink).read();
  const ScalarType x = std::ranges::find(vertex->properties, 0U, &PlyProperty::slot)->type;
  return !body.is_text() && x.kind == 'f' && x.size == 4;
}

}  // namespace twinfleet::inline formats
