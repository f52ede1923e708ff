#include "metrology/fleet_statistics.hpp"

#include <cmath>

#include "core/random.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

// With two lots, the analysis of variance is Student's test: t = 3.674 on 4 degrees of freedom.
TEST(FleetParameter, MatchesClosedFormsFarFromZero) {
  FleetParameter parameter(false);
  for (int k = 1; k <= 6; ++k) parameter.add(1e6 + k, 0, 20'000 + 2 * k, k <= 3 ? "a" : "b");
  EXPECT_NEAR(parameter.all().sigma(), std::sqrt(3.5), 1e-9);
  const Drift drift = parameter.drift();
  EXPECT_NEAR(drift.per_day, 0.5, 1e-9);
  EXPECT_NEAR(drift.lot_range, 3, 1e-9);
  EXPECT_NEAR(drift.lot_chance, 0.021312, 1e-5);
  EXPECT_TRUE(std::isinf(parameter.usual_range(0.01).high));
}

TEST(FleetParameter, SaysNothingOfOneDayOrOneLot) {
  FleetParameter parameter(false);
  for (int k = 0; k < 20; ++k) parameter.add(k, 0, 5, "a");
  const Drift drift = parameter.drift();
  for (const double value : {drift.per_day, drift.date_chance, drift.lot_range, drift.lot_chance})
    EXPECT_TRUE(std::isnan(value));
}

TEST(FleetParameter, SteadyFleetsSeldomRaiseAnAlarmAndAGrossValueDoes) {
  Random random(1);
  for (const int parts : {12, 100, 3000}) {
    for (const bool magnitude : {false, true}) {
      int outliers = 0;
      int drifts = 0;
      for (int fleet = 0; fleet < 200; ++fleet) {
        FleetParameter parameter(magnitude);
        for (int k = 0; k < parts; ++k) {
          const double value = random.normal();
          parameter.add(magnitude ? std::hypot(value, random.normal()) : value, 0, k, std::to_string(k % 3));
        }
        const UsualRange usual = parameter.usual_range(0.02 / parts);
        outliers += parameter.most() > usual.high || parameter.least() < usual.low ? 1 : 0;
        drifts += parameter.drift().date_chance < 0.02 || parameter.drift().lot_chance < 0.02 ? 1 : 0;
        EXPECT_LT(usual.high, parts > 12 ? 12 : 80);
      }
      EXPECT_LE(outliers, 12) << parts;
      EXPECT_LE(drifts, 18) << parts;
    }
  }
}

}  // namespace
}  // namespace twinfleet
