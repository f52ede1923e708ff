#include "measuring.hpp"

#include <fmt/format.h>

#include <bit>

#include "core/digest.hpp"
#include "core/text.hpp"
#include "read_characteristic.hpp"
#include "scan/measure_drawing.hpp"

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
};

Table measurements_table(const ScanPlan& plan, const PlanMeasurement& measured) {
  std::vector<MeasuredRow> rows;
  for (std::size_t g = 0; g < plan.gauges.size(); ++g) {
    const Gauge& gauge = plan.gauges[g].gauge;
    for (std::size_t k = 0; k < measured.gauges[g].size(); ++k)
      rows.push_back({measurement_key(gauge, k), unit_of(gauge.characteristic.type), measured.gauges[g][k]});
  }
  return TableOf<MeasuredRow>("measurements", rows)
      .column("key", "", "", &MeasuredRow::key)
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
  Expansion expansion;
  if (std::isnan(thermal_.expansion)) {
    temperature = unknown;
  } else {
    const double warmer = std::isnan(temperature) ? 0 : temperature - reference_temperature;
    expansion = {thermal_.expansion * warmer,
                 std::hypot(thermal_.expansion_uncertainty * warmer,
                            thermal_.expansion * thermal_.temperature_uncertainty)};
  }
  const PlanMeasurement measured = measure_drawing(plan_, nominal, inspection, expansion);
  const bool has_rival = inspection.registration.placement.rival.has_value();
  return {
      measurements_table(plan_, measured),
      {"conditions",
       {{"temperature", "", "", Numbers{temperature}},
        {"waviness", "", "", Numbers{measured.waviness}},
        {"ripple", "", "", Numbers{measured.sizes.ripple}},
        {"bias", "", "", Numbers{measured.sizes.bias}},
        {"doubt", "", "", Texts{doubt}},
        {"remark", "", "",
         Texts{has_rival ? "several poses fit equally well, so like faces may have changed places" : ""}}}}};
}

}  // namespace twinfleet
