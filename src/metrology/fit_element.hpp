#pragma once

#include "metrology/associate.hpp"
#include "metrology/fit_surface.hpp"

// One element through loose points, by the names that users know.
namespace twinfleet::inline metrology {

constexpr std::array<std::string_view, 7> element_types{"plane", "cylinder", "cone", "sphere",
                                                        "torus", "circle",   "line"};
constexpr std::span<const std::string_view> element_methods(association_names.data(), 4);

/// Throws Error unless there is such a type, and such a method for it.
void check_element(std::string_view type, std::string_view method);

/// For names that passed that check.
[[nodiscard]] SurfaceFit fit_element(std::span<const Vector3> points, std::string_view type,
                                     std::string_view method, bool reject_outliers);

/// With its points and outliers counted, of those that it was given.
[[nodiscard]] MeasuredFace as_face(const SurfaceFit& fit, std::size_t points);

}  // namespace twinfleet::inline metrology
