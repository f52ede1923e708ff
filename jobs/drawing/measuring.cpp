#include "measuring.hpp"

#include "core/text.hpp"
#include "inspection/measurement_key.hpp"
#include "read_characteristic.hpp"

namespace twinfleet {
namespace {

template <class Value>
using MeasuredColumn = std::pair<std::string_view, Value Measurement::*>;

/// These are in degrees for an angle.
constexpr std::array<MeasuredColumn<double>, 4> measured_values{
    {{"value", &Measurement::value},
     {"uncertainty", &Measurement::uncertainty},
     {"greatest", &Measurement::greatest},
     {"greatest_uncertainty", &Measurement::greatest_uncertainty}}};
constexpr std::array<MeasuredColumn<double>, 5> measured_numbers{{{"unseen", &Measurement::unseen},
                                                                  {"relief", &Measurement::relief},
                                                                  {"seen", &Measurement::seen},
                                                                  {"widening", &Measurement::widening},
                                                                  {"cutoff", &Measurement::cutoff}}};
constexpr std::array<MeasuredColumn<std::string>, 3> measured_texts{
    {{"lack", &Measurement::lack}, {"remark", &Measurement::remark}, {"withheld", &Measurement::withheld}}};

Table measurements_table(const ScanPlan& plan, const PlanMeasurement& measured) {
  Texts keys;
  std::vector<Measurement> rows;
  for (std::size_t g = 0; g < plan.gauges.size(); ++g) {
    const Gauge& gauge = plan.gauges[g].gauge;
    for (std::size_t k = 0; k < measured.gauges[g].size(); ++k) {
      keys.push_back(measurement_key(gauge, k));
      Measurement& row = rows.emplace_back(measured.gauges[g][k]);
      for (const auto& [name, field] : measured_values) row.*field /= unit_of(gauge.characteristic.type);
    }
  }
  TableOf<Measurement> columns("measurements", rows);
  for (const auto& [name, field] : measured_values) columns.column(std::string(name), "", "", field);
  for (const auto& [name, field] : measured_numbers) columns.column(std::string(name), "", "", field);
  for (const auto& [name, field] : measured_texts) columns.column(std::string(name), "", "", field);
  Table table = columns.column("by_boundary", "", "", &Measurement::by_boundary)
                    .column("by_least_squares", "", "", &Measurement::by_least_squares)
                    .column("partial", "", "", &Measurement::partial)
                    .take();
  table.columns.push_back({"key", "", "", std::move(keys)});
  return table;
}

}  // namespace

Measurement measurement_at(const Table& measurements, std::size_t row) {
  Measurement measurement{.by_boundary = measurements.integers("by_boundary")[row] != 0,
                          .by_least_squares = measurements.integers("by_least_squares")[row] != 0,
                          .partial = static_cast<std::uint32_t>(measurements.integers("partial")[row])};
  for (const auto& [name, field] : measured_values) measurement.*field = measurements.numbers(name)[row];
  for (const auto& [name, field] : measured_numbers) measurement.*field = measurements.numbers(name)[row];
  for (const auto& [name, field] : measured_texts) measurement.*field = measurements.texts(name)[row];
  return measurement;
}

Measuring::Measuring(const InspectionPlan& drawing, const Path& file, const PartModel& part)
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
  if (std::isnan(thermal_.expansion)) temperature = unknown;
  const PlanMeasurement measured =
      measure_scan(plan_, nominal, inspection, expansion_at(temperature, thermal_));
  const bool has_rival = inspection.registration.placement.rival.has_value();
  return {
      measurements_table(plan_, measured),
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
