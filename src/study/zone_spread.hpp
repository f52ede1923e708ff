#pragma once

#include "study/variation.hpp"

// How the value of a zone scatters when its feature deviates normally.
namespace twinfleet::inline study {

/// Of the orientation of a plane or an axis that tilts about one axis, or about both.
[[nodiscard]] UnitSpread spread_of_tilt(const NominalFeature& nominal, const std::optional<Vector3>& axis);

/// The sigma of a shift in so many ways with which a feature's location has this Cpk, though it also tilts.
[[nodiscard]] double sigma_of_place(const NominalFeature& nominal, std::size_t ways, double tilt_sigma,
                                    double zone, double cpk);

}  // namespace twinfleet::inline study
