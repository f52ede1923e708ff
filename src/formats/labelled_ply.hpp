#pragma once

#include <functional>

#include "core/error.hpp"
#include "geometry/vector.hpp"

namespace twinfleet::inline formats {

struct LabelledPoint {
  Vector3 position;
  std::int32_t face;  ///< From 1; 0 for none.
  float deviation;
};

/// Writes `points.ply`. `point(i)` is called from several threads.
void write_labelled_ply(const Path& path, std::size_t count,
                        const std::function<LabelledPoint(std::size_t)>& point);

}  // namespace twinfleet::inline formats
