#include "metrology/thermal.hpp"

#include <fmt/format.h>

#include <cmath>

namespace twinfleet::inline metrology {
namespace {

constexpr double reference_temperature = 20;

// What a workshop's thermometer, and a handbook's coefficient, are good for.
constexpr double usual_temperature_uncertainty = 0.5;
constexpr double usual_share_of_expansion = 0.05;

/// Magnesium's, the largest of the usual metals.
constexpr double most_metal_expansion = 27e-6;

double warmer_by(const Thermal& thermal) {
  return std::isnan(thermal.temperature) ? 0 : thermal.temperature - reference_temperature;
}

double known_or(double value, double usual) { return std::isnan(value) ? usual : value; }

}  // namespace

Thermal Thermal::at(double own_temperature) const {
  Thermal own = *this;
  own.temperature = known_or(own_temperature, temperature);
  return own;
}

double Thermal::correction() const { return 1 / (1 + known_or(expansion, 0) * warmer_by(*this)); }

double Thermal::scale_uncertainty() const {
  if (std::isnan(expansion)) return most_metal_expansion / 2 * std::abs(warmer_by(*this));
  return std::hypot(
      known_or(expansion_uncertainty, usual_share_of_expansion * std::abs(expansion)) * warmer_by(*this),
      expansion * known_or(temperature_uncertainty, usual_temperature_uncertainty));
}

Findings Thermal::findings() const {
  if (!std::isnan(expansion) && std::isnan(temperature))
    return {{FindingKind::no_temperature,
             "it has an `expansion` and no `temperature`, so its sizes at 20 °C are not known"}};
  if (!std::isnan(expansion) || warmer_by(*this) == 0) return {};
  return {
      {FindingKind::not_corrected, fmt::format("it was measured at {:.4g} °C, and is not corrected without "
                                               "an `expansion`; the uncertainties allow for that of a metal",
                                               temperature)}};
}

}  // namespace twinfleet::inline metrology
