#pragma once

#include "scan/measure/built_edges.hpp"
#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {

/// How far from the part's creases the scan still leaves its faces, mm; 0 if only the points on them do.
struct EdgeBlur {
  double plainly = 0;  ///< By so much that the points are of no use.
  double at_all = 0;
};

/// It goes by all creases together, so a burr or a chip does not widen it. `near` holds the edges of `found`.
[[nodiscard]] EdgeBlur edge_blur_of(const Nominal& nominal, const PreparedScan& scan, const FoundFaces& found,
                                    const Buckets<FaceAtPoint>& faces_at, const BuiltEdges& near);

}  // namespace twinfleet::inline scan
