#pragma once

#include "assembly/product.hpp"

namespace twinfleet::inline assembly {

/// Whether form changes how these faces meet: two planes, or a shaft in its bore.
[[nodiscard]] bool feels_form(const Joint& joint);

/// The places at which two faces may touch, as designed.
class ContactPatch {
 public:
  /// Between planes, a grid of about `across` by `across` points, and their borders.
  ContactPatch(Designs designs, const Pairing& pairing, int across);

  /// Of planes alone.
  [[nodiscard]] Vector2 flat(const Vector3& point) const { return axes * (point - middle); }
  [[nodiscard]] bool covers(const Vector3& point) const;
  /// Whether a load along the normal there would press the faces together, and not tip one over.
  [[nodiscard]] bool bears(const Vector3& point) const;

  Vector3 middle;  ///< Of the first face.
  Eigen::Matrix<double, 2, 3> axes;
  std::vector<Vector3> points;
  std::vector<std::uint32_t> outline;  ///< Those on their convex hull.
  double pitch = 0;
  double reach = 0;         ///< From the contact's centre to the farthest.
  std::size_t smaller = 0;  ///< The side with which they move.

 private:
  void lay_rings(const Pairing& pairing);
  void lay_grid(const Pairing& pairing, int across);
  void offer(const Vector2& place);

  std::array<std::vector<std::array<Vector2, 2>>, 2> borders_;  ///< Each face lies to their left.
};

}  // namespace twinfleet::inline assembly
