#pragma once

#include "metrology/feature.hpp"

namespace twinfleet::inline metrology {

/// A face as designed and as made.
struct FramedFeature {
  const Surface* designed;
  Feature made;
};

/// The motion that puts made features on their designs in order of precedence: each takes only what those
/// before it leave. Two coaxial datums at the start are one axis, through their centres.
[[nodiscard]] Motion design_from_made(std::span<const FramedFeature> datums);

/// The same, where the features after the first `datums` settle the turns that are open; and the shifts too,
/// if they `locate`.
[[nodiscard]] Motion design_from_made(std::span<const FramedFeature> features, std::size_t datums,
                                      bool locate);

/// Projects onto the shifts that these features leave open.
[[nodiscard]] Matrix3 open_shifts(std::span<const FramedFeature> features);

/// Projects onto the directions in which a shift moves a plane, an axis or a centre.
[[nodiscard]] Matrix3 directions_located_by(const Surface& surface);

/// The same for a datum. A cone also seats along its axis.
[[nodiscard]] Matrix3 directions_fixed_by(const Surface& datum);

}  // namespace twinfleet::inline metrology
