#pragma once

#include <span>
#include <string_view>

#include "geometry/vector.hpp"

// A spreadsheet's totals have numbers in every column, and a point may be named like one of them.
namespace twinfleet::inline formats {

[[nodiscard]] bool is_summary_label(std::string_view label);

struct LabelledRow {
  std::string_view label;
  Vector3 values;
  Vector3 last_digits;  ///< What one is worth in the last place of each value.
};

/// Whether its values are what its label says of these points.
[[nodiscard]] bool summarises(const LabelledRow& row, std::span<const Vector3> points);

/// No point is named "total".
[[nodiscard]] bool may_name_point(std::string_view label);

}  // namespace twinfleet::inline formats
