#pragma once

#include <string>
#include <string_view>

#include "formats/shape_sink.hpp"

namespace twinfleet::inline formats {

/// What a file says, in its own units and order.
struct RawPoints {
  std::vector<Vector3> points;
  std::vector<Vector3f> normals;  ///< One for each point, or none.
  std::vector<Triangle> triangles;
  std::string stated_unit;  ///< A symbol of `length_units`, if the file names one.
  bool single_precision = false;

  std::size_t summary_rows = 0;  ///< These two were left out.
  std::size_t empty_rows = 0;
};

// Each decoder throws Error, with the place but not the file.
[[nodiscard]] RawPoints decode_ply(std::string_view bytes);
[[nodiscard]] RawPoints decode_pcd(std::string_view bytes);
[[nodiscard]] RawPoints decode_polygons(ShapeParser parse, std::string_view text);
[[nodiscard]] RawPoints decode_point_text(std::string_view text);

}  // namespace twinfleet::inline formats
