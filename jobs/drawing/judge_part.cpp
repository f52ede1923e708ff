#include "judge_part.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include <unordered_set>
#include "measuring.hpp"

namespace twinfleet {
namespace {

struct VerdictRow {
  const PartName& name;
  const JudgedFeature& feature;
  std::size_t row;
};

Table features_as(std::string name, std::span<const VerdictRow> rows, const Table& limits) {
  const auto text = [&](std::string_view column) {
    return [&texts = limits.texts(column)](const VerdictRow& r) { return texts[r.row]; };
  };
  const auto number = [&](std::string_view column) {
    return [&numbers = limits.numbers(column)](const VerdictRow& r) { return numbers[r.row]; };
  };
  const auto its = [](auto JudgedFeature::*field) {
    return [field](const VerdictRow& r) { return r.feature.*field; };
  };
  const std::string unit = mm_or_degrees;
  return table_by_part(std::move(name), rows)
      .column("name", "", "The characteristic", text("name"))
      .column("type", "", "As in the plan", text("type"))
      .column("nominal", unit, "As designed, or as given; 0 for a zone", number("nominal"))
      .column("lower", unit, "The least that is allowed", number("lower"))
      .column(
          "upper", unit, "The most, with any bonus",
          [&](const VerdictRow& r) { return limits.numbers("upper")[r.row] + std::fmax(r.feature.bonus, 0); })
      .column("actual", unit,
              "For a zone, the width that holds the feature; at 20 degC if an expansion is given",
              its(&JudgedFeature::actual))
      .column("uncertainty", unit, "Standard; twice it is the guard band", its(&JudgedFeature::uncertainty))
      .column("verdict", "", "pass, fail, undecided or not-measured",
              [](const VerdictRow& r) { return name_of(r.feature.verdict); })
      .column("faces", "", "Of the feature", text("faces"))
      .column("bonus", "mm", "From the feature's size", its(&JudgedFeature::bonus))
      .column("method", "", "The association",
              [&](const VerdictRow& r) { return method_used(r.feature, limits, r.row); })
      .column("filter", "", "Of the points",
              [&](const VerdictRow& r) { return filter_used(r.feature, limits, r.row); })
      .column("seen", "", "The least share that was seen of a surface whose extremes count",
              its(&JudgedFeature::seen))
      .column("note", "", "Why there is no value, or no decision", its(&JudgedFeature::note))
      .column("least", unit, "Of a size, all over the feature", its(&JudgedFeature::least))
      .column("greatest", unit, "Likewise; `actual` is the one of them that decides",
              its(&JudgedFeature::greatest))
      .column("unit", "", "mm or deg",
              [&](const VerdictRow& r) {
                const std::optional<CharacteristicType> type = type_of_row(limits, r.row);
                return !type ? "" : is_angular(*type) ? "deg" : "mm";
              })
      .column("datums", "", "As a drawing shows them", text("datums"))
      .take();
}

/// Of each characteristic, the feature with the worst verdict and, among those, the least room.
std::vector<VerdictRow> worst_features(const JudgedPart& part, const Table& limits) {
  const Texts& names = limits.texts("name");
  std::vector<VerdictRow> rows;
  for (std::size_t row = 0; row < names.size();) {
    std::size_t worst = row;
    for (; row < names.size() && names[row] == names[worst]; ++row)
      worst = is_worse(part.features[row], part.features[worst]) ? row : worst;
    rows.push_back({part.name, part.features[worst], worst});
  }
  return rows;
}

Table part_verdict_table(const JudgedPart& part, std::span<const VerdictRow> worst, const Table& limits) {
  TableOf<JudgedPart> table = table_by_part<JudgedPart>("verdicts", {&part, 1});
  table.column("verdict", "", "The worst of its characteristics'",
               [](const JudgedPart& p) { return name_of(p.verdict); });
  for (const Verdict verdict : {Verdict::pass, Verdict::fail, Verdict::undecided, Verdict::not_measured}) {
    table.column(column_of(verdict), "", "Characteristics with this verdict", [&](const JudgedPart&) {
      return std::ranges::count(worst, verdict, [](const VerdictRow& r) { return r.feature.verdict; });
    });
  }
  Texts failed;
  for (const VerdictRow& r : worst) {
    if (r.feature.verdict == Verdict::fail) failed.push_back(limits.texts("name")[r.row]);
  }
  const bool placed = !part.conditions.columns.empty();
  const auto condition = [&](std::string_view column) {
    return
        [&, column](const JudgedPart&) { return placed ? part.conditions.numbers(column).front() : unknown; };
  };
  return table
      .column("failing", "", "The characteristics that fail",
              [&](const JudgedPart&) { return fmt::format("{}", fmt::join(failed, "; ")); })
      .column("temperature", "degC", "From which its sizes were corrected", condition("temperature"))
      .column("waviness", "mm", "RMS, of the ripple that its largest faces show", condition("waviness"))
      .column("ripple", "mm", "The share of the scanner's uncertainty that was taken for ripple",
              condition("ripple"))
      .column("bias", "mm", "The share that was taken as common to a face", condition("bias"))
      .column("note", "", "What else bears on the verdict",
              [&](const JudgedPart&) { return placed ? part.remark : "the part failed"; })
      .take();
}

}  // namespace

std::string column_of(Verdict verdict) {
  return verdict == Verdict::not_measured ? "not_measured" : std::string(name_of(verdict));
}

std::string method_used(const JudgedFeature& feature, const Table& limits, std::size_t row) {
  if (feature.by_least_squares) return "least-squares";
  const std::string& by_asme = limits.texts("asme_method")[row];
  if (by_asme.empty()) return limits.texts("method")[row];
  return feature.by_asme ? "ASME: " + by_asme : "ISO: " + limits.texts("method")[row];
}

std::string filter_used(const JudgedFeature& feature, const Table& limits, std::size_t row) {
  const std::string& filter = limits.texts("filter")[row];
  if (feature.cutoff > 0) return fmt::format("Gaussian {:.2g} mm, above the noise", feature.cutoff);
  return feature.widening < 1.05 || filter == "none"
             ? filter
             : fmt::format("{}; widened {:.1f} times", filter, feature.widening);
}

std::optional<CharacteristicType> type_of_row(const Table& limits, std::size_t row) {
  if (!limits.texts("skipped")[row].empty()) return std::nullopt;
  return static_cast<CharacteristicType>(std::ranges::find(characteristic_types, limits.texts("type")[row]) -
                                         characteristic_types.begin());
}

std::array<double, 2> limits_of_row(const Table& limits, std::size_t row) {
  return {std::fmax(limits.numbers("lower")[row], -HUGE_VAL),
          std::fmin(limits.numbers("upper")[row], HUGE_VAL)};
}

bool has_all_measurements(const Table& limits, const Table& measurements) {
  const std::unordered_set<std::string_view> keys(measurements.texts("key").begin(),
                                                  measurements.texts("key").end());
  const auto is_there = [&](const std::string& key) { return key.empty() || keys.contains(key); };
  return std::ranges::all_of(limits.texts("key"), is_there) &&
         std::ranges::all_of(limits.texts("asme_key"), is_there);
}

JudgedPart judge_part(const PartName& name, const Table& limits, std::span<const Table> tables,
                      std::span<const Finding> findings) {
  const Table none;
  const auto table_named = [&](std::string_view wanted) -> const Table& {
    return find_table(tables, wanted) == nullptr ? none : *find_table(tables, wanted);
  };
  JudgedPart part{.name = name, .conditions = table_named("conditions"), .remark = doubt_in(findings)};
  const auto is_of_pose = [](const Finding& finding) {
    return finding.kind == FindingKind::symmetric_pose || finding.kind == FindingKind::ambiguous_pose;
  };
  if (part.remark.empty() && std::ranges::any_of(findings, is_of_pose))
    part.remark = "several poses fit equally well, so like faces may have changed places";
  const Table& measured = table_named("measurements");
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t at = 0; !measured.columns.empty() && at < measured.rows(); ++at)
    places.emplace(measured.texts("key")[at], at);
  for (std::size_t row = 0; row < limits.rows(); ++row) {
    const auto judged_by = [&](std::string_view key) -> JudgedFeature {
      const std::string& skipped = limits.texts("skipped")[row];
      const auto place = places.find(limits.texts(key)[row]);
      if (place == places.end()) return {.note = skipped.empty() ? "the part failed" : skipped};
      const FeatureLimits own{type_of_row(limits, row).value(),
                              limits_of_row(limits, row),
                              {limits.numbers("material_limit")[row], limits.numbers("most_bonus")[row]},
                              limits.integers("shift_is_unknown")[row] != 0};
      return judge_feature(own, measurement_at(measured, place->second), findings);
    };
    part.features.push_back(limits.texts("asme_key")[row].empty()
                                ? judged_by("key")
                                : by_both_standards(judged_by("key"), judged_by("asme_key")));
    part.verdict = std::max(part.verdict, part.features.back().verdict);
  }
  return part;
}

std::vector<Table> verdict_tables(const JudgedPart& part, const Table& limits) {
  std::vector<VerdictRow> all;
  for (std::size_t row = 0; row < part.features.size(); ++row)
    all.push_back({part.name, part.features[row], row});
  const std::vector<VerdictRow> worst = worst_features(part, limits);
  return {features_as("tolerances", worst, limits), features_as("readings", all, limits),
          part_verdict_table(part, worst, limits)};
}

}  // namespace twinfleet
