#include "assembly/product.hpp"

#include <fmt/format.h>

#include <algorithm>
#include "core/error.hpp"
#include "geometry/linear.hpp"
#include "metrology/datum_frame.hpp"

namespace twinfleet::inline assembly {
namespace {

/// Empty if the pairing has it.
std::string_view what_is_lacking(JointType type, const Pairing& pairing) {
  const SurfaceType seat = pairing.nominals[0].surface.type;
  const bool ball_inside = pairing.kind == PairKind::ball && pairing.hollow();
  const bool nested = pairing.kind == PairKind::parallel_axes && (pairing.hollow() || pairing.only_in_line);
  const bool cupped = seat == SurfaceType::sphere || seat == SurfaceType::cone;
  switch (type) {
    case JointType::planar: return pairing.kind == PairKind::planes ? "" : "two planes";
    case JointType::cylindrical: return nested ? "" : "two cylinders on one axis";
    case JointType::spherical: return ball_inside && cupped ? "" : "a ball in a spherical or conical seat";
    case JointType::curve:
      return nested || (ball_inside && !cupped) ? "" : "a ball in a bore or a groove, or a ring in a bore";
    default: return pairing.normal.isZero() ? "faces that touch on one side, and these are concentric" : "";
  }
}

}  // namespace

std::string Product::face_name(FaceId id) const {
  const Component& component = components[id.component];
  return fmt::format(
      "{}.{}", component.name,
      id.face < component.face_names.size() ? component.face_names[id.face] : std::to_string(id.face + 1));
}

Joint make_joint(Designs designs, std::string name, JointType type, FaceId a, FaceId b) {
  if (a.component == b.component)
    throw Error{{.cause = "both faces are of one component", .remedy = "Name a face of each of two."}};
  Joint joint{std::move(name), type, pair_up(designs, a, b)};
  if (const std::string_view lacking = what_is_lacking(type, joint.pairing); !lacking.empty()) {
    throw Error{{.cause = fmt::format("a {} joint needs {}", name_of(type), lacking),
                 .remedy = "Check the faces with `twinfleet faces`, or choose another type."}};
  }
  joint.is_swapped = joint.pairing.components[0] != a.component;
  const auto& [seat, inside] = joint.pairing.nominals;
  constexpr double least_press = 1e-3;  // mm. Less is the rounding of a CAD file.
  joint.is_press_fit =
      is_fit(type) && !joint.pairing.only_in_line && seat.surface.type != SurfaceType::cone &&
      radial_clearance(element_of(seat.surface), element_of(inside.surface)).value() < -least_press;
  const double size = std::min(designs[a.component].size, designs[b.component].size);
  const double apart = joint.pairing.only_in_line ? 0
                       : is_fit(type)             ? -joint.pairing.gap
                                                  : std::abs(joint.pairing.gap);
  if (apart > 0.05 * size) {
    throw Error{{.cause = fmt::format("as designed, its faces {} by {:.3f} mm",
                                      joint.pairing.gap < 0 ? "overlap" : "are apart", apart),
                 .remedy = "Check the faces. Components must lie as they are assembled: `translate` and "
                           "`rotate` move one."}};
  }
  return joint;
}

Drive make_drive(const Product& product, std::size_t joint, bool is_angle, std::vector<double> settings) {
  const Joint& driven = product.joints[joint];
  if (driven.type != JointType::planar && driven.type != JointType::cylindrical)
    throw Error{{.cause = fmt::format("a {} joint has no one axis to drive", name_of(driven.type)),
                 .remedy = "Name a cylindrical or a planar joint."}};
  Vector3 axis = driven.pairing.nominals[0].surface.axis;
  if (!is_angle && driven.type == JointType::planar) {
    Matrix3 held = Matrix3::Zero();
    for (const Joint& other : product.joints) {
      if (std::ranges::is_permutation(other.pairing.components, driven.pairing.components))
        held += directions_located_by(other.pairing.nominals[0].surface);
    }
    const Eigensystem ways = eigensystem(held);
    if ((ways.values.array() < square(least_angle)).count() != 1)
      throw Error{{.cause = "the joints between its two components do not leave exactly one way to slide",
                   .remedy = "Guide the part with one more face, or drive another joint."}};
    axis = ways.vectors.col(0);
  }
  Eigen::Index largest = 0;
  axis.cwiseAbs().maxCoeff(&largest);
  return {joint, is_angle, tidied(Vector3(std::copysign(1.0, axis[largest]) * axis)), std::move(settings)};
}

Real radial_clearance(const Element& seat, const Element& inside) {
  return (seat.type == SurfaceType::torus ? seat.radius2 : seat.radius) - inside.radius;
}

Geometry designed_geometry(const Product& product) {
  return [&product](FaceId id) { return element_of(product.designs[id.component].faces[id.face].surface); };
}

Feature feature_in(const Geometry& geometry, std::uint32_t component, const NominalFeature& nominal) {
  return feature_of(nominal, [&](std::uint32_t face) { return geometry({component, face}); });
}

}  // namespace twinfleet::inline assembly
