#pragma once

#include "model/part_model.hpp"
#include "report/cell_table.hpp"

// A part's map is a height at each of some thousand sites on its design: the mean, over the scan's points
// there, of their distance from the fitted surface or, on a freeform face, from the design.
//
// It is stored as text. A character c for each face gives its scale, 2^((c - 35) / 3) / 10 micrometres. Then
// a character for each site gives the level l = c - 80, for the height scale * l * |l| / 45^2; or is '!' for
// none.

namespace twinfleet::inline report {

struct MapCell {
  std::uint32_t face;
  Vector3 point;
  Vector3 normal;
};

/// The sites of one design: the pieces that a grid cuts its faces into.
class MapGrid {
 public:
  explicit MapGrid(const PartModel& part);

  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] const std::vector<MapCell>& cells() const { return cells_; }
  /// For a point of the design; `no_index` if that is beside the face.
  [[nodiscard]] std::uint32_t cell_at(std::uint32_t face, const Vector3& point, const Vector3& normal) const {
    return table_.find(cell_key(layer_of(face, normal), (point - corner_) / step_));
  }
  /// Fills the gaps between points that are `spacing` apart. A site with no point has the height NaN.
  [[nodiscard]] std::string encode(std::vector<float> heights, double spacing) const;

 private:
  [[nodiscard]] std::uint32_t layer_of(std::uint32_t face, const Vector3& normal) const;

  std::size_t faces_;
  bool is_mesh_;
  double step_;
  Vector3 corner_;
  CellTable table_;
  std::vector<MapCell> cells_;
  Buckets<std::uint32_t> neighbours_;
};

/// NaN for none.
[[nodiscard]] double height_in(std::string_view map, std::size_t faces, std::uint32_t face, std::size_t cell);

}  // namespace twinfleet::inline report
