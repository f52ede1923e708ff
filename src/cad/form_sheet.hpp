#pragma once

#include "cad/edit/sheet.hpp"

// Inside cad/ only: between form surfaces and the splines under faces.
namespace twinfleet::inline cad {

/// Of the spline that `spline_under` gives.
[[nodiscard]] SampledSheet sample_sheet(const BoundaryFace& face, const StepFace& pieces);

/// A spline within 0.2 µm of the form surface, or a thousandth of its range, as far as 260 poles each way
/// allow; over the face and up to `room` mm beyond. It keeps the face's seam and poles where they are.
[[nodiscard]] NurbsSurface sheet_on_form(const FormSurface& form, const BoundaryFace& face,
                                         const StepFace& pieces, double room);

}  // namespace twinfleet::inline cad
