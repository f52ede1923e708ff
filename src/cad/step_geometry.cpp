#include "cad/step_geometry.hpp"

#include <fmt/format.h>

#include <Geom_BSplineCurve.hxx>
#include <Geom_Circle.hxx>
#include <Geom_Ellipse.hxx>
#include <Geom_Line.hxx>

#include "cad/convert.hpp"

namespace twinfleet::inline cad {

std::string step_real(double value) {
  std::string text = fmt::format("{}", value + 0.0);
  const std::size_t exponent = std::min(text.find('e'), text.size());
  if (exponent < text.size()) text[exponent] = 'E';
  if (text.find('.') == std::string::npos) text.insert(exponent, 1, '.');
  return text;
}

namespace {

/// `item(1)` to `item(count)`, on lines that stay short, as some readers need.
template <class Item>
std::string list_of(int count, const Item& item) {
  std::string text = "(";
  for (int k = 1; k <= count; ++k) {
    if (k > 1) text += k % 4 == 1 ? ",\n" : ",";
    text += item(k);
  }
  return text + ")";
}

std::string list_of(const TColStd_Array1OfReal& values) {
  return list_of(values.Length(), [&](int k) { return step_real(values(k)); });
}

std::string list_of(const TColStd_Array1OfInteger& values) {
  return list_of(values.Length(), [&](int k) { return std::to_string(values(k)); });
}

std::string triple(const Vector3& v) {
  return fmt::format("({},{},{})", step_real(v.x()), step_real(v.y()), step_real(v.z()));
}

}  // namespace

std::string StepGeometry::length(double millimetres) const {
  return step_real(millimetres / frame_.millimetres);
}

std::string StepGeometry::point(const Vector3& point) const {
  return patch_.add(
      fmt::format("CARTESIAN_POINT('',{})", triple(file_from_cad_ * point / frame_.millimetres)));
}

std::string StepGeometry::direction(const Vector3& direction) const {
  return patch_.add(
      fmt::format("DIRECTION('',{})", triple((file_from_cad_.rotation * direction).normalized())));
}

std::string StepGeometry::placement(const Vector3& origin, const Vector3& axis, const Vector3& x) const {
  constexpr double least_sine = 1e-6;  // Nearer the axis than this, `x` gives no direction.
  const Vector3 across = x - x.dot(axis) * axis;
  const std::array parts{point(origin), direction(axis),
                         direction(across.norm() > least_sine * x.norm() ? across : axis.unitOrthogonal())};
  return patch_.add(fmt::format("AXIS2_PLACEMENT_3D('',{})", fmt::join(parts, ",")));
}

std::string StepGeometry::curve(const Handle(Geom_Curve) & curve) const {
  if (const auto line = Handle(Geom_Line)::DownCast(curve)) {
    const std::string origin = point(to_vector(line->Position().Location()));
    const std::string step =
        patch_.add(fmt::format("VECTOR('',{},1.)", direction(to_vector(line->Position().Direction()))));
    return patch_.add(fmt::format("LINE('',{},{})", origin, step));
  }
  if (const auto conic = Handle(Geom_Conic)::DownCast(curve)) {
    const gp_Ax2& axes = conic->Position();
    const std::string place =
        placement(to_vector(axes.Location()), to_vector(axes.Direction()), to_vector(axes.XDirection()));
    if (const auto ellipse = Handle(Geom_Ellipse)::DownCast(curve)) {
      return patch_.add(fmt::format("ELLIPSE('',{},{},{})", place, length(ellipse->MajorRadius()),
                                    length(ellipse->MinorRadius())));
    }
    return patch_.add(
        fmt::format("CIRCLE('',{},{})", place, length(dynamic_cast<const Geom_Circle&>(*curve).Radius())));
  }
  const auto& spline = dynamic_cast<const Geom_BSplineCurve&>(*curve);
  return patch_.add(fmt::format(
      "B_SPLINE_CURVE_WITH_KNOTS('',{},{},\n.UNSPECIFIED.,.F.,.F.,{},\n{},.UNSPECIFIED.)", spline.Degree(),
      list_of(spline.NbPoles(), [&](int k) { return point(to_vector(spline.Pole(k))); }),
      list_of(spline.Multiplicities()), list_of(spline.Knots())));
}

std::string StepGeometry::primitive(const Surface& surface, const Vector3& seam) const {
  const std::string place = placement(surface.point, surface.axis, seam);
  const std::string radius = length(surface.radius);
  switch (surface.type) {
    case SurfaceType::cylinder:
      return patch_.add(fmt::format("CYLINDRICAL_SURFACE('',{},{})", place, radius));
    case SurfaceType::sphere: return patch_.add(fmt::format("SPHERICAL_SURFACE('',{},{})", place, radius));
    case SurfaceType::cone:
      return patch_.add(fmt::format("CONICAL_SURFACE('',{},{},{})", place, radius,
                                    step_real(surface.angle / frame_.radians)));
    case SurfaceType::torus:
      // The standard has its own entity for a torus that crosses its axis.
      return patch_.add(
          surface.radius < surface.radius2
              ? fmt::format("DEGENERATE_TOROIDAL_SURFACE('',{},{},{},.T.)", place, radius,
                            length(surface.radius2))
              : fmt::format("TOROIDAL_SURFACE('',{},{},{})", place, radius, length(surface.radius2)));
    default: return patch_.add(fmt::format("PLANE('',{})", place));
  }
}

std::string StepGeometry::spline(const Geom_BSplineSurface& surface) const {
  const auto grid = [&](const auto& item) {
    return list_of(surface.NbUPoles(), [&](int u) {
      return fmt::format("\n{}", list_of(surface.NbVPoles(), [&](int v) { return item(u, v); }));
    });
  };
  const std::string net =
      fmt::format("{},{},{},\n.UNSPECIFIED.,.F.,.F.,.F.", surface.UDegree(), surface.VDegree(),
                  grid([&](int u, int v) { return point(to_vector(surface.Pole(u, v))); }));
  const std::string knots =
      fmt::format("{},\n{},\n{},\n{},.UNSPECIFIED.", list_of(surface.UMultiplicities()),
                  list_of(surface.VMultiplicities()), list_of(surface.UKnots()), list_of(surface.VKnots()));
  if (!surface.IsURational() && !surface.IsVRational()) {
    return patch_.add(fmt::format("B_SPLINE_SURFACE_WITH_KNOTS('',{},{})", net, knots));
  }
  return patch_.add(fmt::format(
      "(BOUNDED_SURFACE() B_SPLINE_SURFACE({})\nB_SPLINE_SURFACE_WITH_KNOTS({})\n"
      "GEOMETRIC_REPRESENTATION_ITEM() RATIONAL_B_SPLINE_SURFACE({})\nREPRESENTATION_ITEM('') SURFACE())",
      net, knots, grid([&](int u, int v) { return step_real(surface.Weight(u, v)); })));
}

}  // namespace twinfleet::inline cad
