#pragma once

#include <optional>

#include "metrology/form/sheet_chart.hpp"

namespace twinfleet::inline metrology {

/// Fewer points show no form.
constexpr std::size_t least_form_points = 12;

struct FormInput {
  std::span<const Vector3> points{};
  std::span<const Vector3> corners{};  ///< Of the face as designed: the form must reach them.
  std::span<const Vector3> spread{};   ///< Evenly over that face, to tell how much was seen.
  double spacing = unknown;            ///< mm. If it is not given, the points fill their box.
};

/// The form of a primitive, about its fitted element.
[[nodiscard]] std::optional<MeasuredForm> fit_form(const Surface& element, const FormInput& input);

/// That of a freeform face, about its design.
[[nodiscard]] std::optional<MeasuredForm> fit_form(const SheetChart& chart, const FormInput& input);

}  // namespace twinfleet::inline metrology
