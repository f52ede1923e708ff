#include "assembly/product.hpp"

#include <fmt/format.h>

#include "core/error.hpp"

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

Geometry designed_geometry(const Product& product) {
  return [&product](FaceId id) { return element_of(product.designs[id.component].faces[id.face].surface); };
}

Feature feature_in(const Geometry& geometry, std::uint32_t component, const NominalFeature& nominal) {
  return feature_of(nominal, [&](std::uint32_t face) { return geometry({component, face}); });
}

}  // namespace twinfleet::inline assembly
