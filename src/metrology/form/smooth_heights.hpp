#pragma once

#include <span>

#include "model/form_surface.hpp"

namespace twinfleet::inline metrology {

/// The stretch of one coordinate that a field must cover.
struct Stretch {
  double low = 0;
  double length = 0;
  double period = 0;  ///< If `length` is this, the field is closed.
  double scale = 1;   ///< mm to the unit.
};

struct HeightSample {
  Vector2 place;
  double height;
};

struct SmoothHeights {
  HeightField field;
  double freedoms;
  double noise;        ///< Of one sample, if it were independent of its neighbours and as harmful.
  double uncertainty;  ///< Of the field, where there are samples.
};

/// A penalised spline whose stiffness is the likeliest for the data, on knots that are closed up until
/// nothing but noise is left. `spacing` is the root of the area of each sample, mm.
[[nodiscard]] SmoothHeights smooth_heights(const std::array<Stretch, 2>& stretches,
                                           std::span<const HeightSample> samples, double spacing);

}  // namespace twinfleet::inline metrology
