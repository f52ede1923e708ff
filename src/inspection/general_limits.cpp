#include "inspection/general_limits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "metrology/check_measurand.hpp"

namespace twinfleet::inline inspection {
namespace {

/// Of a face along a direction or, without one, along its axis or its longest side.
double length_of_face(const NominalFeature& nominal, const Vector3& direction = Vector3::Zero()) {
  if (nominal.rim) return 2 * nominal.rim->radius;
  const std::vector<Corner>& corners = nominal.corners;
  double longest = 0;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const Vector3 along =
        direction.isZero()
            ? Vector3((corners[(k + 1) % corners.size()].point - corners[k].point).normalized())
            : direction;
    if (direction.isZero() && corners[k].on_curve) continue;
    const auto [low, high] =
        std::ranges::minmax(corners, {}, [&](const Corner& c) { return along.dot(c.point); });
    longest = std::max(longest, along.dot(high.point - low.point));
  }
  // An outline of curves alone has no side.
  return longest > 0 || corners.empty() ? longest
                                        : length_of_face(nominal, frame_about(nominal.surface.axis).row(0));
}

/// Of the two legs of an angle: each is the length of its face away from where they meet.
double shorter_leg(const NominalFeature& first, const NominalFeature& second) {
  const Vector3 hinge = first.surface.axis.cross(second.surface.axis);
  const auto leg_of = [&](const NominalFeature& nominal) {
    const bool is_inclined = is_flat(nominal) && hinge.norm() > least_angle;
    return length_of_face(
        nominal, is_inclined ? Vector3(hinge.cross(nominal.surface.axis).normalized()) : Vector3::Zero());
  };
  return std::min(leg_of(first), leg_of(second));
}

std::optional<double> general_size(GeneralSizeClass grade, const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  if (is_angular(c.type))
    return general_angle_tolerance(grade, shorter_leg(measurand.nominals.front(), measurand.nominals.back()));
  if (c.type == CharacteristicType::radius && measurand.nominals.front().surface.sense > 0)
    return general_edge_tolerance(grade, c.nominal);
  return general_linear_tolerance(grade, c.nominal);
}

std::optional<double> general_zone(const GeneralTolerances& general, const Measurand& measurand) {
  using enum CharacteristicType;
  if (!general.forms) return std::nullopt;
  const NominalFeature& face = measurand.nominals.back();
  const NominalFeature& datum = measurand.nominals.front();
  switch (measurand.characteristic.type) {
    case flatness:
    case straightness:
      return general_flatness(*general.forms,
                              length_of_face(face, measurand.characteristic.scanned.value().direction));
    case perpendicularity: return general_perpendicularity(*general.forms, shorter_leg(datum, face));
    case symmetry:
      return general_symmetry(*general.forms, std::min(length_of_face(datum), length_of_face(face)));
    case circular_runout: return general_runout(*general.forms);
    case roundness: {
      const std::optional<double> size =
          general.sizes ? general_linear_tolerance(*general.sizes, 2 * face.surface.radius) : std::nullopt;
      return size ? std::min(2 * *size, general_runout(*general.forms)) : size;
    }
    default: return std::nullopt;
  }
}

}  // namespace

void apply_general_tolerances(const GeneralTolerances& general, Measurand& measurand) {
  Characteristic& c = measurand.characteristic;
  const std::optional<double> tolerance = is_zone(c.type) ? general_zone(general, measurand)
                                          : general.sizes ? general_size(*general.sizes, measurand)
                                                          : std::nullopt;
  require_measurable(
      tolerance.has_value(),
      fmt::format("it has no tolerance, and the general ones have none for this {}", name_of(c.type)),
      "Give `tolerance`, or `lower` and `upper`.");
  const double half = tolerance.value_or(0);
  c.limits = {is_zone(c.type) ? 0 : c.nominal - half, c.nominal + half};
}

}  // namespace twinfleet::inline inspection
