#pragma once

#include "core/statistics.hpp"
#include "core/table.hpp"
#include "geometry/surface.hpp"

namespace twinfleet::inline report {

/// The mean and the spread of a fleet at each site of its design.
class FleetMap {
 public:
  explicit FleetMap(std::vector<Table> design);

  void add(const Table& features, const Table& maps);
  /// The design's, with those as columns of its sites.
  [[nodiscard]] std::vector<Table> take_tables();

 private:
  std::vector<Table> meshes_;
  Table faces_;
  Table cell_table_;
  std::vector<Surface> surfaces_;
  std::vector<Vector3> cells_;
  std::vector<double> off_design_;  ///< Of each site: it is the mean of a curved piece.
  std::vector<Moments> moments_;
};

}  // namespace twinfleet::inline report
