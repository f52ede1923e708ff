#pragma once

#include "assembly/place.hpp"

// What keeps the faces of a joint out of each other, in terms that are smooth in the poses.
namespace twinfleet::inline assembly {

enum class GaugeKind : std::uint8_t {
  fit,      ///< An offset that a clearance bounds.
  pin,      ///< An offset that has no play: of a press fit, or of two holes with no fastener.
  contact,  ///< A gap, in `bound`.
  tilt,     ///< The tilts of a contact, which play first takes out and then leaves alone.
};

/// The faces keep clear while the norm of `inner` is at most `bound`.
struct Gauge {
  GaugeKind kind;
  Reals inner;
  Real bound{};

  [[nodiscard]] Real room() const { return inner.empty() ? bound : bound - norm_of(inner); }
};

/// Whether it is a fit whose faces may lie off centre.
[[nodiscard]] bool has_play(const Joint& joint);

/// The offsets of a fit are along its `centring_directions`.
[[nodiscard]] std::vector<Gauge> gauges_of(const Mating& mating);

}  // namespace twinfleet::inline assembly
