#include "formats/dates.hpp"

#include "support/support.hpp"

namespace twinfleet {
namespace {

std::vector<std::string> dates_in(const std::string& cells) {
  const Scratch scratch;
  const CsvTable table(scratch.write("a.csv", "date;other\n" + cells), std::vector<std::string>{"date"});
  std::vector<std::string> texts;
  for (const double day : read_dates(table, 0)) texts.push_back(date_text(day));
  return texts;
}

TEST(Dates, ReadsThemAsPeopleWriteThem) {
  EXPECT_THAT(dates_in("2024-02-29\n2026/3/4 5:06\n2026-03-04T00:30:15.5+01:00\n;x\n"),
              ElementsAre("2024-02-29", "2026-03-04T05:06:00", "2026-03-03T23:30:15", ""));
  EXPECT_THAT(dates_in("03.04.2026\n"), ElementsAre("2026-04-03"));
  EXPECT_THAT(dates_in("03/04/2026\n13/04/2026\n"), ElementsAre("2026-04-03", "2026-04-13"));
  EXPECT_THAT(dates_in("3/4/2026 12:05 AM\n3/13/2026 12:05 PM\n"),
              ElementsAre("2026-03-04T00:05:00", "2026-03-13T12:05:00"));
}

TEST(Dates, ReadsNamesOfMonthsAndTheNumbersOfASpreadsheet) {
  for (const std::string cell : {"13 Mar 2026", "13-Mar-26", "13. März 2026", "March 13, 2026",
                                 "Friday, March 13th, 2026", "2026-Mar-13", "13MAR2026", "20260313", "46094"})
    EXPECT_THAT(dates_in(cell), ElementsAre("2026-03-13")) << cell;
  for (const std::string cell : {"46094.75", "46094,75", "13 Mar 2026 6:00 PM", "20260313T18:00"})
    EXPECT_THAT(dates_in(cell), ElementsAre("2026-03-13T18:00:00")) << cell;
}

TEST(Dates, RefusesWhatIsAmbiguousOrImpossible) {
  for (const std::string cell : {"03/04/2026", "03.04.26", "2026-02-29", "2026-13-01", "461", "Monday",
                                 "13 Foo 2026", "31 Feb 2026"}) {
    EXPECT_THAT(error_of([&] { (void)dates_in(cell); }), AllOf(HasSubstr("line 2"), HasSubstr(cell)));
  }
}

}  // namespace
}  // namespace twinfleet
