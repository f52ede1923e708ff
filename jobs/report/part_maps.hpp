#pragma once

#include "core/options.hpp"
#include "metrology/fleet_statistics.hpp"
#include "report/deviation_map.hpp"
#include "result_tables.hpp"
#include "scan/inspect_scan.hpp"

// What an inspection stores for the report's pictures.

namespace twinfleet {

/// `design_meshes`, `design_points`, `design_triangles`, `design_faces` and `design_sites`.
[[nodiscard]] std::vector<Table> design_tables(const std::string& part_number, const PartModel& part,
                                               const MapGrid& grid);

/// `designs`: how a command names the CAD file in these options.
[[nodiscard]] Table design_source(const Options& options);

/// `maps`, with one row.
[[nodiscard]] Table map_table(const PartName& name, const Nominal& nominal, const MapGrid& grid,
                              const Inspection& inspection);

/// The mean and the spread of a fleet at each site of its design.
class FleetMap {
 public:
  explicit FleetMap(std::vector<Table> design);

  void add(const Table& features, const Table& maps);
  /// The design's, with those as columns of its sites.
  [[nodiscard]] std::vector<Table> take_tables();

 private:
  std::vector<Table> design_;
  std::vector<Surface> surfaces_;
  std::vector<Vector3> sites_;
  std::vector<double> off_design_;  ///< Of each site: it is the mean of a curved piece.
  std::vector<Moments> moments_;
};

}  // namespace twinfleet
