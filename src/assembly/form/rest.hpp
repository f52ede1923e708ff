#pragma once

#include "assembly/form/contact_patch.hpp"
#include "assembly/machined_face.hpp"

// How two faces with form errors come to rest on each other.
namespace twinfleet::inline assembly {

/// The heights of one side's form near some points of its own frame; none if it is ideal.
using SideHeights = std::function<Eigen::VectorXd(std::size_t side, std::span<const Vector3> points)>;

/// Where each point of a patch lies, flat, and the gap there.
struct Gaps {
  std::vector<Vector3> real{};  ///< The difference surface.
  std::vector<Vector3> ideal{};
};

/// Two planes where they have been placed.
struct FacingPlanes {
  const ContactPatch& patch;
  std::array<Surface, 2> elements;  ///< Each in its own component's frame.
  Pose first_from_second;
  SideHeights heights;

  [[nodiscard]] Gaps gaps_at(std::span<const Vector3> points) const;
};

/// The plane in the gap on which the faces would close.
struct Rest {
  Vector3 plane = Vector3::Zero();  ///< As `heights_of` gives it.
  std::vector<Vector3> touches{};   ///< Of the gaps.
};

/// On three points about the load, if it is `flush`; on two, if it can only turn `along` the contact; else on
/// one.
[[nodiscard]] Rest rest_of(const ContactPatch& patch, std::span<const Vector3> gaps, bool flush,
                           const Vector2& along, const Vector2& load);

/// What brings the first face's element to where the second's rests: less the plane, since that is a gap.
[[nodiscard]] DeviationMode lift_for(const ContactPatch& patch, const Vector3& plane);

/// What makes a bore's element stand for both mating envelopes: its own, and its shaft's.
[[nodiscard]] DeviationMode lift_of_fit(const ContactPatch& patch, const Pairing& pairing,
                                        const SideHeights& heights);

}  // namespace twinfleet::inline assembly
