#include "inspection/measurement_key.hpp"

#include <fmt/format.h>

#include <bit>

#include "core/digest.hpp"
#include "inspection/measurands.hpp"

namespace twinfleet::inline inspection {
namespace {

class RuleKey {
 public:
  template <class... Values>
  void add(const Values&... values) {
    (add_one(values), ...);
  }

  KeyBuilder builder;

 private:
  void add_one(double number) { builder.add(std::isnan(number) ? 1 : std::bit_cast<std::uint64_t>(number)); }
  template <class Whole>
  requires std::is_integral_v<Whole> || std::is_enum_v<Whole>
  void add_one(Whole number) { builder.add(static_cast<std::uint64_t>(number)); }
  void add_one(const Vector3& point) { add(point.x(), point.y(), point.z()); }
  void add_one(const Area& area) { add(area.shape, area.points, area.diameter); }
  void add_one(const DatumTargetRule& target) { add(target.area); }
  void add_one(const EdgeRule& edge) { add(edge.faces[0], edge.faces[1], edge.points); }
  void add_one(const VaryingZone& zone) { add(zone.from, zone.to, zone.ratio); }
  template <class Value>
  void add_one(const std::optional<Value>& value) {
    add(value.has_value());
    if (value) add(*value);
  }
  template <class Value>
  void add_one(const std::vector<Value>& values) {
    add(values.size());
    for (const Value& value : values) add(value);
  }
};

}  // namespace

std::uint64_t datums_key(const Measurand& measurand, std::size_t count) {
  const std::vector<DatumRule>& datums = rules_of(measurand).datums;
  RuleKey key;
  auto nominal = measurand.nominals.begin();
  for (const DatumRule& datum : std::span(datums).first(std::min(count, datums.size()))) {
    key.add(datum.faces, datum.criterion, datum.material, datum.targets, datum.boundaries);
    for (std::size_t k = 0; k < datum.faces; ++k) key.add(nominal++->face);
  }
  return key.builder.key();
}

std::string measurement_key(const Measurand& measurand, std::size_t member) {
  const ScanRules& rules = rules_of(measurand);
  RuleKey key;
  key.builder.add(name_of(measurand.characteristic.type));
  for (const FaceId id : measurand.ids) key.add(id.face);
  key.add(datums_key(measurand), measurand.sign, measurand.base, rules.association, rules.material,
          rules.filter.cutoff, rules.filter.undulations, rules.direction, rules.of_centre, rules.by_boundary,
          rules.common, rules.floating, rules.tangent_plane, rules.per.length, rules.per.width,
          rules.per.round, rules.projected, rules.projected_from, rules.middle, rules.varying, rules.areas,
          rules.edges, rules.size.statistic, rules.size.envelope, rules.size.by_section, rules.size.section,
          rules.size.together, rules.simultaneous, rules.rooms);
  return fmt::format("{:x}.{}", key.builder.key(), member);
}

std::map<std::string, const Measurand*> distinct_measurands(const InspectionPlan& plan) {
  std::map<std::string, const Measurand*> measurands;
  for (const std::vector<Requirement>* requirements : {&plan.requirements, &plan.by_asme}) {
    for (const Requirement& requirement : *requirements) {
      for (const Measurand& measurand : requirement.measurands)
        measurands.emplace(measurement_key(measurand, 0), &measurand);
    }
  }
  return measurands;
}

std::string conditions_key(const InspectionPlan& plan) {
  const auto& [uncertainty, bias, wavelengths, edge_band] = plan.scanner;
  const Thermal& thermal = plan.thermal;
  RuleKey key;
  key.add(uncertainty, bias, wavelengths[0], wavelengths[1], plan.filter.cutoff, plan.filter.undulations,
          thermal.temperature_uncertainty, thermal.expansion_uncertainty);
  if (!std::isnan(edge_band)) key.add(edge_band);
  return fmt::format("{:016x}", key.builder.key());
}

std::string measuring_key(const InspectionPlan& plan) {
  RuleKey key;
  key.builder.add(conditions_key(plan));
  for (const auto& [measurand_key, measurand] : distinct_measurands(plan)) key.builder.add(measurand_key);
  return fmt::format("{:016x}", key.builder.key());
}

}  // namespace twinfleet::inline inspection
