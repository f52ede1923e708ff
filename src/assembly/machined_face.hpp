#pragma once

#include "assembly/product.hpp"

namespace twinfleet::inline assembly {

/// One way in which a face can differ from another: what one unit of it adds to the point, to the axis before
/// that is made a unit vector again, and to the radius.
struct DeviationMode {
  Vector3 shift = Vector3::Zero();
  Vector3 tilt = Vector3::Zero();
  double growth = 0;
};

/// Tilts are about the face's middle.
[[nodiscard]] Element changed(Element element, const NominalFeature& nominal,
                              std::span<const DeviationMode> modes, std::span<const Real> amounts);

/// A face of an interface part that may be machined.
struct MachinedFace {
  std::uint32_t component;
  NominalFeature nominal;
  std::optional<NominalFeature> opposite{};  ///< The plane that its thickness is taken from.
  std::vector<DeviationMode>
      modes{};                  ///< Each moves the face by 1 mm, root mean square. A plane's offset is first.
  std::size_t first = 0;        ///< Its first mode among those of all faces.
  double thickness = unknown;   ///< As designed.
  std::vector<double> stock{};  ///< Ascending, and within the limits.

  [[nodiscard]] FaceId id() const { return {component, nominal.face}; }
};

/// Throws Error if the component's limits make no sense for this face.
[[nodiscard]] MachinedFace machined_face(const Product& product, FaceId id);

/// The norm of `inner` may not exceed `bound`.
struct Limit {
  std::string_view key;  ///< In the product file.
  Reals inner;
  Real bound;

  [[nodiscard]] Real room() const { return bound - norm_of(inner); }
};

[[nodiscard]] std::vector<Limit> limits_on(const MachinedFace& face, const Machining& machining,
                                           const Geometry& blank, const Geometry& machined);

/// Of a point of the face, which must have an opposite one.
[[nodiscard]] Real thickness_at(const Vec& point, const MachinedFace& face, const Geometry& geometry);

}  // namespace twinfleet::inline assembly
