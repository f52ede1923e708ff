#pragma once

#include "assembly/machined_face.hpp"
#include "core/units.hpp"

namespace twinfleet::inline study {

enum class Distribution : std::uint8_t { normal, uniform, triangular, fleet };
constexpr std::array<std::string_view, 4> distributions{"normal", "uniform", "triangular", "fleet"};

enum class VariedParameter : std::uint8_t { offset, tilt, position, radius, diameter };
constexpr std::array<std::string_view, 5> varied_parameters{"offset", "tilt", "position", "radius",
                                                            "diameter"};

/// Of a deviation from the nominal, in millimetres or radians.
struct Dispersion {
  Distribution distribution = Distribution::normal;
  double low = 0;  ///< A normal one passes these, which then serve only for the worst case.
  double high = 0;
  double peak = 0;
  double sigma = 0;  ///< Only of a normal one.
};

[[nodiscard]] Dispersion normal_dispersion(double mean, double sigma);
[[nodiscard]] Dispersion scaled(Dispersion dispersion, double factor);
[[nodiscard]] double mean_of(const Dispersion& s);
[[nodiscard]] double sigma_of(const Dispersion& s);

/// The mean and the standard deviation of something, for each unit of sigma.
struct UnitSpread {
  double mean;
  double sigma;

  /// The sigma with which it has this Cpk against an upper limit.
  [[nodiscard]] double sigma_for(double limit, double cpk) const { return limit / (mean + 3 * cpk * sigma); }
};

/// Of the diameter of the zone that holds a point with a normal deviation in each of 1, 2 or 3 ways.
[[nodiscard]] UnitSpread spread_of_zone(std::size_t ways);

/// A zone that grows with a size that varies.
struct Bonus {
  std::size_t size;  ///< The variation of that size, which comes earlier.
  double tolerance;  ///< With no bonus.
  double at_nominal;
  double per_unit;  ///< Of the size's deviation.
  double most;
  double usual_zone;  ///< That the dispersion is for.
};

/// How one parameter of a face differs from part to part.
struct Variation {
  std::string name{};
  std::vector<FaceId> faces{};  ///< They all get the same draws.
  VariedParameter parameter = VariedParameter::offset;
  Dispersion dispersion{};
  /// The one axis that it tilts about, or the one way that it shifts. Without it, each way has its own draw.
  std::optional<Vector3> direction{};
  bool is_zone = false;  ///< Its draws together keep within a disc or a ball, and not each within a range.
  std::optional<Bonus> bonus{};
  bool is_drawn = false;  ///< It comes from the component's drawing.
};

/// For each of its faces, what a unit of each draw does. Throws Error, with no file, if a face has no such
/// parameter.
[[nodiscard]] std::vector<std::vector<DeviationMode>> modes_of(const Product& product,
                                                               const Variation& variation);

/// Gram and Schmidt's, in their order.
[[nodiscard]] std::vector<DeviationMode> orthonormal(std::span<const DeviationMode> modes);

}  // namespace twinfleet::inline study
