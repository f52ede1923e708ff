#include "formats/stl.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "formats/raw_points.hpp"
#include "formats/scalar.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t stl_header = 84;
constexpr std::size_t stl_record = 50;
constexpr std::size_t stl_chunk = 16384;  // Its corners can be numbered in 16 bits.

using CornerBits = std::array<std::uint32_t, 3>;

std::size_t count_stl_triangles(std::string_view bytes) {
  if (bytes.size() < stl_header) fail_damaged(fmt::format("byte {}", bytes.size()), "the file ends in its header");
  const std::size_t declared = load<std::uint32_t>(bytes.data() + stl_header - 4);
  const std::size_t present = (bytes.size() - stl_header) / stl_record;
  if (present < declared) fail_truncated(bytes.size(), present, declared, "triangles");
  // Some writers leave the count at zero, or too small; others pad the end.
  const bool whole_records = (bytes.size() - stl_header) % stl_record == 0;
  const std::size_t count = whole_records ? present : declared;
  check_count(static_cast<double>(count), "triangles", "byte 80");
  return count;
}

/// Merges corners through a small cache that forgets on a collision: what it misses, the weld finds.
std::vector<CornerBits> merge_corners(const char* records, std::span<Triangle> triangles) {
  constexpr unsigned slot_bits = 16;
  std::vector<std::uint16_t> slots(1U << slot_bits);
  std::vector<CornerBits> corners(3 * triangles.size() + 1);
  corners[0] = load<CornerBits>(records + 12);
  std::uint32_t count = 1;
  for (Triangle& triangle : triangles) {
    for (std::size_t k = 0; k < 3; ++k) {
      const auto bits = load<CornerBits>(records + 12 * (k + 1));
      const std::uint64_t mixed = ((std::uint64_t{bits[0]} << 32U | bits[1]) * 0x9E3779B97F4A7C15ULL >> 32U ^ bits[2]) *
                                  0xC2B2AE3D27D4EB4FULL;
      std::uint16_t& slot = slots[mixed >> (64 - slot_bits)];
      const CornerBits& seen = corners[slot];
      const bool fresh = ((seen[0] ^ bits[0]) | (seen[1] ^ bits[1]) | (seen[2] ^ bits[2])) != 0;
      corners[count] = bits;
      triangle[k] = slot = fresh ? static_cast<std::uint16_t>(count) : slot;
      count += fresh ? 1 : 0;
    }
    records += stl_record;
  }
  return {corners.begin(), corners.begin() + count};
}

}  // namespace

bool is_binary_stl(std::string_view bytes) {
  if (bytes.size() >= stl_header &&
      bytes.size() == stl_header + stl_record * load<std::uint32_t>(bytes.data() + stl_header - 4)) {
    return true;
  }
  std::string storage;
  const std::string_view start = as_utf8(bytes.substr(0, 1024), storage);
  return std::ranges::any_of(start, [](char c) { return c >= 0 && c < '\t'; });
}

Mesh decode_binary_stl(const MappedFile& file) {
  const std::size_t count = count_stl_triangles(file.bytes());
  Mesh mesh;
  mesh.triangles.resize(count);
  const auto chunks = map_blocks<std::vector<CornerBits>>(count, stl_chunk, [&](std::size_t begin, std::size_t end) {
    const std::size_t first_byte = stl_header + begin * stl_record;
    auto corners = merge_corners(file.bytes().data() + first_byte, std::span(mesh.triangles).subspan(begin, end - begin));
    file.release(first_byte, stl_header + end * stl_record);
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

RawPoints decode_text_stl(std::string_view text) {
  RawPoints raw;
  TextReader reader(text);
  std::vector<std::uint32_t> loop;
  bool open = false;
  for (std::string_view word = reader.word(); !word.empty(); word = reader.word()) {
    if (equal_ignoring_case(word, "vertex")) {
      loop.push_back(static_cast<std::uint32_t>(raw.points.size()));
      raw.points.push_back({reader.number(), reader.number(), reader.number()});
      open = true;
    } else if (equal_ignoring_case(word, "endloop") || equal_ignoring_case(word, "endfacet")) {
      add_polygon(loop, raw.triangles);
      loop.clear();
    } else if (equal_ignoring_case(word, "solid") || equal_ignoring_case(word, "endsolid") ||
               equal_ignoring_case(word, "end")) {
      open = word.size() == 5;
      reader.line();
    }
  }
  if (open) {
    fail_damaged(reader.place(), fmt::format("the file ends after {} triangles, with no endsolid", raw.triangles.size()));
  }
  return raw;
}

void write_binary_stl(const Path& path, const Mesh& mesh) {
  AtomicFile file(path);
  std::string bytes = fmt::format("{:80}", "twinfleet scan, millimetres");
  const auto append = [&](const auto* data, std::size_t size) { bytes.append(reinterpret_cast<const char*>(data), size); };
  const auto count = static_cast<std::uint32_t>(mesh.triangles.size());
  append(&count, sizeof count);
  for (const Triangle& t : mesh.triangles) {
    const Vector3f normal = area_normal(mesh.points, t).normalized();
    append(normal.data(), sizeof normal);
    for (const std::uint32_t corner : t) {
      const Vector3f point = mesh.position(corner).cast<float>();
      append(point.data(), sizeof point);
    }
    bytes.append(2, '\0');
    if (bytes.size() > (1U << 20U)) file.write(std::exchange(bytes, {}));
  }
  file.write(bytes);
  file.commit();
}

}  // namespace twinfleet
