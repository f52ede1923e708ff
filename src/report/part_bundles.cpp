#include "report/part_bundles.hpp"

#include <algorithm>
#include <cmath>

#include "core/statistics.hpp"
#include "io/out_of_date.hpp"
#include "io/results.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline report {
namespace {

constexpr std::size_t most_parts_within = 200;
constexpr std::size_t most_charted = 2'000'000;

/// For some parts, by part number and name: the place of each in its fleet.
using Places = std::map<std::pair<std::string, std::string>, std::size_t>;

/// Reads a table whose rows are in the order of `parts`, a block at a time.
class TableCursor {
 public:
  TableCursor(Path results, std::string name, std::size_t block)
      : results_(std::move(results)), name_(std::move(name)), block_(block) {}

  /// The next rows, as far as they are of these parts.
  void take(const Places& parts, std::vector<Table>& into) {
    while (!ended_) {
      if (at_ == held_.rows()) {
        const Document block = read_results(results_, Texts{name_}, {read_, block_});
        ended_ = block.tables.empty() || block.tables.front().rows() == 0;
        if (ended_) return;
        held_ = block.tables.front();
        read_ += held_.rows();
        at_ = 0;
      }
      const Texts& numbers = held_.texts("part_number");
      const Texts& names = held_.texts("part");
      std::vector<std::size_t> rows;
      while (at_ < names.size() && parts.contains({numbers[at_], names[at_]})) rows.push_back(at_++);
      if (!rows.empty()) append_tables(into, {rows_of(held_, rows)});
      if (at_ < names.size()) return;
    }
  }

 private:
  Path results_;
  std::string name_;
  std::size_t block_;
  Table held_;
  std::size_t at_ = 0;
  std::size_t read_ = 0;
  bool ended_ = false;
};

/// For each row of `capability` and `fleet`, a value for every part of its part number.
class FleetSeries {
 public:
  FleetSeries(const Document& main, const std::map<std::string, std::size_t>& fleet_sizes) {
    for (const std::string name : {"capability", "fleet"}) {
      const auto table = std::ranges::find(main.tables, name, &Table::name);
      for (std::size_t row = 0; table != main.tables.end() && row < table->rows(); ++row) {
        const auto fleet = fleet_sizes.find(table->texts("part_number")[row]);
        if (fleet == fleet_sizes.end()) continue;  // It has a plan, and no scan yet.
        const std::size_t size = fleet->second;
        if (values_.size() + size > most_charted) break;
        firsts_.try_emplace(key_of(*table, row), values_.size());
        lines_.push_back({name, row, values_.size()});
        values_.resize(values_.size() + size, unknown);
      }
    }
    verdicts_.resize(values_.size());
  }

  void add(const Table& table, const Places& places) {
    const bool judged = table.name == "readings";
    if (!judged && table.name != "parameters") return;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      const auto first = firsts_.find(key_of(table, row));
      if (first == firsts_.end() || !table.text_at(out_of_date_column, row).empty() ||
          (judged && table.texts("note")[row].starts_with(old_rules_mark)))
        continue;
      const std::size_t at =
          first->second + places.at({table.texts("part_number")[row], table.texts("part")[row]});
      values_[at] = table.numbers(judged ? "actual" : "measured")[row];
      // The limit that is drawn has no bonus, as in the capability.
      if (judged) values_[at] -= std::fmax(table.numbers("bonus")[row], 0);
      const std::string verdict = judged ? table.texts("verdict")[row] : "";
      verdicts_[at] = verdict == "fail" ? 3 : verdict == "undecided" ? 2 : verdict == "pass" ? 1 : 0;
    }
  }

  [[nodiscard]] std::vector<Table> take_tables() {
    std::vector<Table> tables{TableOf<Line>("series", lines_)
                                  .column("table", "", "", &Line::table)
                                  .column("row", "", "", &Line::row)
                                  .column("first", "", "", &Line::first)
                                  .take()};
    Table& values = tables.emplace_back(Table{"series_values", {}});
    values.columns.push_back({"value", "", "", std::move(values_)});
    values.columns.push_back({"verdict", "", "None, pass, undecided or fail", std::move(verdicts_)});
    return tables;
  }

 private:
  struct Line {
    std::string table;
    std::size_t row;
    std::size_t first;
  };
  using Key = std::tuple<std::string, bool, std::string, std::string>;

  static Key key_of(const Table& table, std::size_t row) {
    const std::string& number = table.texts("part_number")[row];
    if (table.name == "capability" || table.name == "readings")
      return {number, true, table.texts("name")[row], table.texts("faces")[row]};
    return {number, false, table.texts("parameter")[row], std::to_string(table.integers("face")[row])};
  }

  std::map<Key, std::size_t> firsts_;
  std::vector<Line> lines_;
  Numbers values_;
  Integers verdicts_;
};

}  // namespace

void add_part_bundles(const Path& results, Document& main, PageWriter& page) {
  const auto parts = std::ranges::find(main.tables, "parts", &Table::name);
  if (parts == main.tables.end()) return;
  const Texts& numbers = parts->texts("part_number");
  std::map<std::string, std::size_t> fleet_sizes;
  for (const std::string& number : numbers) ++fleet_sizes[number];
  FleetSeries series(main, fleet_sizes);
  std::vector<TableCursor> cursors{{results, "maps", 200}};
  for (const char* name : {"features", "parameters", "tolerances", "readings", "rescan", "targets", "views",
                           "deviations", "pores", "scans"})
    cursors.emplace_back(results, name, 8192);

  Integers bundles;
  std::map<std::string, std::size_t> listed;
  for (std::int64_t bundle = 0; bundles.size() < numbers.size(); ++bundle) {
    Places places;
    for (std::int64_t faces = 0; bundles.size() < numbers.size() && places.size() < 100 && faces < 10'000;
         bundles.push_back(bundle)) {
      const std::size_t row = bundles.size();
      places[{numbers[row], parts->texts("part")[row]}] = listed[numbers[row]]++;
      faces += parts->integers("faces_measured")[row];
    }
    std::vector<Table> tables;
    for (TableCursor& cursor : cursors) cursor.take(places, tables);
    if (Table* parameters = find_table(tables, "parameters")) separate_fit_uncertainty(*parameters);
    for (const Table& table : tables) series.add(table, places);
    page.add("parts-" + std::to_string(bundle), tables, numbers.size() > most_parts_within);
  }
  page.add("series", series.take_tables(), numbers.size() > most_parts_within);
  parts->columns.push_back({"report bundle", "", "", std::move(bundles)});
}

}  // namespace twinfleet::inline report
