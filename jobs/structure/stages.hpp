#pragma once

#include "batch/workspace.hpp"
#include "geometry/pose.hpp"
#include "structure/recovery.hpp"
#include "structure/structure.hpp"

// Each does what the journal does not have yet.
namespace twinfleet {

/// Fills in the bodies and the parts.
void read_parts(const StructureOptions& options, Workspace& workspace, Recovery& recovery);
/// Sorts the bodies into designs.
void find_designs(const StructureOptions& options, Workspace& workspace, Recovery& recovery);
/// `rough` has the user's poses, by part.
void place_in_scan(const StructureOptions& options, const std::map<std::uint32_t, Pose>& rough,
                   Workspace& workspace, Recovery& recovery);
void find_all_contacts(const StructureOptions& options, Workspace& workspace, Recovery& recovery);
/// Of each design that is used. Returns them as tables for the report.
[[nodiscard]] std::vector<Table> write_linked_meshes(const StructureOptions& options, Workspace& workspace,
                                                     const Recovery& recovery);
/// For a STEP assembly, writes `product.toml` unless there is one. Returns a line for the user.
[[nodiscard]] std::string write_first_product(const StructureOptions& options, Workspace& workspace,
                                              const Recovery& recovery);

}  // namespace twinfleet
