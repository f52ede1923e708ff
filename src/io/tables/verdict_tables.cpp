#include "io/tables/verdict_tables.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline io {
namespace {

constexpr const char* for_judging = "For judging it again";

template <class Columns>
Columns& limit_columns(Columns& table) {
  using Row = FeatureSpec;
  return table.column("name", "", "The characteristic", &Row::name)
      .column("type", "", "As in the plan", &Row::type)
      .column("faces", "", "Of one of its features", &Row::faces)
      .column("nominal", mm_or_degrees, "As designed, or as given", &Row::nominal)
      .column("lower", mm_or_degrees, "The least that is allowed", &Row::lower)
      .column("upper", mm_or_degrees, "The most, without a bonus", &Row::upper)
      .column("material_limit", "mm", "The size from which a bonus counts; negative if less gives more",
              &Row::material_limit)
      .column("most_bonus", "mm", "The tolerance of that size", &Row::most_bonus)
      .column("datums_may_shift", "", "1 if a datum has a material modifier", &Row::datums_may_shift)
      .column("requirement", "", "As a drawing says it", &Row::drawn)
      .column("method", "", "The association", &Row::method)
      .column("filter", "", "Of the points", &Row::filter)
      .column("scanner", "", "As the plan names it", &Row::scanner)
      .column("location", "", "On the drawing", &Row::location)
      .column("designator", "", "Such as key or critical", &Row::designator)
      .column("note", "", "From the plan", &Row::note)
      .column("skipped", "", "Why it is not measured", &Row::skipped)
      .column("key", "", "What its stored measurement goes by", &Row::key)
      .column("datums", "", "As a drawing shows them", &Row::datums)
      .column("shift_is_unknown", "", "1 if such a datum has no size, and is held fixed",
              &Row::shift_is_unknown)
      .column("asme_method", "", "If the standard is not known: `method` is ISO's, and this ASME's",
              &Row::asme_method)
      .column("asme_key", "", "Likewise", &Row::asme_key);
}

template <class Columns>
Columns& measurement_columns(Columns& table) {
  return table.column("value", "", for_judging, &Measurement::value)
      .column("uncertainty", "", for_judging, &Measurement::uncertainty)
      .column("greatest", "", for_judging, &Measurement::greatest)
      .column("greatest_uncertainty", "", for_judging, &Measurement::greatest_uncertainty)
      .column("unseen", "", for_judging, &Measurement::unseen)
      .column("relief", "", for_judging, &Measurement::mating_size)
      .column("seen", "", for_judging, &Measurement::seen)
      .column("widening", "", for_judging, &Measurement::widening)
      .column("cutoff", "", for_judging, &Measurement::cutoff)
      .column("lack", "", for_judging, &Measurement::why_missing)
      .column("remark", "", for_judging, &Measurement::remark)
      .column("by_boundary", "", for_judging, &Measurement::by_boundary)
      .column("by_least_squares", "", for_judging, &Measurement::by_least_squares)
      .column("partial", "", for_judging, &Measurement::partial)
      .column("lacks_envelope", "", for_judging, &Measurement::lacks_envelope)
      .column("on_alignment", "", for_judging, &Measurement::on_alignment);
}

template <class Columns>
Columns& extreme_columns(Columns& table) {
  return table.column("blur", "", for_judging, &Measurement::blur)
      .column("lowest", "", for_judging, &Measurement::lowest)
      .column("highest", "", for_judging, &Measurement::highest)
      .column("area", "", for_judging, &Measurement::area)
      .column("is_unresolved", "", for_judging, &Measurement::is_unresolved);
}

template <class Columns>
Columns& condition_columns(Columns& table) {
  return table.column("waviness", "mm", "As in `verdicts`", &PlanReadings::waviness)
      .column("ripple", "mm", "Likewise", &PlanReadings::ripple)
      .column("bias", "mm", "Likewise", &PlanReadings::bias)
      .column("plan_key", "", "Of the plan's scanner and filter", &PlanReadings::conditions_key);
}

struct VerdictRow {
  const PartName& name;
  const JudgedFeature& feature;
  const FeatureSpec& spec;
};

Table features_as(std::string name, std::span<const VerdictRow> rows) {
  const auto stated = [](auto FeatureSpec::*field) {
    return [field](const VerdictRow& r) { return r.spec.*field; };
  };
  const auto its = [](auto JudgedFeature::*field) {
    return [field](const VerdictRow& r) { return r.feature.*field; };
  };
  const std::string unit = mm_or_degrees;
  return table_by_part(std::move(name), rows)
      .column("name", "", "The characteristic", stated(&FeatureSpec::name))
      .column("type", "", "As in the plan", stated(&FeatureSpec::type))
      .column("nominal", unit, "As designed, or as given; 0 for a zone", stated(&FeatureSpec::nominal))
      .column("lower", unit, "The least that is allowed", stated(&FeatureSpec::lower))
      .column("upper", unit, "The most, with any bonus",
              [](const VerdictRow& r) { return r.spec.upper + std::fmax(r.feature.bonus, 0); })
      .column("actual", unit,
              "For a zone, the width that holds the feature; at 20 degC if an expansion is given",
              its(&JudgedFeature::actual))
      .column("uncertainty", unit, "Standard; twice it is the guard band", its(&JudgedFeature::uncertainty))
      .column("verdict", "", "pass, fail, undecided or not-measured",
              [](const VerdictRow& r) { return name_of(r.feature.verdict); })
      .column("faces", "", "Of the feature", stated(&FeatureSpec::faces))
      .column("bonus", "mm", "From the feature's size", its(&JudgedFeature::bonus))
      .column("method", "", "The association",
              [](const VerdictRow& r) { return method_used(r.feature, r.spec); })
      .column("filter", "", "Of the points",
              [](const VerdictRow& r) { return filter_used(r.feature, r.spec); })
      .column("seen", "", "The least share that was seen of a surface whose extremes count",
              its(&JudgedFeature::seen))
      .column("note", "", "Why there is no value, or no decision", its(&JudgedFeature::note))
      .column("least", unit, "Of a size, all over the feature; of a profile, its lowest deviation",
              its(&JudgedFeature::least))
      .column("greatest", unit, "Likewise; of a size, `actual` is the one of them that decides",
              its(&JudgedFeature::greatest))
      .column("unit", "", "mm or deg",
              [](const VerdictRow& r) {
                const std::optional<CharacteristicType> type = r.spec.known_type();
                return !type ? "" : is_angular(*type) ? "deg" : "mm";
              })
      .column("datums", "", "As a drawing shows them", stated(&FeatureSpec::datums))
      .take();
}

Table part_verdict_table(const JudgedPart& part, std::span<const VerdictRow> worst,
                         const PlanReadings& readings, double temperature) {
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
    if (r.feature.verdict == Verdict::fail) failed.push_back(r.spec.name);
  }
  const auto condition = [](double value) { return [value](const JudgedPart&) { return value; }; };
  return table
      .column("failing", "", "The characteristics that fail",
              [&](const JudgedPart&) { return fmt::format("{}", fmt::join(failed, "; ")); })
      .column("temperature", "degC", "From which its sizes were corrected", condition(temperature))
      .column("waviness", "mm", "RMS, of the ripple that its largest faces show",
              condition(readings.waviness))
      .column("ripple", "mm", "The share of the scanner's uncertainty that was taken for ripple",
              condition(readings.ripple))
      .column("bias", "mm", "The share that was taken as common to a face", condition(readings.bias))
      .column("note", "", "What else bears on the verdict",
              [&](const JudgedPart&) { return part.is_measured ? part.remark : "the part failed"; })
      .take();
}

}  // namespace

Table limits_table(std::span<const FeatureSpec> specs, const std::string& part_number) {
  TableOf<FeatureSpec> table("characteristics", specs);
  return limit_columns(
             table.column("part_number", "", "The design", [&](const FeatureSpec&) { return part_number; }))
      .take();
}

std::vector<FeatureSpec> specification_in(const Table& limits) {
  RowsIn<FeatureSpec> rows(limits);
  return limit_columns(rows).take();
}

std::vector<Table> readings_tables(const PartName& name, const PlanReadings& readings) {
  TableOf<KeyedMeasurement> measurements("measurements", readings.measurements);
  extreme_columns(measurement_columns(measurements))
      .column("surfaces", "", for_judging,
              [](const Measurement& row) { return fmt::format("{}", fmt::join(row.surfaces, " ")); })
      .column("key", "", for_judging, &KeyedMeasurement::key);
  TableOf<PlanReadings> conditions("conditions", {&readings, 1});
  std::vector<Table> tables{measurements.take(), condition_columns(conditions).take()};
  for (Table& table : tables) {
    table.columns.insert(table.columns.begin(),
                         {{"part_number", "", "The design", Texts(table.rows(), name.part_number)},
                          {"part", "", "The made piece", Texts(table.rows(), name.part)}});
  }
  return tables;
}

std::optional<PlanReadings> readings_in(std::span<const Table> tables) {
  const Table* conditions = find_table(tables, "conditions");
  if (conditions == nullptr) return std::nullopt;
  RowsIn<PlanReadings> only_row(*conditions);
  PlanReadings readings = condition_columns(only_row).take().at(0);
  if (const Table* measurements = find_table(tables, "measurements")) {
    RowsIn<KeyedMeasurement> rows(*measurements);
    if (measurements->has("area")) extreme_columns(rows);
    readings.measurements = measurement_columns(rows).column("key", "", "", &KeyedMeasurement::key).take();
    for (std::size_t row = 0; row < readings.measurements.size(); ++row) {
      for (const std::string& face : split(measurements->texts("surfaces")[row], ' ')) {
        if (!face.empty()) readings.measurements[row].surfaces.push_back(std::stoul(face));
      }
    }
  }
  return readings;
}

std::string column_of(Verdict verdict) {
  return verdict == Verdict::not_measured ? "not_measured" : std::string(name_of(verdict));
}

std::vector<Table> verdict_tables(const JudgedPart& part, std::span<const FeatureSpec> specs,
                                  const PlanReadings& readings, double temperature) {
  std::vector<VerdictRow> all;
  for (std::size_t k = 0; k < specs.size(); ++k) all.push_back({part.name, part.features[k], specs[k]});
  std::vector<VerdictRow> worst;
  const std::vector<WorstFeature> deciding = worst_features(part, specs);
  for (const auto& [place, feature] : deciding) worst.push_back({part.name, feature, specs[place]});
  return {features_as("tolerances", worst), features_as("readings", all),
          part_verdict_table(part, worst, readings, temperature)};
}

}  // namespace twinfleet::inline io
