#pragma once

#include "metrology/feature.hpp"

// Two faces that meet, and the places at which they may touch first.
namespace twinfleet::inline metrology {

struct FaceId {
  std::uint32_t component;  ///< 0 for a part on its own.
  std::uint32_t face;

  auto operator<=>(const FaceId&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// The designs of the components, in one frame.
using Designs = std::span<const PartModel>;

/// A point of one plane that may be the first to touch the other: a corner, or where an edge crosses one of
/// the other's. Any other point of the face could be one as well.
struct Candidate {
  std::size_t side;
  std::uint32_t from;  ///< Corners of that side.
  std::uint32_t to;
  std::uint32_t crossed = no_index;     ///< An edge of the other side.
  std::vector<std::uint32_t> fences{};  ///< Edges of the other side that it may come to lie beyond.
  Vector3 point = Vector3::Zero();      ///< As designed.
  bool roves = false;                   ///< The two edges are in line, so they may cross anywhere.
};

enum class PairKind : std::uint8_t {
  planes,
  roller_on_plane,
  ball_on_plane,
  parallel_axes,
  crossed_axes,
  ball
};

/// The first side is the plane, the bore or the seat.
struct Pairing {
  PairKind kind = PairKind::planes;
  std::array<std::uint32_t, 2> components{};
  std::array<NominalFeature, 2> nominals{};
  Vector3 centre = Vector3::Zero();  ///< Of the contact, as designed.
  Vector3 normal = Vector3::Zero();  ///< Out of the first side there; zero where the two are concentric.
  Vector3 along = Vector3::Zero();   ///< The contact's longest direction, if it has any length.
  double gap = 0;                    ///< The least, as designed.
  std::vector<Corner> hull{};        ///< Of the area or the line that both cover.
  bool only_in_line = false;         ///< Two bores, or two shafts, on one axis. They have no gap.

  // Of planes alone.
  std::vector<Candidate> candidates{};
  std::array<std::vector<std::array<std::uint32_t, 2>>, 2> edges{};
  std::array<bool, 2> rests_on_rim{};  ///< Then there are no candidates.

  [[nodiscard]] bool hollow() const { return nominals[0].surface.sense < 0; }
};

/// Throws Error, with no file, if faces of these types or in these places cannot touch. One plane may slide
/// over the other by `reach` times the smaller part's size before a contact could be missed.
[[nodiscard]] Pairing pair_up(Designs designs, FaceId a, FaceId b, double reach = 0.08);

/// Throws that Error.
[[noreturn]] void cannot_touch(std::string cause);

/// Completes a pairing of planes.
void find_overlap(Designs designs, Pairing& pairing, double reach);

/// All in the frame of the first side.
struct Touch {
  Real gap;  ///< Negative where they penetrate.
  Vec point;
  Vec offset{};    ///< Of round faces: from the first's axis or centre to the second's.
  Real outside{};  ///< How far it lies beyond the other face. It is added to the gap.
};

/// One for each candidate, end or centre. Each feature is in a frame of its own.
[[nodiscard]] std::vector<Touch> touches_of(const Pairing& pairing, const std::array<Feature, 2>& features,
                                            const Motion& first_from_second);

[[nodiscard]] Touch nearer_of(const Touch& a, const Touch& b);
[[nodiscard]] Touch nearest_of(std::span<const Touch> touches);

}  // namespace twinfleet::inline metrology
