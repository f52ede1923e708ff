#pragma once

#include <functional>

#include "metrology/nominal_feature.hpp"
#include "trace/space.hpp"

// Faces as they were made, in Reals, so that the same code measures a part and compiles a product.
namespace twinfleet::inline metrology {

/// A Surface, with a cone's angle as its tangent.
struct Element {
  SurfaceType type = SurfaceType::freeform;
  double sense = 1;
  Vec point{};
  Vec axis{};
  Real radius{};
  Real radius2{};
  Real slope{};
};

[[nodiscard]] Element element_of(const Surface& surface);
/// Only of a known one.
[[nodiscard]] Surface surface_of(const Element& element);

/// The element under each face of one part.
using Elements = std::function<Element(std::uint32_t face)>;

/// Where a cylinder meets a plane.
struct Rim {
  Vec centre;
  Vec axis;
  Real radius;
};

struct Feature {
  Element element;
  Vec centre;               ///< For a plane, where the normal at the designed centroid meets it.
  std::vector<Vec> points;  ///< The nominal feature's corners.
  std::optional<Rim> rim;
};

[[nodiscard]] Feature feature_of(const NominalFeature& nominal, const Elements& elements);
/// The same for the design itself.
[[nodiscard]] Feature designed_feature(const NominalFeature& nominal, const PartModel& part);

[[nodiscard]] Element moved(const Motion& motion, Element element);
[[nodiscard]] Feature moved(const Motion& motion, Feature feature);

/// Where a line meets a plane that it is not parallel to.
[[nodiscard]] Vec piercing(const Vec& point, const Vec& direction, const Vec& plane_point, const Vec& normal);

/// How `direction . p` grows over a planar feature, for each millimetre from the axis of its rim.
[[nodiscard]] Vec uphill_on_rim(const Feature& plane, const Vec& direction);

/// The least `direction . p` over its rim, and the point that has it.
[[nodiscard]] std::pair<Real, Vec> lowest_on_rim(const Feature& plane, const Vec& direction);

/// The same over its rim or else its points.
[[nodiscard]] Real lowest_along(const Feature& feature, const Vec& direction);

}  // namespace twinfleet::inline metrology
