#include "metrology/characteristic.hpp"

#include <algorithm>
#include <utility>

#include "core/units.hpp"
#include "metrology/check_measurand.hpp"

namespace twinfleet::inline metrology {
namespace {

/// Of the ways to state an angle between two directions, the one that the nominal means; or else the limits.
void choose_angle(Measurand& measurand, double between) {
  const Characteristic& c = measurand.characteristic;
  std::vector<std::pair<double, double>> ways{{0, 1}, {180 * degree, -1}};
  const bool one_plane =
      is_flat(measurand.nominals[0]) != (measurand.nominals.size() == 2 && is_flat(measurand.nominals[1]));
  if (one_plane && measurand.nominals.size() < 4)
    ways.insert(ways.end(), {{90 * degree, -1}, {90 * degree, 1}});
  std::tie(measurand.base, measurand.sign) = std::ranges::min(ways, {}, [&](const auto& way) {
    const double angle = way.first + way.second * between;
    if (!std::isnan(c.nominal)) return std::round(1e6 * std::abs(angle - c.nominal));
    if (angle < c.limits[0] - limit_rounding || angle > c.limits[1] + limit_rounding) return HUGE_VAL;
    return way == ways.front() ? 0 : std::round(1e6 * std::abs(angle - std::fmin(c.limits[0], c.limits[1])));
  });
}

void settle_limits(Characteristic& c) {
  const bool open = std::isnan(c.tolerance[0]) && std::isnan(c.limits[0]) && std::isnan(c.limits[1]);
  require_measurable(!open || c.type == CharacteristicType::clearance, "it has no tolerance",
                     "Give `tolerance`, or `lower` and `upper`.");
  if (open) c.limits[0] = 0;
  for (std::size_t k = 0; k < 2; ++k) {
    if (std::isnan(c.limits[k])) c.limits[k] = c.nominal + c.tolerance[k];
    if (std::isnan(c.limits[k])) c.limits[k] = k == 0 ? -HUGE_VAL : HUGE_VAL;
  }
  if (is_zone(c.type)) c.limits[0] = 0;
  const bool has_bonus = c.scanned && c.scanned->material != MaterialCondition::regardless;
  require_measurable(c.limits[0] < c.limits[1] || (has_bonus && c.limits[1] == 0),
                     "its lower limit is not below its upper one", "Give it some tolerance.");
}

Measurand with_nominal_features(Designs designs, Characteristic characteristic) {
  Measurand measurand{std::move(characteristic)};
  const Characteristic& c = measurand.characteristic;
  measurand.ids = c.datums;
  measurand.ids.insert(measurand.ids.end(), c.faces.begin(), c.faces.end());
  for (const FaceId id : measurand.ids)
    measurand.nominals.push_back(nominal_feature_of(designs[id.component], id.face));
  return measurand;
}

}  // namespace

Measurand make_measurand(Designs designs, Characteristic characteristic, double designed) {
  if (std::isnan(characteristic.nominal)) characteristic.nominal = designed;
  settle_limits(characteristic);
  return with_nominal_features(designs, std::move(characteristic));
}

Measurand make_measurand(Designs designs, Characteristic characteristic) {
  Measurand measurand = with_nominal_features(designs, std::move(characteristic));
  Characteristic& c = measurand.characteristic;
  check_measurand(measurand);
  if (c.type == CharacteristicType::clearance && c.faces.size() == 2)
    measurand.pairing = pair_up(designs, c.faces[0], c.faces[1]);

  require_measurable(!measurand.pairing || !measurand.pairing->only_in_line,
                     "two bores, or two shafts, have no clearance", "Name the shaft too.");

  const auto as_designed = [&](std::uint32_t component, const NominalFeature& nominal) {
    return designed_feature(nominal, designs[component]);
  };
  const double designed = is_zone(c.type) ? 0 : evaluate_measurand(measurand, as_designed).value.value();
  if (c.type == CharacteristicType::angle) choose_angle(measurand, designed);
  measurand.has_designed_nominal = std::isnan(c.nominal);
  if (std::isnan(c.nominal) || is_zone(c.type)) c.nominal = measurand.base + measurand.sign * designed;
  settle_limits(c);
  const bool flat = c.type == CharacteristicType::angle && designed < least_angle;
  require_measurable(
      !flat || (measurand.lower() - limit_rounding <= measurand.base + measurand.sign * designed &&
                measurand.base + measurand.sign * designed <= measurand.upper() + limit_rounding),
      "its sides are parallel as designed, which is out of its limits, so it could lean any way",
      "Give the CAD model that angle.");
  return measurand;
}

const NominalFeature* datum_axis_of(const Measurand& measurand) {
  const auto datums = std::span(measurand.nominals).first(measurand.characteristic.datums.size());
  const auto found = std::ranges::find_if_not(datums, is_flat);
  return found == datums.end() ? nullptr : &*found;
}

}  // namespace twinfleet::inline metrology
