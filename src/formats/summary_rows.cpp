#include "formats/summary_rows.hpp"

#include <algorithm>
#include <array>

#include "core/statistics.hpp"
#include "core/text.hpp"

namespace twinfleet::inline formats {
namespace {

enum class RowStatistic : std::uint8_t { sum, mean, median, least, greatest, range, sigma, count };

std::optional<RowStatistic> statistic_named(std::string_view label) {
  using enum RowStatistic;
  static constexpr std::array<std::pair<std::string_view, RowStatistic>, 22> words{
      {{"total", sum},     {"totals", sum},  {"grand total", sum}, {"subtotal", sum}, {"sum", sum},
       {"summe", sum},     {"mean", mean},   {"average", mean},    {"avg", mean},     {"mittelwert", mean},
       {"median", median}, {"min", least},   {"minimum", least},   {"max", greatest}, {"maximum", greatest},
       {"range", range},   {"sigma", sigma}, {"std", sigma},       {"stdev", sigma},  {"stddev", sigma},
       {"std dev", sigma}, {"count", count}}};
  label = label.substr(0, label.find(':'));
  const auto* found =
      std::ranges::find_if(words, [&](const auto& word) { return equal_ignoring_case(word.first, label); });
  return found == words.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

bool is_summary_label(std::string_view label) { return statistic_named(label).has_value(); }

bool may_name_point(std::string_view label) { return statistic_named(label) != RowStatistic::sum; }

bool summarises(const LabelledRow& row, std::span<const Vector3> points) {
  const RowStatistic statistic = statistic_named(row.label).value();
  for (int k = 0; k < 3 && !points.empty(); ++k) {
    std::vector<double> values;
    Moments moments;
    for (const Vector3& point : points) {
      if (point.allFinite()) moments.add(values.emplace_back(point[k]));
    }
    if (values.empty()) return false;
    const auto [least, greatest] = std::ranges::minmax(values);
    const std::array worked_out{moments.mean * moments.count,
                                moments.mean,
                                median(values),
                                least,
                                greatest,
                                greatest - least,
                                moments.sigma(),
                                moments.count};
    const double wanted = worked_out.at(static_cast<std::size_t>(statistic));
    // The sheet may have worked with more digits than it shows, and with either kind of sigma.
    const double room = row.last_digits[k] * (statistic == RowStatistic::sum ? moments.count : 1) +
                        (statistic == RowStatistic::sigma ? wanted / moments.count : 1e-9 * std::abs(wanted));
    if (!(std::abs(row.values[k] - wanted) <= room)) return false;
  }
  return !points.empty();
}

}  // namespace twinfleet::inline formats
