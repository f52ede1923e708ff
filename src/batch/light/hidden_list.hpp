#pragma once

#include <map>

#include "batch/light/request.hpp"
#include "core/archive.hpp"
#include "report/shown_mesh.hpp"
#include "simplify/part.hpp"

namespace twinfleet::inline batch {

/// Triangles and areas count each instance.
struct HiddenTotals {
  std::int64_t interfaces = 0;
  std::int64_t unseen = 0;
  double area = 0;
  std::int64_t triangles = 0;
  std::int64_t removed = 0;  ///< Triangles.

  void list_fields(Archive& archive) { archive(interfaces, unseen, area, triangles, removed); }
};

/// For the report.
struct HiddenRegions {
  Table list{"hidden", {}};         ///< As in the file, with what was done.
  std::vector<ShownMesh> meshes{};  ///< For each of its rows, named by the number of the mesh that has it.
  std::map<std::uint32_t, std::vector<PointKey>> removed_points{};  ///< By mesh.
};

/// Finds the hidden regions, writes their list unless it is there, and removes those that it or the request
/// says to. There is one repaired part for each mesh. Throws Error.
HiddenTotals settle_hidden(const LightRequest& request, const Scene& scene, std::span<LightPart> parts,
                           Texts& warnings, HiddenRegions* shown);

/// That needs every instance in memory. Where the original has no room, it is done on the result.
[[nodiscard]] bool has_room_for_hidden(const LightRequest& request, const DrawCost& model);
/// These two throw Error where it cannot be done on the result either.
void check_room_for_hidden(const LightRequest& request, const DrawCost& result);
void check_one_level(const LightRequest& request);

}  // namespace twinfleet::inline batch
