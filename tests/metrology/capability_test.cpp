#include "metrology/capability.hpp"

#include <pugixml.hpp>

#include "core/random.hpp"
#include "inspection/iso_fits.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

Capability of_values(std::span<const double> values, const std::array<double, 2>& limits) {
  return capability_of(values, values, limits);
}

TEST(Capability, EachSideComesFromItsOwnExtreme) {
  const std::array least{1.0, 2.0, 3.0};
  const std::array greatest{5.0, 7.0, 9.0};
  EXPECT_NEAR(capability_of(least, greatest, {-1, 25}).ppk, 1, 1e-12);
  EXPECT_NEAR(capability_of(least, greatest, {-25, 10}).ppk, 0.5, 1e-12);
}

TEST(Capability, ADriftLowersPpButNotCp) {
  const Capability drifting = of_values(std::array{1.0, 2.0, 3.0, 4.0, 5.0}, {0, 12});
  EXPECT_NEAR(drifting.cp, 12 * 1.128 / 6, 1e-12);
  EXPECT_NEAR(drifting.cpk, 1.128, 1e-12);
  EXPECT_NEAR(drifting.pp, 2 / std::sqrt(2.5), 1e-12);
  EXPECT_NEAR(drifting.ppk, 1 / std::sqrt(2.5), 1e-12);
}

TEST(Capability, WhatTheDataCannotGiveIsUnknown) {
  EXPECT_TRUE(std::isnan(of_values(std::array{1.0}, {0, 2}).ppk));
  EXPECT_TRUE(std::isnan(of_values(std::array{1.0, 1.0}, {0, 2}).cpk));
  const Capability one_sided = of_values(std::array{1.0, 2.0, 3.0}, {-HUGE_VAL, 8});
  EXPECT_TRUE(std::isnan(one_sided.pp));
  EXPECT_NEAR(one_sided.ppk, 2, 1e-12);
}

TEST(Capability, TheLowerBoundOfPpkHoldsNineteenTimesInTwenty) {
  Random random(1);
  int held = 0;
  for (int trial = 0; trial < 4000; ++trial) {
    std::array<double, 30> values{};
    for (double& value : values) value = random.normal();
    held += of_values(values, {-9, 4}).ppk_low < 4.0 / 3 ? 1 : 0;
  }
  EXPECT_NEAR(held / 4000.0, 0.95, 0.015);
}

using CapabilityOfNistPlate = WithCorpus;

TEST_F(CapabilityOfNistPlate, EqualsThePublishedValues) {
  pugi::xml_document report;
  ASSERT_TRUE(report.load_file((corpus / "reference/nist-plate/first-article.qif").c_str()));
  std::map<std::string, pugi::xml_node> by_id;
  for (const pugi::xpath_node& found : report.select_nodes("//*[@id]"))
    by_id[found.node().attribute("id").value()] = found.node();
  const pugi::xpath_node_set studies = report.select_nodes("//CharacteristicsStats/*");
  ASSERT_EQ(studies.size(), 38);
  for (const pugi::xpath_node& study : studies) {
    std::vector<double> values;
    pugi::xml_node node;
    for (const pugi::xpath_node& id : study.node().select_nodes(".//Id")) {
      node = by_id.at(id.node().child_value());
      values.push_back(node.child("Value").text().as_double());
    }
    for (const char* link : {"CharacteristicItemId", "CharacteristicNominalId", "CharacteristicDefinitionId"})
      node = by_id.at(node.child_value(link));
    const auto number = [](const pugi::xml_node& parent, const char* path) {
      return parent.first_element_by_path(path).text().as_double();
    };
    // The report gives a zone a Cp and a Pp as if zero were a limit. Its Cpk and Ppk have the upper limit
    // alone.
    const double lower = number(node, "Tolerance/MinValue");
    const double upper = number(node, "Tolerance/MaxValue") + number(node, "ToleranceValue");
    const Capability two_sided = of_values(values, {lower, upper});
    const Capability ours = of_values(values, {lower == 0 ? -HUGE_VAL : lower, upper});
    EXPECT_EQ(std::isnan(ours.cp) && std::isnan(ours.pp), lower == 0);
    for (const auto& [name, value] : {std::pair{"Average", ours.mean},
                                      {"StandardDeviation", ours.sigma},
                                      {"Cp", two_sided.cp},
                                      {"Cpk", ours.cpk},
                                      {"Pp", two_sided.pp},
                                      {"Ppk", ours.ppk}}) {
      // The report also counts its parts, 1 to 20, and holds that to its upper limit alone.
      if (std::string_view(node.child_value("Name")) == "Part Number" &&
          std::string_view(name).ends_with('k'))
        continue;
      EXPECT_NEAR(value / number(study.node().child("ValueStats"), name), 1, 1e-7)
          << node.child_value("Name") << ' ' << name;
    }
  }
}

TEST(IsoFits, MatchTheTablesOfIso286) {
  struct Entry {
    std::string_view fit;
    double size;
    std::array<double, 2> micrometres;
  };
  for (const Entry& entry : std::initializer_list<Entry>{{"H7", 10, {0, 15}},
                                                         {"H7", 10.1, {0, 18}},
                                                         {"H7", 25, {0, 21}},
                                                         {"H11", 100, {0, 220}},
                                                         {"G6", 8, {5, 14}},
                                                         {"F8", 40, {25, 64}},
                                                         {"E9", 20, {40, 92}},
                                                         {"D10", 60, {100, 220}},
                                                         {"g6", 25, {-20, -7}},
                                                         {"f7", 50, {-50, -25}},
                                                         {"h6", 3, {-6, 0}},
                                                         {"js6", 20, {-6.5, 6.5}},
                                                         {"k6", 30, {2, 15}},
                                                         {"m6", 8, {6, 15}},
                                                         {"n6", 70, {20, 39}},
                                                         {"p6", 200, {50, 79}}}) {
    const std::array<double, 2> deviations = deviations_of_fit(entry.fit, entry.size).value();
    EXPECT_NEAR(1000 * deviations[0], entry.micrometres[0], 1e-9) << entry.fit;
    EXPECT_NEAR(1000 * deviations[1], entry.micrometres[1], 1e-9) << entry.fit;
  }
  for (const std::string_view unheard : {"", "H", "7", "Z7", "H77", "s6"})
    EXPECT_FALSE(deviations_of_fit(unheard, 10));
  EXPECT_FALSE(deviations_of_fit("H7", 501));
}

}  // namespace
}  // namespace twinfleet
