#include "core/options.hpp"

#include "support/support.hpp"

namespace twinfleet {
namespace {

struct Drilling {
  Path program{};
  double depth = 2.5;
  std::optional<std::int64_t> holes{};
  Texts tools{};
  bool wet = false;
  std::string log{};
};

void list_options(OptionList& list, Drilling& options) {
  list.add(&options.program, "program", "FILE", "Its file");
  list.add(&options.depth, "depth", "MM", "Of each hole").within(0, 10);
  list.add(&options.holes, "holes", "N", "How many");
  list.add(&options.tools, "tools", "NAME", "In order");
  list.flag(&options.wet, "wet", "With coolant");
  list.add(&options.log, "log", "NAME", "Where it is said").incidental();
}

Drilling drilling_from(const OptionTexts& typed) {
  return options_from<Drilling>(validate(specs_of<Drilling>(), typed));
}

TEST(BoundOptions, TakeTheirKindsAndFallbacksFromTheirFields) {
  const Drilling usual = drilling_from({});
  EXPECT_EQ(usual.depth, 2.5);
  EXPECT_FALSE(usual.holes || usual.wet);

  const Drilling given = drilling_from({{{"holes", {"1e3"}}, {"tools", {"a", "b"}}, {"wet", {"true"}}}});
  EXPECT_EQ(given.holes, 1000);
  EXPECT_THAT(given.tools, ElementsAre("a", "b"));
  EXPECT_TRUE(given.wet);
  EXPECT_THAT(error_of([] { drilling_from({{{"holes", {"1.5"}}}}); }), HasSubstr("whole number"));
  EXPECT_THAT(error_of([] { drilling_from({{{"depth", {"11"}}}}); }), HasSubstr("from 0 to 10"));
}

TEST(BoundOptions, RefuseAnEmptyPathWhichAnUnsetShellVariableGives) {
  EXPECT_THAT(error_of([] { drilling_from({{{"program", {""}}}}); }), HasSubstr("`program`: this is empty"));
}

TEST(BoundOptions, TravelExactly) {
  const Drilling sent{"a b/ü.nc", 0.1 + 0.2, 0, {"", "x,y"}, true, "-"};
  const auto received = unpacked<Drilling>(packed(sent));
  EXPECT_EQ(
      std::tie(received.program, received.depth, received.holes, received.tools, received.wet, received.log),
      std::tie(sent.program, sent.depth, sent.holes, sent.tools, sent.wet, sent.log));
}

TEST(BoundOptions, AreRecordedWithoutPathsAndWhatShapesNoResult) {
  const std::map<std::string, Texts> expected{{"depth", {"2.5"}}, {"holes", {"4"}}};
  EXPECT_EQ(texts_of(Drilling{.program = "a.nc", .holes = 4, .log = "here"}, is_setting).values, expected);
}

}  // namespace
}  // namespace twinfleet
