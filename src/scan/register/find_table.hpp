#pragma once

#include "scan/register/samples.hpp"

namespace twinfleet::inline scan {

/// A large plane with the rest of the scan on one side: the table, or else a face of the part itself.
struct SupportPlane {
  TablePlane table;
  double area;
  double extent;    ///< Its length along its longest direction.
  bool faces_away;  ///< Its normals point away from the rest, as a table's never do.
};

/// The largest such plane, if there is one.
[[nodiscard]] std::optional<SupportPlane> find_support_plane(const SurfaceSample& sample);

}  // namespace twinfleet::inline scan
