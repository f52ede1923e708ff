#pragma once

#include "assembly/machined_face.hpp"
#include "core/units.hpp"

namespace twinfleet {

enum class Distribution : std::uint8_t { normal, uniform, triangular, fleet };
constexpr std::array<std::string_view, 4> distributions{"normal", "uniform", "triangular", "fleet"};

enum class VariedParameter : std::uint8_t { offset, tilt, position, radius, diameter };
constexpr std::array<std::string_view, 5> varied_parameters{"offset", "tilt", "position", "radius",
                                                            "diameter"};

/// Of a deviation from the nominal, in millimetres or radians.
struct Spreading {
  Distribution distribution = Distribution::normal;
  double low = 0;  ///< A normal one passes these, which then serve only for the worst case.
  double high = 0;
  double peak = 0;
  double sigma = 0;  ///< Only of a normal one.
};

[[nodiscard]] Spreading normal_spreading(double mean, double sigma);
[[nodiscard]] Spreading scaled(Spreading spreading, double factor);
[[nodiscard]] double mean_of(const Spreading& spreading);
[[nodiscard]] double sigma_of(const Spreading& spreading);

/// How one parameter of a face differs from part to part.
struct Variation {
  std::string name{};
  std::vector<FaceId> faces{};  ///< They all get the same draws.
  VariedParameter parameter = VariedParameter::offset;
  Spreading spreading{};
  /// The one axis that it tilts about, or the one way that it shifts. Without it, each way has its own draw.
  std::optional<Vector3> direction{};
};

/// For each of its faces, what a unit of each draw does. Throws Error, with no file, if a face has no such
/// parameter.
[[nodiscard]] std::vector<std::vector<Mode>> modes_of(const Product& product, const Variation& variation);

/// Gram and Schmidt's, in their order.
[[nodiscard]] std::vector<Mode> orthonormal(std::span<const Mode> modes);

}  // namespace twinfleet
