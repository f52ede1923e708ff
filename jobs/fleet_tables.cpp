#include "fleet_tables.hpp"

namespace twinfleet {
namespace {

/// That a steady fleet has any false outlier; and the same for a false drift of each kind.
constexpr double false_alarm = 0.02;

/// The columns part_number, face and parameter, from each row's `key`.
template <class Row>
TableOf<Row> table_by_parameter(std::string name, std::span<const Row> rows) {
  TableOf<Row> table(std::move(name), rows);
  table.column("part_number", "", "The design", [](const Row& row) { return std::get<0>(row.key); })
      .column("face", "", "Its number, from 1", [](const Row& row) { return std::get<1>(row.key); })
      .column("parameter", "", "As in the table of parameters",
              [](const Row& row) { return std::get<2>(row.key); });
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

}  // namespace

FleetTables::Key FleetTables::key_of(const Table& parameters, std::size_t row) {
  return {parameters.texts("part_number")[row], parameters.integers("face")[row],
          parameters.texts("parameter")[row]};
}

void FleetTables::add(const Table& parameters, bool warned, double day, const std::string& lot) {
  for (std::size_t row = 0; row < parameters.rows(); ++row) {
    if (!std::isfinite(parameters.numbers("measured")[row])) continue;
    const Key key = key_of(parameters, row);
    const bool magnitude = std::get<2>(key) == "position" || std::get<2>(key) == "tilt";
    const auto [entry, fresh] =
        entries_.try_emplace(key, Entry{FleetParameter(magnitude), parameters.numbers("nominal")[row]});
    entry->second.values.add(parameters.numbers("measured")[row], parameters.numbers("uncertainty")[row], day,
                             lot);
    entry->second.warned += warned ? 1 : 0;
    Tests& tests = tests_[std::get<0>(key)];
    ++tests.values;
    tests.parameters += fresh ? 1 : 0;
  }
}

void FleetTables::compare(const Table& parameters) {
  for (std::size_t row = 0; row < parameters.rows(); ++row) {
    const double measured = parameters.numbers("measured")[row];
    if (!std::isfinite(measured)) continue;
    const Key key = key_of(parameters, row);
    Entry& entry = entries_.at(key);
    if (!entry.usual)
      entry.usual = entry.values.usual_range(false_alarm / tests_.at(std::get<0>(key)).values);
    if (measured < entry.usual->low || measured > entry.usual->high) {
      outliers_.push_back({key, parameters.texts("part")[row], measured, *entry.usual});
    }
  }
}

Table FleetTables::fleet_table() const {
  struct Row {
    Key key;
    const Entry* entry;
    Moments moments;
    Drift drift;
  };
  std::vector<Row> rows;
  for (const auto& [key, entry] : entries_)
    rows.push_back({key, &entry, entry.values.all(), entry.values.drift()});
  const auto drifts = [&](const Row& row) {
    const double rare = false_alarm / tests_.at(std::get<0>(row.key)).parameters;
    const bool by_date = row.drift.date_chance < rare;
    return row.drift.lot_chance < rare ? (by_date ? "date and lot" : "lot") : (by_date ? "date" : "");
  };
  TableOf<Row> table = table_by_parameter<Row>("fleet", rows);
  table.column("nominal", mm_or_degrees, "As designed", [](const Row& r) { return r.entry->nominal; });
  add_moments(table);
  return table
      .column("min", mm_or_degrees, "The least value", [](const Row& r) { return r.entry->values.least(); })
      .column("max", mm_or_degrees, "The greatest value", [](const Row& r) { return r.entry->values.most(); })
      .column("range", mm_or_degrees, "From the least to the greatest",
              [](const Row& r) { return r.entry->values.most() - r.entry->values.least(); })
      .column("warned", "", "How many of the parts have a warning",
              [](const Row& r) { return r.entry->warned; })
      .column("drift", "", "date, lot or both, where more than chance is at work", drifts)
      .column("drift_per_day", "mm or deg, per day", "The least-squares slope against the date",
              [](const Row& r) { return r.drift.per_day; })
      .column("drift_uncertainty", "mm or deg, per day", "Its standard error",
              [](const Row& r) { return r.drift.per_day_uncertainty; })
      .column("lot_range", mm_or_degrees, "From the lowest lot's mean to the highest",
              [](const Row& r) { return r.drift.lot_range; })
      .take();
}

Table FleetTables::lots_table() const {
  struct Row {
    Key key;
    std::string lot;
    Moments moments;
  };
  std::vector<Row> rows;
  for (const auto& [key, entry] : entries_) {
    for (const auto& [lot, moments] : entry.values.lots()) rows.push_back({key, lot, moments});
  }
  TableOf<Row> table = table_by_parameter<Row>("lots", rows);
  table.column("lot", "", "From the manifest", &Row::lot);
  add_moments(table);
  return table.take();
}

Table FleetTables::outliers_table() const {
  const auto finite = [](double value) { return std::isfinite(value) ? value : unknown; };
  return table_by_parameter<Outlier>("outliers", outliers_)
      .column("part", "", "The made piece that stands out", &Outlier::part)
      .column("measured", mm_or_degrees, "Its value", &Outlier::measured)
      .column("median", mm_or_degrees, "Of the fleet", [](const Outlier& r) { return r.usual.median; })
      .column("usual_min", mm_or_degrees, "The least value that would not stand out",
              [&](const Outlier& r) { return finite(r.usual.low); })
      .column("usual_max", mm_or_degrees, "The greatest such value",
              [&](const Outlier& r) { return finite(r.usual.high); })
      .take();
}

std::vector<Table> FleetTables::tables() const {
  std::vector<Table> tables{fleet_table(), outliers_table(), lots_table()};
  if (tables.back().rows() == 0) tables.pop_back();
  return tables;
}

}  // namespace twinfleet
