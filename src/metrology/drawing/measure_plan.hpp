#pragma once

#include <functional>

#include "metrology/drawing/scan_plan.hpp"

namespace twinfleet {

/// One member of one gauge. It does not depend on any limit.
struct Measurement {
  double value = unknown;
  double relief = 0;  ///< As in MemberValue.
  double uncertainty =
      unknown;            ///< Standard, of `value - relief`. Twice it reaches the truth 19 times in 20.
  double seen = unknown;  ///< The least share of a surface whose points, and not only its element, count.
  double widening = 1;    ///< Of the filter.
  /// The number of a face of which too little was seen to say that all of it conforms; else 0.
  std::uint32_t partial = 0;
  std::string lack{};  ///< Why there is no value.
};

struct PlanMeasurement {
  std::vector<std::vector<Measurement>> gauges{};
  double waviness = unknown;  ///< mm: the ripple that the largest faces usually show.
  ErrorSizes sizes{unknown, unknown};
};

/// The points of a group of faces, by its index. It is called from several threads.
using PointSource = std::function<FacePoints(std::uint32_t group)>;

/// `faces` are in the CAD frame, or near it. `scale_uncertainty` is standard, and relative.
[[nodiscard]] PlanMeasurement measure_plan(const ScanPlan& plan, std::span<const MeasuredFace> faces,
                                           const PointSource& points_of, double scale_uncertainty = 0);

}  // namespace twinfleet
