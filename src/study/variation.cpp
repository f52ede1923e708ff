#include "study/variation.hpp"

#include <fmt/format.h>

#include "assembly/twin.hpp"
#include "core/error.hpp"

namespace twinfleet::inline study {
namespace {

/// Empty if the surface has no such parameter.
std::vector<DeviationMode> modes_on(const Surface& surface, VariedParameter parameter) {
  const bool plane = surface.type == SurfaceType::plane;
  if (surface.type == SurfaceType::freeform) return {};
  if (parameter == VariedParameter::tilt) return tilt_modes(surface);
  if (parameter == VariedParameter::position || (plane && parameter == VariedParameter::offset))
    return place_modes(surface);
  if (plane) return {};
  if (parameter == VariedParameter::offset) return {{.growth = surface.sense / std::cos(surface.angle)}};
  return {{.growth = parameter == VariedParameter::diameter ? 0.5 : 1}};
}

/// The part of a motion that the modes can make. Empty if that is none.
std::vector<DeviationMode> mode_along(std::span<const DeviationMode> modes, const Vector3& direction,
                                      const Surface& surface) {
  DeviationMode sum;
  for (const DeviationMode& mode : modes) {
    sum.shift += mode.shift.dot(direction) * mode.shift;
    sum.tilt += mode.tilt.dot(direction.cross(surface.axis)) * mode.tilt;
  }
  if (sum.shift.norm() + sum.tilt.norm() < least_angle) return {};
  return {{tidied(sum.shift), tidied(sum.tilt)}};
}

/// Each face has modes from its own axis, whose sense is the CAD file's choice.
void move_alike(const Product& product, const Variation& variation,
                std::span<const DeviationMode> first_modes, const Surface& surface,
                std::vector<DeviationMode>& modes) {
  const Surface& first =
      product.designs[variation.faces.front().component].faces[variation.faces.front().face].surface;
  const bool moves =
      variation.parameter == VariedParameter::position || variation.parameter == VariedParameter::tilt;
  if (!moves || !(parallel(first.axis, surface.axis) || surface.type == SurfaceType::sphere)) return;
  for (std::size_t k = 0; k < modes.size(); ++k)
    modes[k] = {first_modes[k].shift, std::copysign(1.0, first.axis.dot(surface.axis)) * first_modes[k].tilt};
}

double dot_of(const DeviationMode& a, const DeviationMode& b) {
  return a.shift.dot(b.shift) + a.tilt.dot(b.tilt) + a.growth * b.growth;
}

}  // namespace

Dispersion normal_dispersion(double mean, double sigma) {
  return {Distribution::normal, mean - 3 * sigma, mean + 3 * sigma, mean, sigma};
}

Dispersion scaled(Dispersion dispersion, double factor) {
  for (double* value : {&dispersion.low, &dispersion.high, &dispersion.peak, &dispersion.sigma})
    *value *= factor;
  return dispersion;
}

UnitSpread spread_of_zone(std::size_t ways) {
  // The chi distribution.
  const auto count = static_cast<double>(ways);
  const double mean = std::sqrt(2) * std::tgamma((count + 1) / 2) / std::tgamma(count / 2);
  return {2 * mean, 2 * std::sqrt(count - square(mean))};
}

double mean_of(const Dispersion& s) {
  return s.distribution == Distribution::triangular ? (s.low + s.high + s.peak) / 3 : s.peak;
}

double sigma_of(const Dispersion& s) {
  if (s.distribution == Distribution::uniform) return (s.high - s.low) / std::sqrt(12);
  if (s.distribution != Distribution::triangular) return s.sigma;
  return std::sqrt((square(s.high - s.low) + square(s.peak - s.low) + square(s.high - s.peak)) / 36);
}

std::vector<std::vector<DeviationMode>> modes_of(const Product& product, const Variation& variation) {
  std::vector<std::vector<DeviationMode>> all;
  for (const FaceId id : variation.faces) {
    const Surface& surface = product.designs[id.component].faces[id.face].surface;
    std::vector<DeviationMode> modes = modes_on(surface, variation.parameter);
    if (modes.empty()) {
      throw Error{{.cause = fmt::format("{} is of type {}, which has no {}", product.face_name(id),
                                        name_of(surface.type),
                                        varied_parameters.at(static_cast<std::size_t>(variation.parameter))),
                   .remedy = "Choose another face or parameter."}};
    }
    if (variation.direction) modes = mode_along(modes, *variation.direction, surface);
    if (modes.empty()) {
      throw Error{{.cause = fmt::format("that `direction` does not move {}", product.face_name(id)),
                   .remedy = "Give the way that a position shifts, or the axis that a tilt is about."}};
    }
    if (!all.empty() && all.front().size() != modes.size())
      throw Error{
          {.cause = "its faces do not move in the same number of ways", .remedy = "Give a `direction`."}};
    if (!all.empty() && !variation.direction) move_alike(product, variation, all.front(), surface, modes);
    all.push_back(std::move(modes));
  }
  return all;
}

std::vector<DeviationMode> orthonormal(std::span<const DeviationMode> modes) {
  std::vector<DeviationMode> basis;
  for (DeviationMode mode : modes) {
    for (const DeviationMode& earlier : basis) {
      const double share = dot_of(mode, earlier);
      mode = {mode.shift - share * earlier.shift, mode.tilt - share * earlier.tilt,
              mode.growth - share * earlier.growth};
    }
    const double length = std::sqrt(dot_of(mode, mode));
    if (length > least_angle)
      basis.push_back({mode.shift / length, mode.tilt / length, mode.growth / length});
  }
  return basis;
}

}  // namespace twinfleet::inline study
