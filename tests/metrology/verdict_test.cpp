#include "metrology/verdict.hpp"

#include "metrology/capability.hpp"
#include "metrology/thermal.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(Decide, EachEffectWithholdsOnlyWhatItNames) {
  using enum Verdict;
  for (const auto& [effect, of_good, of_bad] : {std::tuple{FindingEffect::none, pass, fail},
                                                {FindingEffect::no_fail, pass, undecided},
                                                {FindingEffect::no_pass, undecided, fail},
                                                {FindingEffect::no_verdict, undecided, undecided},
                                                {FindingEffect::no_value, not_measured, not_measured}}) {
    const Findings findings{Finding(FindingKind::clutter, "").with_effect(effect)};
    EXPECT_EQ(decide({CharacteristicType::diameter, {9, 11}, 10, 0.1}, findings).verdict, of_good)
        << name_of(effect);
    EXPECT_EQ(decide({CharacteristicType::diameter, {9, 11}, 12, 0.1}, findings).verdict, of_bad)
        << name_of(effect);
  }
}

TEST(Finding, EveryKindHasANameOfItsOwn) {
  for (int k = 0; k <= static_cast<int>(FindingKind::structure); ++k)
    EXPECT_EQ(finding_kind_named(name_of(static_cast<FindingKind>(k))), static_cast<FindingKind>(k));
}

TEST(Thermal, BringsAluminiumBackFrom35Degrees) {
  const Thermal warm{.temperature = 35, .expansion = 23e-6};
  EXPECT_NEAR(200.069 * warm.correction(), 200, 1e-9);
  // 5% of 69 µm, and half a kelvin of 4.6 µm.
  EXPECT_NEAR(200 * warm.scale_uncertainty(), std::hypot(0.00345, 0.0023), 1e-9);
  EXPECT_TRUE(warm.findings().empty());
}

TEST(Thermal, WithoutAnExpansionItsIntervalHoldsAluminium) {
  const Thermal warm{.temperature = 35};
  EXPECT_EQ(warm.correction(), 1);
  EXPECT_GT(2 * 200 * warm.scale_uncertainty(), 0.069);
  EXPECT_EQ(Thermal{}.scale_uncertainty(), 0);
}

TEST(Capability, APartWithNoPlaceInTheOrderGivesNoMovingRange) {
  const std::vector<double> values{1, 2, 3, 4, 0};
  const Capability capability = capability_of(values, values, {-10, 10}, 1);
  EXPECT_NEAR(capability.within, 1 / 1.128, 1e-12);
  EXPECT_NEAR(capability.sigma, std::sqrt(2.5), 1e-12);
}

}  // namespace
}  // namespace twinfleet
