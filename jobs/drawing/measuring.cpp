#include "measuring.hpp"

#include <fmt/format.h>

#include <bit>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "read_characteristic.hpp"
#include "scan/measure_drawing.hpp"
#include "scan/unseen_faults.hpp"

namespace twinfleet {
namespace {

constexpr double reference_temperature = 20;

void add_numbers(KeyBuilder& key, std::initializer_list<double> numbers) {
  for (const double number : numbers) key.add(std::isnan(number) ? 1 : std::bit_cast<std::uint64_t>(number));
}

/// Each once, in an order that does not depend on the file's.
std::map<std::string, const Gauge*> distinct_gauges(const Drawing& drawing) {
  std::map<std::string, const Gauge*> gauges;
  for (const Requirement& requirement : drawing.requirements) {
    for (const Gauge& gauge : requirement.gauges) gauges.emplace(measurement_key(gauge, 0), &gauge);
  }
  return gauges;
}

struct MeasuredRow {
  std::string key;
  double unit;
  Measurement measurement;
  std::string withheld;  ///< Why it may fail, but not pass.
};

class PassDoubts {
 public:
  PassDoubts(const Nominal& nominal, const Inspection& inspection)
      : turned_(may_be_turned(nominal, inspection.registration.placement)),
        departs_(inspection.departure.has_value()),
        cluttered_(faces_under_clutter(nominal, inspection)) {}

  [[nodiscard]] std::string about(const ScanPlan& plan, const PlannedGauge& planned,
                                  std::size_t member) const {
    if (turned_) return "the scan does not show which of like faces is which; scan more, or give --pose";
    if (!is_zone(planned.gauge.characteristic.type) || planned.rules.of_centre) return "";
    const std::uint32_t face = planned.members[member].face;
    if (cluttered_.contains(plan.part.faces[face].group))
      return fmt::format("something stands on face {}, which is a fault or a clamp", face + 1);
    return departs_ ? "a feature is missing or extra, and is no part of this value" : "";
  }

 private:
  bool turned_;
  bool departs_;
  std::set<std::uint32_t> cluttered_;
};

Table measurements_table(const ScanPlan& plan, const PlanMeasurement& measured, const PassDoubts& doubts) {
  std::vector<MeasuredRow> rows;
  for (std::size_t g = 0; g < plan.gauges.size(); ++g) {
    const Gauge& gauge = plan.gauges[g].gauge;
    for (std::size_t k = 0; k < measured.gauges[g].size(); ++k)
      rows.push_back({measurement_key(gauge, k), unit_of(gauge.characteristic.type), measured.gauges[g][k],
                      doubts.about(plan, plan.gauges[g], k)});
  }
  return TableOf<MeasuredRow>("measurements", rows)
      .column("key", "", "", &MeasuredRow::key)
      .column("withheld", "", "", &MeasuredRow::withheld)
      .column("value", "", "", [](const MeasuredRow& row) { return row.measurement.value / row.unit; })
      .column("uncertainty", "", "",
              [](const MeasuredRow& row) { return row.measurement.uncertainty / row.unit; })
      .column("relief", "", "", [](const MeasuredRow& row) { return row.measurement.relief; })
      .column("seen", "", "", [](const MeasuredRow& row) { return row.measurement.seen; })
      .column("widening", "", "", [](const MeasuredRow& row) { return row.measurement.widening; })
      .column("partial", "", "", [](const MeasuredRow& row) { return row.measurement.partial; })
      .column("lack", "", "", [](const MeasuredRow& row) { return row.measurement.lack; })
      .take();
}

/// As `measurement_key`, for a whole plan.
std::string measuring_key(const Drawing& drawing) {
  const auto& [uncertainty, bias, wavelengths] = drawing.scanner;
  const Thermal& thermal = drawing.thermal;
  KeyBuilder key = KeyBuilder().add(drawing.filter.undulations);
  add_numbers(key,
              {uncertainty, bias, wavelengths[0], wavelengths[1], drawing.filter.cutoff, thermal.temperature,
               thermal.temperature_uncertainty, thermal.expansion, thermal.expansion_uncertainty});
  for (const auto& [gauge_key, gauge] : distinct_gauges(drawing)) key.add(gauge_key);
  return fmt::format("{:016x}", key.key());
}

}  // namespace

std::string measurement_key(const Gauge& gauge, std::size_t member) {
  const Characteristic& c = gauge.characteristic;
  const ScanRules& rules = c.scanned.value();
  KeyBuilder key = KeyBuilder().add(name_of(c.type)).add(c.datums.size());
  for (const FaceId id : gauge.ids) key.add(id.face);
  for (const DatumRule& datum : rules.datums) key.add(datum.faces).add(datum.contacting ? 1 : 0);
  key.add(static_cast<std::uint64_t>(rules.association)).add(static_cast<std::uint64_t>(rules.material));
  key.add(rules.filter.undulations)
      .add(rules.of_centre ? 1 : 0)
      .add(rules.common ? 1 : 0)
      .add(rules.floating ? 1 : 0);
  add_numbers(key, {gauge.sign, gauge.base, rules.filter.cutoff, rules.direction.x(), rules.direction.y(),
                    rules.direction.z(), rules.per, rules.projected, rules.middle});
  return fmt::format("{:x}.{}", key.key(), member);
}

Measuring::Measuring(const Drawing& drawing, const Path& file, const PartModel& part)
    : key_(measuring_key(drawing)), thermal_(drawing.thermal), plan_(part, drawing.scanner, drawing.filter) {
  for (const auto& [key, gauge] : distinct_gauges(drawing)) {
    try {
      plan_.add(*gauge);
    } catch (const Error& error) {
      throw Error{{file, quote(gauge->characteristic.name), error.problem().cause, error.problem().remedy}};
    }
  }
}

std::vector<Table> Measuring::measure(const Nominal& nominal, const Inspection& inspection,
                                      double temperature, const std::string& doubt) {
  if (!std::exchange(prepared_, true)) plan_.prepare();
  if (std::isnan(temperature)) temperature = thermal_.temperature;
  const bool lacks_temperature = std::isnan(temperature) && !std::isnan(thermal_.expansion);
  Expansion expansion;
  if (std::isnan(thermal_.expansion)) {
    temperature = unknown;
  } else {
    const double warmer = std::isnan(temperature) ? 0 : temperature - reference_temperature;
    expansion = {thermal_.expansion * warmer,
                 std::hypot(thermal_.expansion_uncertainty * warmer,
                            thermal_.expansion * thermal_.temperature_uncertainty)};
  }
  // Targets give the frame of the zones that name no datum, and add the scanner's error at each of them.
  const bool on_targets = !inspection.targets.empty();
  std::vector<std::size_t> unframed;
  for (std::size_t g = 0; g < plan_.gauges.size(); ++g) {
    PlannedGauge& planned = plan_.gauges[g];
    const Characteristic& c = planned.gauge.characteristic;
    if (!c.datums.empty() || planned.rules.floating ||
        (c.type != CharacteristicType::position && c.type != CharacteristicType::profile))
      continue;
    planned.freedom = on_targets ? Freedom(6, 0) : full_freedom();
    if (on_targets) unframed.push_back(g);
  }
  PlanMeasurement measured = measure_drawing(plan_, nominal, inspection, expansion);
  for (const std::size_t g : unframed) {
    for (Measurement& measurement : measured.gauges[g])
      measurement.uncertainty = std::hypot(measurement.uncertainty, 2 * plan_.scanner.uncertainty);
  }
  const bool has_rival = inspection.registration.placement.rival.has_value();
  return {
      measurements_table(plan_, measured, PassDoubts(nominal, inspection)),
      {"conditions",
       {{"temperature", "", "", Numbers{temperature}},
        {"waviness", "", "", Numbers{measured.waviness}},
        {"ripple", "", "", Numbers{measured.sizes.ripple}},
        {"bias", "", "", Numbers{measured.sizes.bias}},
        {"doubt", "", "",
         Texts{lacks_temperature && doubt.empty()
                   ? "the plan has an `expansion`, and neither it nor the manifest a `temperature`"
                   : doubt}},
        {"remark", "", "",
         Texts{has_rival ? "several poses fit equally well, so like faces may have changed places" : ""}}}}};
}

}  // namespace twinfleet
