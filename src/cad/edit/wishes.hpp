#pragma once

#include "cad/edit/design.hpp"
#include "geometry/surface_parameters.hpp"

namespace twinfleet::inline cad {

/// Who gives way first.
enum class Claim : std::uint8_t { blend, support, asked };

/// The surface that a face group would have, if it had no neighbours.
struct Wish {
  Surface surface;
  Claim place;
  Claim size;                          ///< Of its radius, or a torus's minor one.
  double area = 0;                     ///< Of the group.
  std::vector<std::uint32_t> faces{};  ///< Empty for a face that is not the first of its group.
};

/// One for each face. The edits must be of the faces' own types, with axes in the nominal's sense.
[[nodiscard]] std::vector<Wish> wishes_of(const Design& design, std::span<const FaceEdit> edits);

/// The step that `stepped` needs, to first order, to turn one primitive into another.
[[nodiscard]] SurfaceStep step_between(const Surface& from, const Surface& to);

/// The mean squared motion of a group's faces, as a form in a step from `surface`.
[[nodiscard]] SurfaceCovariance motion_form(const Design& design, const Wish& wish, const Surface& surface);

/// Whether two primitives differ by more than rounding.
[[nodiscard]] bool differ(const Surface& a, const Surface& b);

}  // namespace twinfleet::inline cad
