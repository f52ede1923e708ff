#include "process_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/names.hpp"
#include "core/text.hpp"
#include "metrology/capability.hpp"
#include "result_tables.hpp"

namespace twinfleet {
namespace {

using RowTable = TableOf<std::size_t>;

std::vector<std::size_t> rows_up_to(std::size_t count) {
  std::vector<std::size_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

void copy_columns(RowTable& table, const Table& limits, std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    const Column& column = limits.column(name);
    std::visit(
        [&](const auto& values) {
          table.column(column.name, column.unit, column.meaning,
                       [&](std::size_t row) { return values[row]; });
        },
        column.values);
  }
}

std::string caution_about(const Capability& capability, std::size_t count, double uncertainty, bool zone,
                          std::int64_t in_doubt) {
  constexpr std::size_t enough_parts = 25;
  Texts cautions;
  if (count < enough_parts) cautions.emplace_back("fewer than 25 parts");
  if (uncertainty > capability.sigma / 2)
    cautions.emplace_back("the uncertainty is large beside the scatter");
  if (zone && count > 1) cautions.emplace_back("a zone's values are seldom normal");
  if (in_doubt > 0) cautions.push_back(fmt::format("a finding puts {} in doubt", counted(in_doubt, "value")));
  return fmt::format("{}", fmt::join(cautions, "; "));
}

}  // namespace

bool is_ordered_by_date(const Fleet& fleet) {
  const auto is_dated = [](const FleetScan& scan) { return scan.counts && !std::isnan(scan.day); };
  return 2 * std::ranges::count_if(fleet.scans, is_dated) >
         std::ranges::count(fleet.scans, true, &FleetScan::counts);
}

ProcessTables::ProcessTables(const Fleet& fleet, const Table& limits, std::string first_article)
    : first_article_(std::move(first_article)),
      limits_(limits),
      dated_(is_ordered_by_date(fleet)),
      tallies_(limits.rows()) {}

bool ProcessTables::made_before(const FleetScan& a, const FleetScan& b) const {
  const auto day_of = [&](const FleetScan& scan) { return dated_ ? std::fmin(scan.day, HUGE_VAL) : 0; };
  return day_of(a) != day_of(b) ? day_of(a) < day_of(b) : is_naturally_before(a.part, b.part);
}

void ProcessTables::add(const FleetScan& scan, const JudgedPart& part) {
  Made& made = made_.emplace_back(Made{&scan, {}});
  for (std::size_t row = 0; row < part.features.size(); ++row) {
    const JudgedFeature& feature = part.features[row];
    const double value = feature.trusted ? feature.actual - std::fmax(feature.bonus, 0) : unknown;
    made.values.push_back(std::isnan(value + feature.least) ? std::array{value, value}
                                                            : std::array{feature.least, feature.greatest});
    ++tallies_[row].verdicts.at(static_cast<std::size_t>(feature.verdict));
    tallies_[row].in_doubt +=
        feature.trusted && feature.reason && feature.reason->effect == FindingEffect::no_pass ? 1 : 0;
    if (feature.trusted && !std::isnan(feature.uncertainty))
      tallies_[row].uncertainty.add(feature.uncertainty);
  }
  const bool is_first =
      !first_article_.empty()
          ? same_name(scan.part, first_article_)
          : !part.conditions.columns.empty() && (first_scan_ == nullptr || made_before(scan, *first_scan_));
  if (!is_first) return;
  first_scan_ = &scan;
  first_ = part;
}

Table ProcessTables::capability_table() const {
  std::vector<std::size_t> order = rows_up_to(made_.size());
  std::ranges::sort(
      order, [&](std::size_t a, std::size_t b) { return made_before(*made_[a].scan, *made_[b].scan); });
  const std::vector<std::size_t> rows = rows_up_to(limits_.rows());
  std::vector<Capability> capabilities;
  std::vector<std::size_t> counts;
  Texts cautions;
  const auto uncertainty_of = [&](std::size_t row) {
    return tallies_[row].uncertainty.count > 0 ? tallies_[row].uncertainty.mean : unknown;
  };
  for (const std::size_t row : rows) {
    Numbers least;
    Numbers greatest;
    std::size_t unordered = 0;
    for (const std::size_t k : order) {
      if (std::isnan(made_[k].values[row][0])) continue;
      unordered += dated_ && std::isnan(made_[k].scan->day) ? 1 : 0;
      least.push_back(made_[k].values[row][0]);
      greatest.push_back(made_[k].values[row][1]);
    }
    const bool zone = is_zone(type_of_row(limits_, row).value_or(CharacteristicType::distance));
    std::array<double, 2> limits = limits_of_row(limits_, row);
    // Zero is no limit that a zone could fall short of.
    if (zone) limits[0] = -HUGE_VAL;
    capabilities.push_back(capability_of(least, greatest, limits, unordered));
    counts.push_back(least.size());
    cautions.push_back(
        caution_about(capabilities.back(), least.size(), uncertainty_of(row), zone, tallies_[row].in_doubt));
  }
  const auto its = [&](double Capability::*field) {
    return [&, field](std::size_t row) { return capabilities[row].*field; };
  };
  const std::string unit = mm_or_degrees;
  RowTable table("capability", rows);
  copy_columns(table, limits_, {"part_number", "name", "type", "faces", "nominal", "lower", "upper"});
  table
      .column("parts", "", "The parts with a value that can be trusted",
              [&](std::size_t row) { return counts[row]; })
      .column("mean", unit, "Of their values, each less its bonus", its(&Capability::mean))
      .column("sigma", unit, "Their standard deviation", its(&Capability::sigma))
      .column("sigma_within", unit, "From one part to the next: the mean moving range over 1.128",
              its(&Capability::within))
      .column("cp", "", "What cpk would be if the process were centred; none with one limit",
              its(&Capability::cp))
      .column("cpk", "", "The room to the nearer limit over three times sigma_within", its(&Capability::cpk))
      .column("pp", "", "As cp, with sigma", its(&Capability::pp))
      .column("ppk", "", "As cpk, with sigma", its(&Capability::ppk))
      .column("ppk_low", "", "The true Ppk is above this 19 times in 20", its(&Capability::ppk_low))
      .column("uncertainty", unit, "The mean of the values' standard uncertainties", uncertainty_of);
  for (const Verdict verdict : {Verdict::pass, Verdict::fail, Verdict::undecided, Verdict::not_measured}) {
    table.column(column_of(verdict), "", "Parts with this verdict", [&](std::size_t row) {
      return tallies_[row].verdicts.at(static_cast<std::size_t>(verdict));
    });
  }
  return table
      .column("note", "", "Reasons to read the indices with care",
              [&](std::size_t row) { return cautions[row]; })
      .column("mean_least", unit, "Of each part's least size, which the lower limit is held against",
              its(&Capability::mean_least))
      .column("mean_greatest", unit, "Of its greatest, which the upper one is",
              its(&Capability::mean_greatest))
      .take();
}

Table ProcessTables::first_article_table() const {
  const std::vector<std::size_t> rows = rows_up_to(first_.features.size());
  const Texts& names = limits_.texts("name");
  Texts numbers;
  for (std::size_t row = 0, first = 0; row < rows.size(); ++row) {
    if (names[row] != names[first]) first = row;
    const bool alone = row == first && (row + 1 == names.size() || names[row + 1] != names[row]);
    numbers.push_back(alone ? names[row] : fmt::format("{}.{}", names[row], row - first + 1));
  }
  const auto text = [&](std::string_view column) {
    return [&texts = limits_.texts(column)](std::size_t row) { return texts[row]; };
  };
  const auto comment = [&](std::size_t row) {
    const JudgedFeature& feature = first_.features[row];
    const std::string filter = filter_used(feature, limits_, row);
    Texts said{limits_.texts("note")[row],
               feature.note,
               feature.bonus > 0 ? fmt::format("bonus {:.4f} mm", feature.bonus) : "",
               feature.greatest > feature.least
                   ? fmt::format("from {:.4f} to {:.4f}", feature.least, feature.greatest)
                   : "",
               method_used(feature, limits_, row),
               filter == "none" ? "" : filter};
    std::erase(said, "");
    return fmt::format("{}", fmt::join(said, "; "));
  };
  RowTable table("first_article", rows);
  copy_columns(table, limits_, {"part_number"});
  return table.column("part", "", "The first article", [&](std::size_t) { return first_.name.part; })
      .column("char_no", "", "Field 5: the characteristic, and which of its features",
              [&](std::size_t row) { return numbers[row]; })
      .column("reference_location", "", "Field 6: on the drawing, or else the faces",
              [&](std::size_t row) {
                const std::string& location = limits_.texts("location")[row];
                return !location.empty() || limits_.texts("faces")[row].empty()
                           ? location
                           : "face " + limits_.texts("faces")[row];
              })
      .column("designator", "", "Field 7", text("designator"))
      .column("requirement", "", "Field 8", text("requirement"))
      .column("result", mm_or_degrees, "Field 9",
              [&](std::size_t row) { return first_.features[row].actual; })
      .column("expanded_uncertainty", mm_or_degrees, "Twice the standard one",
              [&](std::size_t row) { return 2 * first_.features[row].uncertainty; })
      .column("verdict", "", "By ISO 14253-1",
              [&](std::size_t row) { return name_of(first_.features[row].verdict); })
      .column("tooling", "", "Field 10: the scanner", text("scanner"))
      .column("nonconformance_number", "", "Field 11, to be filled in", [](std::size_t) { return ""; })
      .column("comments", "", "Notes, the method and the filter", comment)
      .take();
}

std::vector<Table> ProcessTables::tables() const { return {capability_table(), first_article_table()}; }

}  // namespace twinfleet
