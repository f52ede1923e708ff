#pragma once

#include "core/statistics.hpp"
#include "model/finding.hpp"

// All results are those of the part at 20 °C (ISO 1).
namespace twinfleet::inline metrology {

/// Per kelvin. Anything larger was given in other units.
constexpr double most_expansion = 1e-3;
constexpr double least_temperature = -100;
constexpr double most_temperature = 300;

/// Degrees Celsius. The uncertainties are standard ones, and have usual values where they are not known.
struct Thermal {
  double temperature = unknown;
  double temperature_uncertainty = unknown;
  double expansion = unknown;  ///< Per kelvin.
  double expansion_uncertainty = unknown;

  /// For a part whose own temperature may be known.
  [[nodiscard]] Thermal at(double own_temperature) const;

  /// What the part's lengths are to be multiplied by.
  [[nodiscard]] double correction() const;
  /// Standard, as a share of any length. Without an expansion, it allows for that of a metal.
  [[nodiscard]] double scale_uncertainty() const;

  [[nodiscard]] Findings findings() const;
};

}  // namespace twinfleet::inline metrology
