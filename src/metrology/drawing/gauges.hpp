#pragma once

#include "metrology/characteristic.hpp"

namespace twinfleet {

/// A gauge for each feature that a drawing's characteristic asks something of, such as each of "4x ⌀6"; or
/// one for them all if they share a zone. Faces on one surface are one feature. Throws Error, with no file.
[[nodiscard]] std::vector<Gauge> gauges_for(const PartModel& part, Characteristic characteristic);

/// The faces in an order in which each is followed by the nearest that is opposed to it; none if any is left
/// over.
[[nodiscard]] std::vector<FaceId> in_opposed_pairs(const PartModel& part, std::vector<FaceId> faces);

/// The faces that are read together, as indices into the gauge's extents: one, or the two sides of a median
/// plane. Each has a value of its own. A size has one value, which goes by its last face.
[[nodiscard]] std::vector<std::vector<std::size_t>> members_of(const Gauge& gauge);

/// The size of a member as designed: a diameter or a width. It is negative if material lies outside it.
[[nodiscard]] double signed_size_of(const Gauge& gauge, std::span<const std::size_t> member);

}  // namespace twinfleet
