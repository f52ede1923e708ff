#include "formats/raw_points.hpp"

#include "geometry/polygon.hpp"

namespace twinfleet::inline formats {
namespace {

class RawSink : public ShapeSink {
 public:
  void point(const Vector3& point) override { raw_.points.push_back(point); }
  void normal(const Vector3f& normal) override { raw_.normals.push_back(normal); }
  void polygon(std::span<const std::uint32_t> corners, std::span<const std::uint32_t> /*uvs*/) override {
    if (corners.size() == 3) return raw_.triangles.push_back({corners[0], corners[1], corners[2]});
    sizes_.push_back(static_cast<std::uint32_t>(corners.size()));
    corners_.insert(corners_.end(), corners.begin(), corners.end());
  }

  /// A polygon may be concave, so it is cut only now that its points are there.
  [[nodiscard]] RawPoints finish() {
    std::vector<Vector3> outline;
    const std::uint32_t* corners = corners_.data();
    for (const std::uint32_t size : sizes_) {
      outline.clear();
      for (std::uint32_t k = 0; k < size; ++k) outline.push_back(raw_.points.at(corners[k]));
      for (const Triangle& t : triangulate(outline))
        raw_.triangles.push_back({corners[t[0]], corners[t[1]], corners[t[2]]});
      corners += size;
    }
    return std::move(raw_);
  }

 private:
  RawPoints raw_;
  std::vector<std::uint32_t> sizes_;  ///< Of the polygons that are not triangles.
  std::vector<std::uint32_t> corners_;
};

}  // namespace

RawPoints decode_ply(std::string_view bytes) {
  RawSink sink;
  const bool single_precision = parse_ply(bytes, sink);
  RawPoints raw = sink.finish();
  raw.single_precision = single_precision;
  return raw;
}

RawPoints decode_polygons(ShapeParser parse, std::string_view text) {
  RawSink sink;
  parse(text, sink);
  RawPoints raw = sink.finish();
  // Only in a bare cloud do the normals pair with the vertices by order.
  if (!raw.triangles.empty() || raw.normals.size() != raw.points.size()) raw.normals.clear();
  return raw;
}

}  // namespace twinfleet::inline formats
