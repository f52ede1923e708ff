#include <fmt/format.h>

#include <map>

#include "formats/damage.hpp"
#include "formats/raw_points.hpp"
#include "formats/scalar.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::array<std::string_view, 6> pcd_slots{"x", "y", "z", "normal_x", "normal_y", "normal_z"};

struct PcdField {
  std::size_t slot;  ///< In pcd_slots, or past it.
  ScalarType type;
  std::size_t count;
};

struct PcdHeader {
  std::vector<PcdField> fields;
  std::size_t points = 0;
  std::size_t record = 0;
  std::string encoding;

  [[nodiscard]] bool has_three_from(std::size_t first) const {
    const auto has = [&](std::size_t slot) {
      return std::ranges::find(fields, slot, &PcdField::slot) != fields.end();
    };
    return has(first) && has(first + 1) && has(first + 2);
  }
};

PcdHeader read_pcd_header(TextReader& reader) {
  std::map<std::string, std::vector<std::string>> entries;
  while (!reader.done() && !entries.contains("data")) {
    const std::string lower = lower_case(reader.line());
    std::string_view line = lower;
    auto& words = entries[std::string(take_word(line))];
    for (std::string_view word = take_word(line); !word.empty(); word = take_word(line)) {
      words.emplace_back(word);
    }
  }
  const auto word = [&](const std::string& key, std::size_t k, const char* fallback) {
    return k < entries[key].size() ? entries[key][k] : std::string(fallback);
  };
  const auto count = [&](const std::string& key, std::size_t k, const char* fallback) {
    const double value = parse_number(word(key, k, fallback)).value_or(-1);
    check_count(value, key, "the header");
    return static_cast<std::size_t>(value);
  };
  PcdHeader header;
  header.encoding = word("data", 0, "");
  for (std::size_t k = 0; k < entries["fields"].size(); ++k) {
    const auto slot =
        static_cast<std::size_t>(std::ranges::find(pcd_slots, entries["fields"][k]) - pcd_slots.begin());
    const PcdField field{slot, {word("type", k, "f")[0], count("size", k, "4")}, count("count", k, "1")};
    if (!field.type.valid() || field.count == 0) {
      fail_damaged("the header", fmt::format("field {} has no valid type", k + 1));
    }
    header.record += field.type.size * field.count;
    header.fields.push_back(field);
  }
  if (header.encoding.empty() || !header.has_three_from(0)) {
    fail_damaged("the header", "a PCD file needs the fields x, y and z, and a DATA line");
  }
  header.points =
      entries["points"].empty() ? count("width", 0, "0") * count("height", 0, "1") : count("points", 0, "0");
  check_count(static_cast<double>(header.points), "points", "the header");
  return header;
}

/// LZF: a control byte starts either a run of literals or a copy of earlier output.
std::string expand_lzf(std::string_view packed, std::size_t size) {
  std::string plain;
  std::size_t at = 0;
  const auto fail = [] { fail_damaged("the data", "the compressed points are damaged or cut short"); };
  const auto next = [&]() -> std::size_t {
    if (at == packed.size()) fail();
    return static_cast<unsigned char>(packed[at++]);
  };
  while (plain.size() < size) {
    const std::size_t control = next();
    if (control < 32) {
      for (std::size_t k = 0; k <= control; ++k) plain += static_cast<char>(next());
      continue;
    }
    const std::size_t length = (control >> 5U) + (control >> 5U == 7 ? next() : 0) + 2;
    const std::size_t back = ((control & 31U) << 8U) + next() + 1;
    if (back > plain.size()) fail();
    for (std::size_t k = 0; k < length; ++k) plain += plain[plain.size() - back];
  }
  return plain;
}

}  // namespace

RawPoints decode_pcd(std::string_view bytes) {
  TextReader reader(bytes);
  const PcdHeader header = read_pcd_header(reader);
  const bool text = header.encoding == "ascii";
  const bool by_field = header.encoding == "binary_compressed";
  if (!text && !by_field && header.encoding != "binary") {
    fail_damaged(reader.place(), fmt::format("{} is not a PCD encoding", quote(header.encoding)));
  }
  std::string_view body = bytes.substr(reader.offset());
  std::string expanded;
  if (by_field) {
    constexpr std::size_t two_sizes = 8;
    body = expanded =
        expand_lzf(body.substr(std::min(two_sizes, body.size())), header.points * header.record);
  }
  if (!text && body.size() / header.record < header.points) {
    fail_truncated(bytes.size(), body.size() / header.record, header.points, "points");
  }

  RawPoints raw;
  raw.single_precision = !text && std::ranges::find(header.fields, 0U, &PcdField::slot)->type.size == 4;
  const bool has_normals = header.has_three_from(3);
  std::array<double, pcd_slots.size() + 1> values{};
  for (std::size_t i = 0; i < header.points; ++i) {
    if (text && TextReader(reader).word().empty()) fail_truncated(bytes.size(), i, header.points, "points");
    std::size_t before = 0;
    for (const PcdField& field : header.fields) {
      const std::size_t width = field.type.size * field.count;
      if (text) {
        for (std::size_t k = 0; k < field.count; ++k) values[field.slot] = reader.number();
      } else {
        const std::size_t at = by_field ? before * header.points + i * width : i * header.record + before;
        values[field.slot] = load_scalar(body.data() + at, field.type);
      }
      before += width;
    }
    raw.points.emplace_back(values[0], values[1], values[2]);
    if (has_normals) raw.normals.emplace_back(Vector3(values[3], values[4], values[5]).cast<float>());
  }
  return raw;
}

}  // namespace twinfleet::inline formats
