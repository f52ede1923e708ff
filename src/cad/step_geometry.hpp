#pragma once

#include <Geom_BSplineSurface.hxx>
#include <Geom_Curve.hxx>

#include "cad/boundary.hpp"
#include "cad/step_text.hpp"

namespace twinfleet::inline cad {

/// The shortest text that reads back exactly, with the point and the capital E that STEP requires.
[[nodiscard]] std::string step_real(double value);

/// Adds geometry to a STEP file, in the units and the frame of one of its solids. Each function takes
/// millimetres in the CAD frame, and returns the reference to the new instance.
class StepGeometry {
 public:
  StepGeometry(StepPatch& patch, const StepFrame& frame)
      : patch_(patch), frame_(frame), file_from_cad_(frame.cad_from_file.inverse()) {}

  [[nodiscard]] std::string point(const Vector3& point) const;
  /// A line, a circle, an ellipse or a polynomial spline.
  [[nodiscard]] std::string curve(const Handle(Geom_Curve) & curve) const;
  /// Its parameters start at `seam`, seen from its axis. Its normal is the axis, or points away from it.
  [[nodiscard]] std::string primitive(const Surface& surface, const Vector3& seam) const;
  [[nodiscard]] std::string spline(const Geom_BSplineSurface& surface) const;

 private:
  [[nodiscard]] std::string length(double millimetres) const;
  [[nodiscard]] std::string direction(const Vector3& direction) const;
  [[nodiscard]] std::string placement(const Vector3& origin, const Vector3& axis, const Vector3& x) const;

  StepPatch& patch_;
  StepFrame frame_;
  Pose file_from_cad_;
};

}  // namespace twinfleet::inline cad
