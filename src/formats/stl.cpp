#include "formats/stl.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "formats/damage.hpp"
#include "formats/encoding.hpp"
#include "formats/scalar.hpp"
#include "formats/shape_sink.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

constexpr std::size_t stl_header = 84;
constexpr std::size_t stl_record = 50;
constexpr std::size_t stl_chunk = 8192;  // Its corners fit in cache, and can be numbered in 16 bits.

using CornerBits = std::array<std::uint32_t, 3>;

/// Merges corners through a small table that forgets on a collision: what it misses, the weld finds. The
/// passes are separate so that no store's address waits on a comparison.
std::vector<CornerBits> merge_corners(const char* records, std::span<Triangle> triangles) {
  constexpr unsigned slot_bits = 15;
  const std::size_t count = 3 * triangles.size();
  std::vector<CornerBits> corners(count);
  for (std::size_t t = 0; t < triangles.size(); ++t) {
    std::memcpy(&corners[3 * t], records + t * stl_record + sizeof(CornerBits), 3 * sizeof(CornerBits));
  }
  std::vector<std::uint16_t> links(count);
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint32_t mixed =
        corners[i][0] * 0x9E3779B1U + corners[i][1] * 0x85EBCA77U + corners[i][2] * 0xC2B2AE3DU;
    links[i] = static_cast<std::uint16_t>(mixed >> (32 - slot_bits));
  }
  std::vector<std::uint16_t> latest(1U << slot_bits);
  for (std::size_t i = 0; i < count; ++i) {
    links[i] = std::exchange(latest[links[i]], static_cast<std::uint16_t>(i));
  }

  // Each link becomes the number of its corner.
  unsigned distinct = 1;
  for (std::size_t i = 1; i < count; ++i) {
    const CornerBits& own = corners[i];
    const CornerBits& earlier = corners[links[i]];
    const unsigned fresh =
        ((own[0] ^ earlier[0]) | (own[1] ^ earlier[1]) | (own[2] ^ earlier[2])) != 0 ? 1 : 0;
    const unsigned known = links[links[i]];
    links[i] = static_cast<std::uint16_t>(known + fresh * (distinct - known));
    distinct += fresh;
  }
  std::vector<CornerBits> merged(distinct);
  for (std::size_t i = 0; i < count; ++i) merged[links[i]] = corners[i];
  for (std::size_t t = 0; t < triangles.size(); ++t) {
    triangles[t] = {links[3 * t], links[3 * t + 1], links[3 * t + 2]};
  }
  return merged;
}

}  // namespace

static void refuse_zero_tail(std::string_view bytes) {
  const std::size_t end = std::max(stl_header, bytes.find_last_not_of('\0') + 1);
  if (bytes.size() - end < unfinished_bytes) return;
  // A scanner that writes its missed returns as zeros has some before the end too.
  for (std::size_t at = stl_header; at + 2 * stl_record < end; at += stl_record) {
    if (bytes.substr(at + sizeof(CornerBits), 3 * sizeof(CornerBits)).find_first_not_of('\0') ==
        std::string_view::npos)
      return;
  }
  fail_unfinished(fmt::format("byte {}", end));
}

std::size_t count_stl_triangles(std::string_view bytes) {
  if (bytes.size() < stl_header) {
    fail_damaged(fmt::format("byte {}", bytes.size()), "the file ends in its header");
  }
  const std::size_t declared = load<std::uint32_t>(bytes.data() + stl_header - 4);
  const std::size_t present = (bytes.size() - stl_header) / stl_record;
  if (present < declared) fail_truncated(bytes.size(), present, declared, "triangles");
  // Some writers leave the count at zero, or too small; others pad the end with zeros or text.
  const auto is_padding_after = [&](std::size_t records) {
    return std::ranges::all_of(bytes.substr(stl_header + records * stl_record), [](char c) {
      return c == 0 || c == '\x1A' || is_space(c) || (c > ' ' && c <= '~');
    });
  };
  const bool whole_records = (bytes.size() - stl_header) % stl_record == 0;
  const bool uncounted = present > declared && (whole_records || !is_padding_after(declared));
  if (uncounted && !is_padding_after(present)) {
    fail_damaged(
        fmt::format("byte {}", bytes.size()),
        fmt::format("the file declares {} triangles, and ends inside triangle {}", declared, present + 1));
  }
  const std::size_t count = uncounted ? present : declared;
  check_count(static_cast<double>(count), "triangles", "byte 80");
  refuse_zero_tail(bytes.substr(0, stl_header + declared * stl_record));
  return count;
}

bool is_binary_stl(std::string_view bytes) {
  if (bytes.size() >= stl_header &&
      bytes.size() == stl_header + stl_record * load<std::uint32_t>(bytes.data() + stl_header - 4)) {
    return true;
  }
  return !has_wide_mark(bytes) &&
         std::ranges::any_of(bytes.substr(0, 1024), [](char c) { return c >= 0 && c < '\t'; });
}

Mesh decode_binary_stl(const MappedFile& file) {
  return decode_binary_stl(file, 0, count_stl_triangles(file.bytes()));
}

Mesh decode_binary_stl(const MappedFile& file, std::size_t skipped, std::size_t count) {
  Mesh mesh;
  mesh.triangles.resize(count);
  const auto chunks =
      map_blocks<std::vector<CornerBits>>(count, stl_chunk, [&](std::size_t begin, std::size_t end) {
        const std::size_t first_byte = stl_header + (skipped + begin) * stl_record;
        auto corners = merge_corners(file.bytes().data() + first_byte,
                                     std::span(mesh.triangles).subspan(begin, end - begin));
        file.release(first_byte, stl_header + (skipped + end) * stl_record);
        return corners;
      });
  std::vector<std::uint32_t> first{0};
  for (const auto& chunk : chunks) first.push_back(first.back() + static_cast<std::uint32_t>(chunk.size()));
  mesh.points.resize(first.back());
  for_blocks(count, stl_chunk, [&](std::size_t begin, std::size_t end) {
    const auto& chunk = chunks[begin / stl_chunk];
    const std::uint32_t base = first[begin / stl_chunk];
    std::memcpy(mesh.points[base].data(), chunk.data(), chunk.size() * sizeof(CornerBits));
    for (std::size_t t = begin; t < end; ++t) {
      for (std::uint32_t& corner : mesh.triangles[t]) corner += base;
    }
  });
  return mesh;
}

void parse_text_stl(std::string_view text, ShapeSink& sink) {
  TextReader reader(text);
  std::vector<std::uint32_t> loop;
  std::uint32_t points = 0;
  std::size_t triangles = 0;
  bool open = false;
  for (std::string_view word = reader.word(); !word.empty(); word = reader.word()) {
    if (equal_ignoring_case(word, "vertex")) {
      loop.push_back(points++);
      Vector3 point;
      for (double& coordinate : point) coordinate = reader.number();
      sink.point(point);
      open = true;
    } else if (equal_ignoring_case(word, "endloop") || equal_ignoring_case(word, "endfacet")) {
      sink.polygon(loop, {});
      triangles += std::max<std::size_t>(loop.size(), 2) - 2;
      loop.clear();
    } else if (equal_ignoring_case(word, "solid") || equal_ignoring_case(word, "endsolid") ||
               equal_ignoring_case(word, "end")) {
      open = word.size() == 5;
      const std::string_view name = trim(reader.line());
      if (open) sink.tag(ShapeTag::object, name);
    }
  }
  if (open)
    fail_damaged(reader.place(),
                 fmt::format("the file ends after {} triangles, with no endsolid", triangles));
}

StlWriter::StlWriter(const Path& path, std::string_view title, std::size_t triangles)
    : file_(path), bytes_(fmt::format("{:80}", title)) {
  const auto count = static_cast<std::uint32_t>(triangles);
  bytes_.append(reinterpret_cast<const char*>(&count), sizeof count);
}

void StlWriter::add(const Vector3f& normal, const std::array<Vector3f, 3>& corners) {
  bytes_.append(reinterpret_cast<const char*>(&normal), sizeof normal);
  bytes_.append(reinterpret_cast<const char*>(&corners), sizeof corners);
  bytes_.append(2, '\0');
  if (bytes_.size() > (1U << 20U)) file_.write(std::exchange(bytes_, {}));
}

void StlWriter::commit() {
  file_.write(bytes_);
  file_.commit();
}

void write_binary_stl(const Path& path, const Mesh& mesh) {
  StlWriter writer(path, "twinfleet scan, millimetres", mesh.triangles.size());
  const auto placed = [&](std::uint32_t corner) { return mesh.position(corner).cast<float>().eval(); };
  for (const Triangle& t : mesh.triangles)
    writer.add(area_normal(mesh.points, t).normalized(), {placed(t[0]), placed(t[1]), placed(t[2])});
  writer.commit();
}

}  // namespace twinfleet::inline formats
