#pragma once

#include "core/options.hpp"
#include "inspection/part_name.hpp"
#include "io/design_file.hpp"
#include "report/deviation_map.hpp"
#include "scan/inspect_scan.hpp"

// What an inspection stores for the report's pictures.

namespace twinfleet::inline report {

/// `design_meshes`, `design_points`, `design_triangles`, `design_faces` and `design_sites`.
[[nodiscard]] std::vector<Table> design_tables(const std::string& part_number, const PartModel& part,
                                               const MapGrid& grid);

/// `designs`: how a command names this CAD file.
[[nodiscard]] Table design_source(const DesignFile& design);

/// `maps`, with one row.
[[nodiscard]] Table map_table(const PartName& name, const Nominal& nominal, const MapGrid& grid,
                              const Inspection& inspection);

}  // namespace twinfleet::inline report
