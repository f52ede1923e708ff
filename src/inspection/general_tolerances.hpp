#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

// The general tolerances of ISO 2768-1 and ISO 2768-2. Lengths are nominal ones, in millimetres. Each
// function gives nothing where the standard's table has no value.
namespace twinfleet::inline inspection {

/// f, m, c and v.
enum class GeneralSizeClass : std::uint8_t { fine, medium, coarse, very_coarse };
enum class GeneralFormClass : std::uint8_t { h, k, l };

struct GeneralTolerances {
  std::optional<GeneralSizeClass> sizes{};
  std::optional<GeneralFormClass> forms{};
  bool envelope = false;  ///< "-E": every size has the envelope requirement.

  bool operator==(const GeneralTolerances&) const = default;
};

/// From "ISO 2768-mK", "ISO 2768-f", "ISO 2768-H" or "DIN ISO 2768-mK-E", whatever the case and the spaces.
[[nodiscard]] std::optional<GeneralTolerances> parse_general_tolerances(std::string_view text);

/// Plus or minus, for a size or a distance from 0.5 to 4000.
[[nodiscard]] std::optional<double> general_linear_tolerance(GeneralSizeClass grade, double length);
/// Plus or minus, for a broken edge: an external radius, or a chamfer's height.
[[nodiscard]] std::optional<double> general_edge_tolerance(GeneralSizeClass grade, double length);
/// Plus or minus, in radians.
[[nodiscard]] std::optional<double> general_angle_tolerance(GeneralSizeClass grade, double shorter_side);

/// Also the straightness. The length is that of the line, of a face's longer side, or a round face's
/// diameter.
[[nodiscard]] std::optional<double> general_flatness(GeneralFormClass grade, double length);
[[nodiscard]] std::optional<double> general_perpendicularity(GeneralFormClass grade, double shorter_side);
[[nodiscard]] std::optional<double> general_symmetry(GeneralFormClass grade, double length);
/// Circular run-out. The general roundness is the diameter's tolerance, but no more than this.
[[nodiscard]] double general_runout(GeneralFormClass grade);

}  // namespace twinfleet::inline inspection
