#include "inspection/measuring.hpp"

#include <utility>

#include "core/text.hpp"
#include "inspection/measure_plan.hpp"
#include "inspection/measure_scan.hpp"
#include "inspection/measurement_key.hpp"
#include "inspection/specification.hpp"

namespace twinfleet::inline inspection {

Measuring::Measuring(const InspectionPlan& plan, const PartModel& part)
    : key_(measuring_key(plan)),
      conditions_key_(conditions_key(plan)),
      plan_(part, plan.scanner, plan.filter) {
  for (const auto& [key, measurand] : distinct_measurands(plan)) {
    try {
      plan_.add(*measurand);
    } catch (const Error& error) {
      throw Error{{"", quote(measurand->characteristic.name), error.problem().cause, error.problem().remedy}};
    }
  }
}

PlanReadings Measuring::measure(const Nominal& nominal, const Inspection& inspection,
                                double scale_uncertainty) {
  if (!std::exchange(prepared_, true)) plan_.prepare();
  const PlanMeasurement measured = measure_scan(plan_, nominal, inspection, scale_uncertainty);
  PlanReadings readings{{}, measured.waviness, measured.sizes.ripple, measured.sizes.bias, conditions_key_};
  for (std::size_t g = 0; g < plan_.measurands.size(); ++g) {
    const Measurand& measurand = plan_.measurands[g].measurand;
    for (std::size_t k = 0; k < measured.measurands[g].size(); ++k) {
      Measurement& m = readings.measurements.emplace_back(
          KeyedMeasurement{measured.measurands[g][k], measurement_key(measurand, k)});
      for (double* value : {&m.value, &m.uncertainty, &m.greatest, &m.greatest_uncertainty})
        *value /= unit_of(measurand.characteristic.type);
    }
  }
  return readings;
}

}  // namespace twinfleet::inline inspection
