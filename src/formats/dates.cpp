#include "formats/dates.hpp"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <cmath>
#include <regex>

#include "core/statistics.hpp"
#include "core/text.hpp"

namespace twinfleet {
namespace {

struct WrittenDate {
  std::array<int, 3> numbers;
  char separator;
  double seconds;  ///< After midnight, less any offset from UTC.

  [[nodiscard]] bool year_first() const { return numbers[0] > 31; }
};

std::optional<WrittenDate> parse_date(const std::string& text) {
  static const std::regex pattern(
      R"((\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?))"
      R"((?:[t ,]+(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|([-+]\d\d):?(\d\d)?)?)?)");
  const std::string lower = lower_case(text.substr(0, 64));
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
    if (!date && !text.empty())
      table.fail(row, fmt::format("{} is not a date that can be read", quote(text)), remedy);
    if (!date || date->year_first() || day_first) continue;
    if (date->separator == '.' || date->numbers[0] > 12 || date->numbers[1] > 12)
      day_first = date->numbers[1] <= 12;
  }
  std::vector<double> days(table.rows(), unknown);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (!dates[row]) continue;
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

}  // namespace twinfleet
