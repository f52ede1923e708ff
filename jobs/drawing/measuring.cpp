#include "measuring.hpp"

#include <fmt/ranges.h>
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
                                                                  {"relief", &Measurement::mating_size},
                                                                  {"seen", &Measurement::seen},
                                                                  {"widening", &Measurement::widening},
                                                                  {"cutoff", &Measurement::cutoff}}};
constexpr std::array<MeasuredColumn<std::string>, 2> measured_texts{
    {{"lack", &Measurement::why_missing}, {"remark", &Measurement::remark}}};

Table measurements_table(const ScanPlan& plan, const PlanMeasurement& measured) {
  Texts keys;
  std::vector<Measurement> rows;
  for (std::size_t g = 0; g < plan.measurands.size(); ++g) {
    const Measurand& measurand = plan.measurands[g].measurand;
    for (std::size_t k = 0; k < measured.measurands[g].size(); ++k) {
      keys.push_back(measurement_key(measurand, k));
      Measurement& row = rows.emplace_back(measured.measurands[g][k]);
      for (const auto& [name, field] : measured_values) row.*field /= unit_of(measurand.characteristic.type);
    }
  }
  const std::string inner = "For judging it again";
  TableOf<Measurement> columns("measurements", rows);
  for (const auto& [name, field] : measured_values) columns.column(std::string(name), "", inner, field);
  for (const auto& [name, field] : measured_numbers) columns.column(std::string(name), "", inner, field);
  for (const auto& [name, field] : measured_texts) columns.column(std::string(name), "", inner, field);
  Table table =
      columns.column("by_boundary", "", inner, &Measurement::by_boundary)
          .column("by_least_squares", "", inner, &Measurement::by_least_squares)
          .column("partial", "", inner, &Measurement::partial)
          .column("lacks_envelope", "", inner, &Measurement::lacks_envelope)
          .column("on_alignment", "", inner, &Measurement::on_alignment)
          .column("surfaces", "", inner,
                  [](const Measurement& row) { return fmt::format("{}", fmt::join(row.surfaces, " ")); })
          .take();
  table.columns.push_back({"key", "", inner, std::move(keys)});
  return table;
}

}  // namespace

Measurement measurement_at(const Table& measurements, std::size_t row) {
  Measurement measurement{.by_boundary = measurements.integers("by_boundary")[row] != 0,
                          .by_least_squares = measurements.integers("by_least_squares")[row] != 0,
                          .partial = static_cast<std::uint32_t>(measurements.integers("partial")[row])};
  measurement.lacks_envelope = measurements.integers("lacks_envelope")[row] != 0;
  measurement.on_alignment = measurements.integers("on_alignment")[row] != 0;
  for (const std::string& face : split(measurements.texts("surfaces")[row], ' ')) {
    if (!face.empty()) measurement.surfaces.push_back(std::stoul(face));
  }
  for (const auto& [name, field] : measured_values) measurement.*field = measurements.numbers(name)[row];
  for (const auto& [name, field] : measured_numbers) measurement.*field = measurements.numbers(name)[row];
  for (const auto& [name, field] : measured_texts) measurement.*field = measurements.texts(name)[row];
  return measurement;
}

Measuring::Measuring(const InspectionPlan& drawing, const Path& file, const PartModel& part)
    : key_(measuring_key(drawing)),
      conditions_key_(conditions_key(drawing)),
      plan_(part, drawing.scanner, drawing.filter) {
  for (const auto& [key, measurand] : distinct_measurands(drawing)) {
    try {
      plan_.add(*measurand);
    } catch (const Error& error) {
      throw Error{
          {file, quote(measurand->characteristic.name), error.problem().cause, error.problem().remedy}};
    }
  }
}

std::vector<Table> Measuring::measure(const PartName& name, const Nominal& nominal,
                                      const Inspection& inspection, double scale_uncertainty) {
  if (!std::exchange(prepared_, true)) plan_.prepare();
  const PlanMeasurement measured = measure_scan(plan_, nominal, inspection, scale_uncertainty);
  std::vector<Table> tables{measurements_table(plan_, measured),
                            {"conditions",
                             {{"waviness", "mm", "As in `verdicts`", Numbers{measured.waviness}},
                              {"ripple", "mm", "Likewise", Numbers{measured.sizes.ripple}},
                              {"bias", "mm", "Likewise", Numbers{measured.sizes.bias}},
                              {"plan_key", "", "Of the plan's scanner and filter", Texts{conditions_key_}}}}};
  for (Table& table : tables) {
    table.columns.insert(table.columns.begin(),
                         {{"part_number", "", "The design", Texts(table.rows(), name.part_number)},
                          {"part", "", "The made piece", Texts(table.rows(), name.part)}});
  }
  return tables;
}

}  // namespace twinfleet
