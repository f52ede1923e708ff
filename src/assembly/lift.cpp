#include "assembly/lift.hpp"

#include <algorithm>

namespace twinfleet::inline assembly {

Geometry geometry_in_joint(const Geometry& geometry, const Product& product, std::size_t joint,
                           std::span<const Lift> lifts) {
  if (lifts.empty() || std::ranges::all_of(lifts[joint], [](const Real& part) { return part.is(0); }))
    return geometry;
  std::array<DeviationMode, lift_parts> modes{};
  for (int k = 0; k < 3; ++k) modes[k].shift[k] = modes[3 + k].tilt[k] = 1;
  modes.back().growth = 1;
  const Joint& own = product.joints[joint];
  const Element lifted = changed(geometry(own.face(0)), own.pairing.nominals[0], modes, lifts[joint]);
  return [&geometry, lifted, face = own.face(0)](FaceId id) { return id == face ? lifted : geometry(id); };
}

}  // namespace twinfleet::inline assembly
