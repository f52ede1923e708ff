#include "formats/raw_points.hpp"

#include <fmt/format.h>

#include "formats/shape_sink.hpp"

namespace twinfleet {
namespace {

/// Cuts each polygon into a fan.
struct RawSink : ShapeSink {
  void point(const Vector3& point) override { raw.points.push_back(point); }
  void normal(const Vector3f& normal) override { raw.normals.push_back(normal); }
  void polygon(std::span<const std::uint32_t> corners, std::span<const std::uint32_t> /*uvs*/) override {
    for (std::size_t k = 2; k < corners.size(); ++k)
      raw.triangles.push_back({corners[0], corners[k - 1], corners[k]});
  }

  RawPoints raw;
};

}  // namespace

RawPoints decode_ply(std::string_view bytes) {
  RawSink sink;
  sink.raw.single_precision = parse_ply(bytes, sink);
  return std::move(sink.raw);
}

RawPoints decode_obj(std::string_view text) {
  RawSink sink;
  parse_obj(text, sink);
  // Only in a bare cloud do the normals pair with the vertices by order.
  if (!sink.raw.triangles.empty() || sink.raw.normals.size() != sink.raw.points.size())
    sink.raw.normals.clear();
  return std::move(sink.raw);
}

RawPoints decode_text_stl(std::string_view text) {
  RawSink sink;
  parse_text_stl(text, sink);
  return std::move(sink.raw);
}

void check_count(double count, std::string_view what, const std::string& place) {
  if (!(count >= 0) || std::floor(count) != count) {
    fail_damaged(place, fmt::format("{} is no count of {}", count, what));
  }
  if (count <= static_cast<double>(most_elements)) return;
  throw Error{{.place = place,
               .cause = fmt::format("the file claims {:.0f} {}; the limit is {}", count, what, most_elements),
               .remedy = "Export it again, thinned if it really is that large."}};
}

void fail_damaged(std::string place, std::string cause) {
  throw Error{{.place = std::move(place), .cause = std::move(cause), .remedy = "Copy or export it again."}};
}

void fail_truncated(std::size_t size, std::size_t found, std::size_t declared, std::string_view what) {
  fail_damaged(fmt::format("byte {}", size),
               fmt::format("the file ends after {} of {} {}", found, declared, what));
}

}  // namespace twinfleet
