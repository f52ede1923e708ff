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
    EXPECT_THAT(worst_features(part, specs), ElementsAre(testing::Field(&WorstFeature::place, 1),
                                                         testing::Field(&WorstFeature::place, 2)));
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

/// Of 0.1 mm, on a large face that lies between -0.01 and `highest`, and one more.
JudgedFeature profile_with(double highest, const Measurement& other) {
  const std::vector<FeatureSpec> specs{
      {.name = "skin", .type = "profile", .lower = 0, .upper = 0.1, .key = "large"},
      {.name = "skin", .type = "profile", .lower = 0, .upper = 0.1, .key = "other"}};
  const Measurement large{
      .value = 2 * highest, .uncertainty = 1e-3, .lowest = -0.01, .highest = highest, .area = 90, .seen = 1};
  const PlanReadings readings{{{large, "large"}, {other, "other"}}};
  const JudgedPart part = judge_part({}, specs, &readings, {});
  const JudgedFeature whole = worst_features(part, specs).front().feature;
  EXPECT_EQ(whole.verdict, part.verdict);
  return whole;
}

TEST(Profiles, HaveTheExtremesOfAllTheirFaces) {
  const JudgedFeature whole = profile_with(
      0.02, {.value = 0.06, .uncertainty = 1e-3, .lowest = -0.03, .highest = 0, .area = 10, .seen = 0.9});
  EXPECT_EQ(whole.verdict, Verdict::pass);
  EXPECT_THAT((std::array{whole.actual, whole.least, whole.greatest}), ElementsAre(0.06, -0.03, 0.02));
  EXPECT_NEAR(whole.seen, 0.99, 1e-12);
}

TEST(Profiles, CanFailButNotPassWithAFaceThatWasNotSeen) {
  const Measurement unseen{.area = 10, .why_missing = "not seen"};
  EXPECT_EQ(profile_with(0.02, unseen).verdict, Verdict::undecided);
  EXPECT_EQ(profile_with(0.02, unseen).actual, 0.04);
  EXPECT_EQ(profile_with(0.08, unseen).verdict, Verdict::fail);
}

TEST(Profiles, DoWithoutSliversOnlyWhileThoseAreASmallShare) {
  const JudgedFeature few = profile_with(0.02, {.area = 10, .is_unresolved = true, .why_missing = "narrow"});
  EXPECT_EQ(few.verdict, Verdict::pass);
  EXPECT_THAT(few.note, testing::HasSubstr("1 face too narrow"));
  EXPECT_EQ(profile_with(0.02, {.area = 30, .is_unresolved = true, .why_missing = "narrow"}).verdict,
            Verdict::undecided);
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
