#include "inspection/judge.hpp"

#include "support/support.hpp"

namespace twinfleet {
namespace {

const FeatureLimits bore_h7{CharacteristicType::diameter, {20, 20.021}};
/// A hole of 10 to 10.2, whose position has 0.05 at maximum material.
const FeatureLimits hole_at_mmc{CharacteristicType::position, {0, 0.05}, {10, 0.2}};

Measurement sized(double least, double greatest) {
  return {.value = least, .uncertainty = 0.001, .greatest = greatest, .greatest_uncertainty = 0.001};
}

TEST(Judge, EitherExtremeOfASizeCanFailIt) {
  EXPECT_EQ(judge_feature(bore_h7, sized(20.005, 20.015)).verdict, Verdict::pass);
  for (const auto& [least, greatest, deciding] : {std::array{19.99, 20.015, 19.99}, {20.005, 20.03, 20.03}}) {
    const JudgedFeature feature = judge_feature(bore_h7, sized(least, greatest));
    EXPECT_EQ(feature.verdict, Verdict::fail);
    EXPECT_EQ(feature.actual, deciding);
  }
}

TEST(Judge, TheGuardBandIsTwoUncertaintiesToEitherSide) {
  for (const auto& [greatest, verdict] : {std::pair{20.0189, Verdict::pass},
                                          {20.0191, Verdict::undecided},
                                          {20.0229, Verdict::undecided},
                                          {20.0231, Verdict::fail}})
    EXPECT_EQ(judge_feature(bore_h7, sized(20.01, greatest)).verdict, verdict) << greatest;
}

TEST(Judge, SizesThatWereNotSeenWithholdAPassAndNoFail) {
  for (const auto& [greatest, verdict] : {std::pair{20.012, Verdict::undecided}, {20.03, Verdict::fail}}) {
    Measurement measured = sized(20.01, greatest);
    measured.unseen = 0.02;
    EXPECT_EQ(judge_feature(bore_h7, measured).verdict, verdict);
  }
}

TEST(Judge, AHolePassesAtMaximumMaterialIfTheGaugePinEnters) {
  // The pin is 9.95, and stands at the true position.
  for (const double size : {9.98, 10.0, 10.1, 10.3}) {
    for (const double largest_pin : {9.93, 9.97}) {
      const JudgedFeature feature = judge_feature(
          hole_at_mmc,
          {.value = size - largest_pin, .uncertainty = 0.001, .mating_size = size, .by_boundary = true});
      EXPECT_EQ(feature.verdict, largest_pin > 9.95 ? Verdict::pass : Verdict::fail) << size;
      EXPECT_NEAR(feature.bonus, std::clamp(size - 10, 0.0, 0.2), 1e-12);
    }
  }
}

TEST(Judge, PartOfAFaceCanFailAFormAndPassNothing) {
  const auto verdict_of = [](CharacteristicType type, double value) {
    return judge_feature({type, {0, 0.05}}, {.value = value, .uncertainty = 0.001, .partial = 3}).verdict;
  };
  EXPECT_EQ(verdict_of(CharacteristicType::flatness, 0.08), Verdict::fail);
  EXPECT_EQ(verdict_of(CharacteristicType::flatness, 0.01), Verdict::undecided);
  EXPECT_EQ(verdict_of(CharacteristicType::position, 0.08), Verdict::undecided);
}

TEST(Judge, StandardsThatDisagreeLeaveItUndecided) {
  const JudgedFeature good = judge_feature(bore_h7, sized(20.01, 20.01));
  const JudgedFeature bad = judge_feature(bore_h7, sized(19.95, 20.01));
  EXPECT_EQ(by_both_standards(good, good).verdict, Verdict::pass);
  EXPECT_EQ(by_both_standards(bad, bad).verdict, Verdict::fail);
  const JudgedFeature split = by_both_standards(good, bad);
  EXPECT_EQ(split.verdict, Verdict::undecided);
  EXPECT_THAT(split.note, testing::HasSubstr("pass by ISO and fail by ASME"));
}

TEST(Judge, AnAxisGainsItsDepartureFromMaximumMaterialUpToTheSizeTolerance) {
  for (const auto& [size, allowed] : {std::pair{9.9, 0.05}, {10.0, 0.05}, {10.12, 0.17}, {10.5, 0.25}}) {
    for (const double excess : {-0.003, 0.003}) {
      const JudgedFeature feature =
          judge_feature(hole_at_mmc, {.value = allowed + excess, .uncertainty = 0.001, .mating_size = size});
      EXPECT_EQ(feature.verdict, excess < 0 ? Verdict::pass : Verdict::fail) << size;
      EXPECT_NEAR(feature.room, -excess, 1e-12);
    }
  }
}

TEST(Judge, AZoneHasNoLowerLimitToGuard) {
  EXPECT_EQ(
      judge_feature({CharacteristicType::flatness, {0, 0.05}}, {.value = 0, .uncertainty = 0.01}).verdict,
      Verdict::pass);
  EXPECT_EQ(judge_feature({CharacteristicType::distance, {0, 0.05}}, sized(0, 0.01)).verdict,
            Verdict::undecided);
}

TEST(Judge, WithoutAValueOrItsUncertaintyThereIsNoVerdict) {
  const JudgedFeature hidden = judge_feature(bore_h7, {.why_missing = "face 3 is hidden"});
  EXPECT_EQ(hidden.verdict, Verdict::not_measured);
  EXPECT_EQ(hidden.note, "face 3 is hidden");
  for (const double value : {0.01, 5.0}) {
    const JudgedFeature feature = judge_feature({CharacteristicType::flatness, {0, 0.05}}, {.value = value});
    EXPECT_EQ(feature.verdict, Verdict::undecided);
    EXPECT_EQ(feature.reason.value().kind, FindingKind::no_uncertainty);
  }
}

TEST(Judge, AnUnseenEnvelopeWithholdsAPassAndAnUnknownDatumShiftAFail) {
  for (const auto& [greatest, verdict] : {std::pair{20.012, Verdict::undecided}, {20.03, Verdict::fail}}) {
    Measurement measured = sized(20.01, greatest);
    measured.lacks_envelope = true;
    EXPECT_EQ(judge_feature(bore_h7, measured).verdict, verdict);
  }
  const FeatureLimits may_shift{
      .type = CharacteristicType::position, .limits = {0, 0.05}, .shift_is_unknown = true};
  EXPECT_EQ(judge_feature(may_shift, {.value = 0.02, .uncertainty = 0.001}).verdict, Verdict::pass);
  EXPECT_EQ(judge_feature(may_shift, {.value = 0.2, .uncertainty = 0.001}).verdict, Verdict::undecided);
}

TEST(Judge, AFindingBearsOnlyOnTheValuesInItsScope) {
  const auto verdict_with = [](const Finding& finding, bool on_alignment) {
    const Measurement good{
        .value = 0.01, .uncertainty = 0.001, .on_alignment = on_alignment, .surfaces = {4}};
    return judge_feature({CharacteristicType::profile, {0, 0.05}}, good, {&finding, 1}).verdict;
  };
  EXPECT_EQ(verdict_with({FindingKind::extra_feature, "a burr", {4}}, false), Verdict::undecided);
  EXPECT_EQ(verdict_with({FindingKind::extra_feature, "a burr", {5}}, false), Verdict::pass);
  EXPECT_EQ(verdict_with({FindingKind::datum_missing, "no datum"}, true), Verdict::undecided);
  EXPECT_EQ(verdict_with({FindingKind::datum_missing, "no datum"}, false), Verdict::pass);
}

TEST(Judge, ADoubtfulPoseLeavesEvenAFailOpenAndOutOfStatistics) {
  const Findings findings{{FindingKind::doubtful_pose, "its pose is doubtful"}};
  const JudgedFeature feature = judge_feature(bore_h7, sized(19, 19), findings);
  EXPECT_EQ(feature.verdict, Verdict::undecided);
  EXPECT_EQ(feature.note, "its pose is doubtful");
  EXPECT_FALSE(feature.trusted);
  EXPECT_TRUE(judge_feature(bore_h7, sized(19, 19)).trusted);
}

}  // namespace
}  // namespace twinfleet
