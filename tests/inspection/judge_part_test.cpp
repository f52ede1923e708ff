#include "inspection/judge_part.hpp"

#include "inspection/process.hpp"
#include "io/tables/verdict_tables.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// Two holes of one characteristic, and a flatness.
std::vector<FeatureSpec> two_holes_and_a_face() {
  return {{.name = "holes", .type = "diameter", .lower = 10, .upper = 10.2, .key = "first"},
          {.name = "holes", .type = "diameter", .lower = 10, .upper = 10.2, .key = "second"},
          {.name = "seat", .type = "flatness", .lower = 0, .upper = 0.05, .key = "seat"}};
}

PlanReadings readings_of(double first, double second, double flatness) {
  const auto hole = [](double size) {
    return Measurement{.value = size, .uncertainty = 1e-3, .greatest = size, .greatest_uncertainty = 1e-3};
  };
  return {{{hole(first), "first"},
           {hole(second), "second"},
           {{.value = flatness, .uncertainty = 1e-3, .surfaces = {3, 4}}, "seat"}}};
}

TEST(JudgedParts, TakeTheWorstVerdictAndTheFeatureWithTheLeastRoom) {
  const std::vector<FeatureSpec> specs = two_holes_and_a_face();
  for (const auto& [second, verdict] :
       {std::pair{10.19, Verdict::pass}, {10.2, Verdict::undecided}, {10.21, Verdict::fail}}) {
    const PlanReadings readings = readings_of(10.1, second, 0.01);
    const JudgedPart part = judge_part({}, specs, &readings, {});
    EXPECT_EQ(part.verdict, verdict);
    EXPECT_THAT(worst_features(part, specs), ElementsAre(1, 2));
  }
}

TEST(JudgedParts, DoNotPassOnWhatWasNotMeasuredOrIsInDoubt) {
  std::vector<FeatureSpec> specs = two_holes_and_a_face();
  const PlanReadings good = readings_of(10.1, 10.1, 0.01);
  EXPECT_EQ(judge_part({}, specs, nullptr, {}).verdict, Verdict::not_measured);
  EXPECT_EQ(judge_part({}, specs, &good, Findings{{FindingKind::doubtful_pose, "doubtful"}}).verdict,
            Verdict::undecided);

  EXPECT_TRUE(has_all_measurements(specs, good));
  specs.push_back({.name = "width", .type = "distance", .lower = 1, .upper = 2, .key = "width"});
  EXPECT_FALSE(has_all_measurements(specs, good));
  EXPECT_EQ(judge_part({}, specs, &good, {}).verdict, Verdict::not_measured);
}

TEST(JudgedParts, AreJudgedAlikeFromTheirStoredTables) {
  const std::vector<FeatureSpec> specs = specification_in(limits_table(two_holes_and_a_face(), "plate"));
  const PlanReadings readings = readings_in(readings_tables({}, readings_of(9.9, 10.1, 0.06))).value();
  EXPECT_THAT(readings.measurements.back().surfaces, ElementsAre(3, 4));
  std::vector<Verdict> verdicts;
  for (const JudgedFeature& feature : judge_part({}, specs, &readings, {}).features)
    verdicts.push_back(feature.verdict);
  EXPECT_THAT(verdicts, ElementsAre(Verdict::fail, Verdict::pass, Verdict::fail));
}

TEST(Processes, TakeTheMovingRangeInTheOrderOfMaking) {
  const std::vector<FeatureSpec> specs = two_holes_and_a_face();
  for (const bool dated : {true, false}) {
    ProcessRecord process(specs, dated, "");
    // By date they grow in steps of 0.01; by name the steps are 0.02, 0.01 and 0.02.
    for (const auto& [name, day] : {std::pair{"p10", 3}, {"p1", 0}, {"p9", 1}, {"p2", 2}}) {
      const PlanReadings readings = readings_of(10.1 + 0.01 * day, 10.1, 0.01);
      process.add(judge_part({"plate", name}, specs, &readings, {}), day);
    }
    const FeatureCapability first = process.capabilities().front();
    const double within = (dated ? 0.01 : 0.05 / 3) / 1.128;
    EXPECT_NEAR(first.cpk, (10.2 - 10.115) / (3 * within), 2e-3);
    EXPECT_EQ(first.parts, 4U);
    EXPECT_EQ(process.first_article().name.part, "p1");
  }
}

}  // namespace
}  // namespace twinfleet
