#pragma once

#include "core/statistics.hpp"
#include "structure/contact_kind.hpp"

namespace twinfleet::inline structure {

/// Why a contact may not be real.
enum class ContactDoubt : std::uint8_t { none, grazes, edge, penetrates, buried, coincides, pose };

[[nodiscard]] std::string_view name_of(ContactDoubt doubt);
[[nodiscard]] std::string_view meaning_of(ContactDoubt doubt);

/// How two parts meet, or nearly do.
struct PartContact {
  std::array<std::uint32_t, 2> parts{};
  bool touches = false;
  ContactKind kind = ContactKind::other;
  ContactDoubt doubt = ContactDoubt::none;
  double gap = unknown;       ///< The least distance, or minus the deepest penetration.
  double mean_gap = unknown;  ///< Over the area, so that noise averages out.
  double area = 0;
  Vector3 where = Vector3::Zero();
};

/// A few times the noise of the noisier parts, and no less than faceting and rounding need.
[[nodiscard]] double default_gap(std::span<const Shape> shapes);
[[nodiscard]] double usual_noise(std::span<const Shape> shapes);

/// Two parts touch if their solids are within `gap`. Beyond that, and up to `reach`, only the distance is
/// given. With no gap, the decision is exact.
[[nodiscard]] std::optional<PartContact> contact_between(const Body& a, const Body& b, double gap,
                                                         double reach);

}  // namespace twinfleet::inline structure
