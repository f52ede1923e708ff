#include "formats/dates.hpp"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cmath>
#include <regex>

#include "core/statistics.hpp"
#include "core/text.hpp"
#include "formats/text_reader.hpp"

namespace twinfleet::inline formats {
namespace {

struct WrittenDate {
  std::array<int, 3> numbers;
  char separator;
  double seconds;  ///< After midnight, less any offset from UTC.

  [[nodiscard]] bool year_first() const { return numbers[0] > 31; }
};

/// In English or German; 0 if it is none.
int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> months{
      "jan", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec dez"};
  for (int month = 0; month < 12; ++month) {
    for (const std::string& start : split(months[month], ' ')) {
      if (word.starts_with(start)) return month + 1;
    }
  }
  return 0;
}

/// Spells "13 Mar 2026", "13-Mar-26", "Friday, March 13th, 2026" and "20260313" as 2026-3-13.
std::string with_year_first(const std::string& lower) {
  static const std::string weekday = R"((?:[a-z]{2,10}\.?,? )?)";
  static const std::string day = R"((\d\d?)(?:st|nd|rd|th)?)";
  static const std::string month = R"(((?:[a-z]|ä){3,9}))";
  static const std::string gap = "[-./, ]*";
  static const std::regex day_first(weekday + day + gap + month + gap + R"((\d{4}|\d\d)([t ,].*)?)");
  static const std::regex month_first(weekday + month + gap + day + R"([-./, ]+(\d{4})([t ,].*)?)");
  static const std::regex year_first(R"((\d{4}))" + gap + month + gap + day + "([t ,].*)?");
  static const std::regex compact(R"((\d{4})(\d\d)(\d\d)([t ].*)?)");
  std::smatch match;
  const auto spelled = [&](int y, int m, int d) {
    return fmt::format("{}{}-{}-{}{}", match[y].length() == 2 ? "20" : "", match.str(y),
                       month_named(match.str(m)), match.str(d), match.str(4));
  };
  if (std::regex_match(lower, match, day_first)) return spelled(3, 2, 1);
  if (std::regex_match(lower, match, month_first)) return spelled(3, 1, 2);
  if (std::regex_match(lower, match, year_first)) return spelled(1, 2, 3);
  return std::regex_match(lower, match, compact) ? match.format("$1-$2-$3$4") : lower;
}

/// A spreadsheet counts days from the end of 1899. Only those of 1982 to 2064 are taken for dates.
std::optional<double> spreadsheet_day(std::string_view text) {
  constexpr double start_of_1970 = 25'569;
  const double serial = parse_word(text).value_or(0);
  return serial >= 30'000 && serial < 60'000 ? std::optional(serial - start_of_1970) : std::nullopt;
}

std::optional<WrittenDate> parse_date(const std::string& text) {
  static const std::regex pattern(
      R"((\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?))"
      R"((?:[t ,]+(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|([-+]\d\d):?(\d\d)?)?)?)");
  const std::string lower = with_year_first(lower_case(text.substr(0, 64)));
  std::smatch match;
  if (!std::regex_match(lower, match, pattern) || (match[1].length() == 4) == (match[4].length() == 4))
    return std::nullopt;
  const auto number = [&](int k) { return match[k].matched ? std::stoi(match[k]) : 0; };
  if (number(5) > 23) return std::nullopt;
  const int hour = match[8].matched ? number(5) % 12 + (match[8] == "pm" ? 12 : 0) : number(5);
  const int offset = 60 * number(9) + (match[9].str().starts_with('-') ? -number(10) : number(10));
  return WrittenDate{{number(1), number(3), number(4)},
                     *match[2].first,
                     60.0 * (60 * hour + number(6) - offset) + number(7)};
}

}  // namespace

std::vector<double> read_dates(const CsvTable& table, std::size_t column) {
  const std::string remedy = "Write dates as 2026-04-03, or 2026-04-03 14:30.";
  std::vector<std::optional<WrittenDate>> dates;
  std::optional<bool> day_first;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string text = table.text(row, column);
    const std::optional<WrittenDate>& date = dates.emplace_back(parse_date(text));
    if (!date && !text.empty() && !spreadsheet_day(text))
      table.fail(row, fmt::format("{} is not a date that can be read", quote(text)), remedy);
    if (!date || date->year_first() || day_first) continue;
    if (date->separator == '.' || date->numbers[0] > 12 || date->numbers[1] > 12)
      day_first = date->numbers[1] <= 12;
  }
  std::vector<double> days(table.rows(), unknown);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (!dates[row]) {
      days[row] = spreadsheet_day(table.text(row, column)).value_or(unknown);
      continue;
    }
    auto [year, month, day] = dates[row]->numbers;
    if (!dates[row]->year_first()) {
      if (!day_first && year != month) {
        table.fail(row, fmt::format("{} may have its day or its month first", quote(table.text(row, column))),
                   remedy);
      }
      std::swap(year, day);
      if (!day_first.value_or(true)) std::swap(month, day);
    }
    const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
    if (!date.ok() || year < 1900 || day > 31)
      table.fail(row, fmt::format("there is no day {}", quote(table.text(row, column))), remedy);
    days[row] = static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) +
                dates[row]->seconds / 86400;
  }
  return days;
}

double day_of(const std::string& text) {
  const std::optional<WrittenDate> date = text.empty() ? std::nullopt : parse_date(text);
  if (!date || !date->year_first()) return unknown;
  const std::chrono::sys_days day = std::chrono::year(date->numbers[0]) / date->numbers[1] / date->numbers[2];
  return static_cast<double>(day.time_since_epoch().count()) + date->seconds / 86400;
}

std::string date_text(double days) {
  if (std::isnan(days)) return "";
  const std::chrono::sys_seconds time{std::chrono::seconds(std::llround(days * 86400))};
  const auto midnight = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(midnight);
  const std::int64_t seconds = (time - midnight).count();
  return fmt::format(
      "{:04}-{:02}-{:02}{}", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
      static_cast<unsigned>(date.day()),
      seconds == 0 ? "" : fmt::format("T{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60));
}

}  // namespace twinfleet::inline formats
