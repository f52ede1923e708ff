#include "io/tables/fleet_tables.hpp"

#include "io/tables/part_tables.hpp"

namespace twinfleet::inline io {
namespace {

/// The columns part_number, face and parameter, from each row's `key`.
template <class Row>
TableOf<Row> table_by_parameter(std::string name, std::span<const Row> rows) {
  TableOf<Row> table(std::move(name), rows);
  table.column("part_number", "", "The design", [](const Row& row) { return row.key.part_number; })
      .column("face", "", "Its number, from 1", [](const Row& row) { return row.key.face; })
      .column("parameter", "", "As in the table of parameters",
              [](const Row& row) { return row.key.parameter; });
  return table;
}

template <class Row>
void add_moments(TableOf<Row>& table) {
  table
      .column("parts", "", "On which the face was measured",
              [](const Row& row) { return static_cast<std::int64_t>(row.moments.count); })
      .column("mean", mm_or_degrees, "Of the measured values",
              [](const Row& row) { return row.moments.mean; })
      .column("sigma", mm_or_degrees, "Their sample standard deviation",
              [](const Row& row) { return row.moments.sigma(); });
}

Table fleet_table(std::span<const ParameterSummary> rows) {
  using Row = ParameterSummary;
  const auto drifts = [](const Row& row) {
    return row.drifts_by_lot ? (row.drifts_by_date ? "date and lot" : "lot")
                             : (row.drifts_by_date ? "date" : "");
  };
  TableOf<Row> table = table_by_parameter<Row>("fleet", rows);
  table.column("nominal", mm_or_degrees, "As designed", &Row::nominal);
  add_moments(table);
  return table.column("min", mm_or_degrees, "The least value", [](const Row& r) { return r.values->least(); })
      .column("max", mm_or_degrees, "The greatest value", [](const Row& r) { return r.values->most(); })
      .column("range", mm_or_degrees, "From the least to the greatest",
              [](const Row& r) { return r.values->most() - r.values->least(); })
      .column("warned", "", "How many of the parts have a warning", &Row::warned)
      .column("drift", "", "date, lot or both, where more than chance is at work", drifts)
      .column("drift_per_day", "mm or deg, per day", "The least-squares slope against the date",
              [](const Row& r) { return r.drift.per_day; })
      .column("drift_uncertainty", "mm or deg, per day", "Its standard error",
              [](const Row& r) { return r.drift.per_day_uncertainty; })
      .column("lot_range", mm_or_degrees, "From the lowest lot's mean to the highest",
              [](const Row& r) { return r.drift.lot_range; })
      .take();
}

Table lots_table(std::span<const ParameterSummary> parameters) {
  struct Row {
    ParameterKey key;
    std::string lot;
    Moments moments;
  };
  std::vector<Row> rows;
  for (const ParameterSummary& one : parameters) {
    for (const auto& [lot, moments] : one.values->lots()) rows.push_back({one.key, lot, moments});
  }
  TableOf<Row> table = table_by_parameter<Row>("lots", rows);
  table.column("lot", "", "From the manifest", &Row::lot);
  add_moments(table);
  return table.take();
}

Table outliers_table(std::span<const FleetOutlier> outliers) {
  using Outlier = FleetOutlier;
  const auto finite = [](double value) { return std::isfinite(value) ? value : unknown; };
  return table_by_parameter<Outlier>("outliers", outliers)
      .column("part", "", "The made piece that stands out", &Outlier::part)
      .column("measured", mm_or_degrees, "Its value", &Outlier::measured)
      .column("median", mm_or_degrees, "Of the fleet", [](const Outlier& r) { return r.usual.median; })
      .column("usual_min", mm_or_degrees, "The least value that would not stand out",
              [&](const Outlier& r) { return finite(r.usual.low); })
      .column("usual_max", mm_or_degrees, "The greatest such value",
              [&](const Outlier& r) { return finite(r.usual.high); })
      .take();
}

}  // namespace

std::vector<ParameterValue> parameters_in(const Table& parameters) {
  return RowsIn<ParameterValue>(parameters)
      .column("part_number", "", "", &ParameterValue::part_number)
      .column("part", "", "", &ParameterValue::part)
      .column("face", "", "", &ParameterValue::face)
      .column("parameter", "", "", &ParameterValue::parameter)
      .column("nominal", "", "", &ParameterValue::nominal)
      .column("measured", "", "", &ParameterValue::measured)
      .column("fit_uncertainty", "", "", &ParameterValue::uncertainty)
      .take();
}

std::vector<Table> fleet_tables(const FleetSummary& summary) {
  const std::vector<ParameterSummary> parameters = summary.parameters();
  std::vector<Table> tables{fleet_table(parameters), outliers_table(summary.outliers()),
                            lots_table(parameters)};
  if (tables.back().rows() == 0) tables.pop_back();
  return tables;
}

}  // namespace twinfleet::inline io
