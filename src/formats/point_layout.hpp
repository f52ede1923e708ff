#pragma once

#include <array>
#include <string>

#include "formats/delimited.hpp"

namespace twinfleet::inline formats {

using ColumnTriple = std::array<std::size_t, 3>;

/// Where the points are in a text file.
struct PointLayout {
  Dialect dialect;
  ColumnTriple position{0, 1, 2};
  std::optional<ColumnTriple> normal;
  std::size_t cells = 0;    ///< In a usual row.
  bool uniform = false;     ///< Whether every sampled row has that many.
  std::size_t start = 0;    ///< The byte at which the first point's line begins.
  std::string_view header;  ///< The line that names the columns, if one does.
  std::string stated_unit;  ///< A symbol of `length_units`, if the header names one.
};

[[nodiscard]] bool is_comment(std::string_view line);

/// Works the layout out from the first lines. Throws Error if there are no points, or two readings.
[[nodiscard]] PointLayout detect_point_layout(std::string_view text);

}  // namespace twinfleet::inline formats
