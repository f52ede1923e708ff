#pragma once

#include "metrology/characteristic.hpp"

namespace twinfleet::inline inspection {

[[nodiscard]] bool all_are(const PartModel& part, std::span<const FaceId> faces,
                           std::initializer_list<SurfaceType> types);

/// What the standard takes a characteristic by, where the drawing says no more.
[[nodiscard]] Association default_association(const PartModel& part, const Characteristic& c,
                                              const ScanRules& rules, bool asme);

/// What holds a position that names no datum.
enum class Framed : std::uint8_t { by_itself, by_the_product };

[[nodiscard]] inline const ScanRules& rules_of(const Measurand& measurand) {
  return measurand.characteristic.scanned.value();
}
[[nodiscard]] inline ScanRules& rules_of(Measurand& measurand) {
  return measurand.characteristic.scanned.value();
}

/// Without those that lie on the surface of an earlier one.
[[nodiscard]] std::vector<FaceId> one_for_each_surface(const PartModel& part, std::span<const FaceId> faces);

/// A measurand for each feature that a drawing's characteristic asks something of, such as each of "4x ⌀6";
/// or one for them all if they share a zone. Faces on one surface are one feature. Throws Error, with no
/// file.
[[nodiscard]] std::vector<Measurand> measurands_for(const PartModel& part, Characteristic characteristic,
                                                    Framed framed = Framed::by_itself);

/// The faces in an order in which each is followed by the nearest that is opposed to it; none if any is left
/// over.
[[nodiscard]] std::vector<FaceId> in_opposed_pairs(const PartModel& part, std::vector<FaceId> faces);

/// The faces that are read together, as indices into the measurand's nominal features: one, or the two sides
/// of a median plane. Each has a value of its own. A size has one value, which goes by its last face.
[[nodiscard]] std::vector<std::vector<std::size_t>> members_of(const Measurand& measurand);

/// The same for `count` nominal features from `first`, if they are all cylinders, spheres and pairs of sides;
/// else none.
[[nodiscard]] std::vector<std::vector<std::size_t>> sized_features_in(const Measurand& measurand,
                                                                      std::size_t first, std::size_t count);

/// How a zone may move against the part, from where its datums put it.
struct ZoneFreedom {
  Freedom freedom;
  bool datums_shift = false;  ///< Only as far as the datum features keep within their boundaries.
  bool floats = false;        ///< Then it may also shift against those.
};

[[nodiscard]] ZoneFreedom zone_freedom_of(const Measurand& measurand, const TwistFrame& twists);

/// The size of a member as designed: a diameter, a width or a slot's length. It is negative if material lies
/// outside it.
[[nodiscard]] double signed_size_of(const Measurand& measurand, std::span<const std::size_t> member);

/// Of a size, a distance or an angle, as the CAD model has it.
[[nodiscard]] double designed_value_of(const Measurand& measurand, const PartModel& part);

/// The length of a slot with these two round ends.
[[nodiscard]] double length_over(const Surface& end, const Surface& other);

}  // namespace twinfleet::inline inspection
