#pragma once

#include <string_view>

#include "mesh/facets.hpp"

namespace twinfleet::inline formats {

/// What a file says of the polygons that follow, or of itself.
enum class ShapeTag : std::uint8_t { object, group, material, material_file, texture_file, vertex_colours };

/// Receives a file's contents in its own units and order. A polygon may come before its points.
class ShapeSink {
 public:
  virtual ~ShapeSink() = default;

  virtual void point(const Vector3& point) = 0;
  virtual void normal(const Vector3f& /*normal*/) {}
  /// With v upwards, as these formats have it.
  virtual void uv(const Vector2f& /*uv*/) {}
  /// Indices of points and, if there are any, of texture coordinates. Only the first are sure to exist.
  virtual void polygon(std::span<const std::uint32_t> corners, std::span<const std::uint32_t> uvs) = 0;
  virtual void tag(ShapeTag /*kind*/, std::string_view /*name*/) {}
};

/// Throws Error, with the place but not the file.
using ShapeParser = void (*)(std::string_view text, ShapeSink& sink);

void parse_obj(std::string_view text, ShapeSink& sink);
void parse_off(std::string_view text, ShapeSink& sink);
void parse_text_stl(std::string_view text, ShapeSink& sink);
/// Returns whether the coordinates are binary floats.
bool parse_ply(std::string_view bytes, ShapeSink& sink);

}  // namespace twinfleet::inline formats
