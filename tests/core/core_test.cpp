#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <numeric>

#include "core/names.hpp"
#include "core/options.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/statistics.hpp"
#include "core/table.hpp"
#include "core/text.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

TEST(SameName, PassesOverHowANameWasTypedOrStored) {
  for (const std::string_view other :
       {"GEHÄUSE 1-a", "Geha\u0308use 1-a", "Gehäuse\u00A01\u2013A", "Ge\u00ADhäuse 1-a"})
    EXPECT_TRUE(same_name("Gehäuse 1-a", other)) << other;
  EXPECT_TRUE(same_name("Корпус", "КОРПУС"));
  for (const std::string_view other : {"Gehause 1-a", "Gehäuse 1a", "Geh\xE4use 1-a"})
    EXPECT_FALSE(same_name("Gehäuse 1-a", other)) << other;
  EXPECT_FALSE(same_name("a\xE4", "a\xF6"));
}

TEST(ParseNumber, TakesTheWholeTextOrNothing) {
  EXPECT_EQ(parse_number("+1.5e2"), 150);
  EXPECT_EQ(parse_number("-1,25", ','), -1.25);
  EXPECT_EQ(parse_number("\u22122"), -2);
  for (const char* text : {"", "1.5mm", "1,5", "+-1", "1 2", "0x10"}) {
    EXPECT_FALSE(parse_number(text)) << text;
  }
}

TEST(Printable, KeepsLettersAndDisarmsTerminalCodes) {
  EXPECT_EQ(printable("Gehäuse 部品"), "Gehäuse 部品");
  EXPECT_EQ(printable("a\x1B[2J\nb\xE4"), "a?[2J b\\xE4");
}

TEST(Printable, KeepsOnlyTheCodePointsThatXmlAllows) {
  for (const std::string valid : {"\u0800", "\uD7FF", "\uE000", "\uFFFD", "\U00010000", "\U0010FFFF"})
    EXPECT_EQ(printable(valid), valid);
  for (const std::string invalid : {"\xE0\x9F\xBF", "\xED\xA0\x80", "\xED\xBF\xBF", "\xEF\xBF\xBE",
                                    "\xEF\xBF\xBF", "\xF0\x8F\xBF\xBF", "\xF4\x90\x80\x80"})
    EXPECT_TRUE(is_ascii(printable(invalid)));
}

RC_GTEST_PROP(SafeFileName, IsOneComponentAndKeepsNamesApart, (const std::string& a, const std::string& b)) {
  const std::string safe = safe_file_name(a);
  RC_ASSERT(!safe.empty() && safe != "." && safe != "..");
  RC_ASSERT(safe.find_first_of(std::string("/\0", 2)) == std::string::npos);
  RC_ASSERT((safe == safe_file_name(b)) == (a == b));
}

TEST(SafeFileName, DoesNotClimb) {
  EXPECT_EQ(safe_file_name(".."), "%2E%2E");
  EXPECT_EQ(safe_file_name("../x"), "..%2Fx");
}

TEST(AtomicFile, LeavesTheOldFileUnlessCommitted) {
  const Scratch scratch;
  const Path path = scratch.write("a/result", "old");
  AtomicFile(path).write("new");
  EXPECT_EQ(MappedFile(path).bytes(), "old");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch / "a"), {}), 1);
  EXPECT_THAT(error_of([&] { write_file(path / "below", ""); }), HasSubstr("cannot write"));
}

// The first vector of Random123's own known-answer file, for Philox4x32-10.
TEST(Random, IsPhilox) {
  Random random(0);
  for (const std::uint32_t known : {0x6627e8d5U, 0xe169c58dU, 0xbc57ac4cU, 0x9b00dbd8U}) {
    EXPECT_EQ(random.bits(), known);
  }
  EXPECT_NE(Random(1, 0, 1).bits(), Random(1, 1, 0).bits());
}

TEST(RobustSpread, IgnoresATenthOfGrossErrors) {
  Random random(1);
  std::vector<double> values(20'000, 1e6);
  for (std::size_t i = 0; i < 18'000; ++i) values[i] = 5 + 2 * random.normal();
  const Spread spread = robust_spread(values);
  EXPECT_NEAR(spread.centre, 5 + 2 * 0.1397, 0.06);  // The normal quantile at 0.5 / 0.9.
  EXPECT_NEAR(spread.sigma, 2 * 1.145, 0.08);
}

TEST(OrderedSum, RoundsAlikeOnAnyNumberOfThreads) {
  const auto sum_on = [](int threads) {
    double sum = 0;
    with_threads(threads, [&] {
      sum = ordered_sum<double>(
          1'000'000, [](double& total, std::size_t i) { total += 1.0 / static_cast<double>(i + 1); });
    });
    return sum;
  };
  EXPECT_EQ(sum_on(1), sum_on(4));
  EXPECT_NEAR(sum_on(1), std::log(1e6) + 0.5772156649 + 0.5e-6, 1e-9);
}

TEST(DrawByWeight, DrawsInProportion) {
  std::vector<float> weights(2000, 1);
  std::fill_n(weights.begin(), 1000, 3);
  const std::vector<std::size_t> drawn = draw_by_weight(weights, 100);
  EXPECT_EQ(drawn.size(), 100);
  EXPECT_EQ(std::ranges::count_if(drawn, [](std::size_t i) { return i < 1000; }), 75);
}

TEST(Options, AreCheckedAgainstTheirDeclarations) {
  const std::vector<OptionSpec> specs{
      {.key = "tree_count", .kind = OptionKind::integer, .fallback = "4", .least = 1, .most = 9},
      {.key = "units", .choices = {"mm", "in"}, .shapes_result = false}};
  const OptionTexts options = validate(specs, {{{"units", {"IN"}}}});
  EXPECT_EQ(options.text("tree_count"), "4");
  EXPECT_EQ(options.text("units"), "in");

  for (const char* bad : {"0", "2.5", "ten", "nan"}) {
    EXPECT_THAT(error_of([&] {
                  (void)validate(specs, {{{"tree_count", {bad}}}});
                }),
                AllOf(HasSubstr("`tree_count`"), HasSubstr("from 1 to 9")));
  }
  EXPECT_THAT(error_of([&] { (void)validate(specs, {{{"units", {"ft"}}}}); }), HasSubstr("mm, in"));
}

TEST(Table, AppendsRowsByName) {
  const auto table_of = [](const std::vector<int>& rows) {
    return TableOf<int>("t", rows)
        .column("n", "", "", std::identity{})
        .column("half", "mm", "", [](int n) { return n / 2.0; })
        .take();
  };
  std::vector<Table> tables{table_of({1})};
  append_tables(tables, {table_of({}), table_of({2, 3})});
  ASSERT_EQ(tables.size(), 1);
  EXPECT_THAT(tables[0].integers("n"), ElementsAre(1, 2, 3));
  EXPECT_THAT(tables[0].numbers("half"), ElementsAre(0.5, 1, 1.5));
}

}  // namespace
}  // namespace twinfleet
