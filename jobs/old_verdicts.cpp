#include "old_verdicts.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/statistics.hpp"

namespace twinfleet {
namespace {

/// The tables that say something of one scan alone.
Texts tables_by_scan() {
  Texts names;
  for (const std::string name : {"parts", "features", "parameters", "tolerances", "readings", "verdicts",
                                 "scans", "forms", "targets", "views", "deviations", "maps"}) {
    names.push_back(name);
    names.push_back("earlier_" + name);
  }
  return names;
}

void mark_as_old(Table& table) {
  const auto is = [&](std::string_view name) { return table.name.ends_with(name); };
  const std::string_view marked = is("parts")                                            ? "message"
                                  : is("tolerances") || is("readings") || is("verdicts") ? "note"
                                                                                         : "";
  const auto column = std::ranges::find(table.columns, marked, &Column::name);
  if (column == table.columns.end()) return;
  for (std::string& text : std::get<Texts>(column->values)) {
    if (!text.starts_with(old_rules_mark))
      text = fmt::format("{}{}{}", old_rules_mark, text.empty() ? "" : "; ", text);
  }
}

/// A column that the table lacks is left empty.
Table with_columns_of(Table heading, const Table& table) {
  for (Column& column : heading.columns) {
    const auto own = std::ranges::find(table.columns, column.name, &Column::name);
    if (own != table.columns.end() && own->values.index() == column.values.index()) {
      column.values = own->values;
    } else if (std::holds_alternative<Numbers>(column.values)) {
      column.values = Numbers(table.rows(), unknown);
    } else {
      std::visit([&](auto& values) { values.resize(table.rows()); }, column.values);
    }
  }
  return heading;
}

}  // namespace

bool has_old_rules(const Path& results) {
  return std::ranges::any_of(
      read_results(results, Texts{"tolerances"}, {0, 0}).tables,
      [](const Table& table) { return std::ranges::count(table.columns, "least", &Column::name) == 0; });
}

OldVerdicts::OldVerdicts(const Path& folder, const std::function<bool(const PartName&)>& judged_again) {
  try {
    const bool all_old = has_old_rules(folder);
    for (const Table& verdicts : read_results(folder, Texts{"verdicts"}).tables) {
      for (std::size_t row = 0; row < verdicts.rows(); ++row) {
        const PartName name{verdicts.texts("part_number")[row], verdicts.texts("part")[row]};
        if ((all_old || verdicts.texts("note")[row].starts_with(old_rules_mark)) && !judged_again(name))
          parts_.emplace(name.part_number, name.part);
      }
    }
  } catch (const Error&) {
    return;  // There are no results yet, or none that can be read.
  }
  if (parts_.empty()) return;
  for (const std::string& name : tables_by_scan()) {
    for (const Table& table : read_results(folder, Texts{name}).tables) {
      const Texts& numbers = table.texts("part_number");
      const Texts& names = table.texts("part");
      std::vector<std::size_t> rows;
      for (std::size_t row = 0; row < names.size(); ++row) {
        if (parts_.contains({numbers[row], names[row]})) rows.push_back(row);
      }
      if (!rows.empty()) mark_as_old(tables_.emplace_back(rows_of(table, rows)));
    }
  }
}

Texts OldVerdicts::manifest_columns() const {
  Texts names;
  for (const Table& table : tables_) {
    for (const Column& column : table.columns) {
      if (table.name == "parts" && column.meaning == "From the manifest") names.push_back(column.name);
    }
  }
  return names;
}

std::vector<Table> OldVerdicts::tables(std::span<const Table> headings) const {
  std::vector<Table> tables;
  for (const Table& table : tables_) {
    const auto heading = std::ranges::find(headings, table.name, &Table::name);
    tables.push_back(heading == headings.end() ? table : with_columns_of(*heading, table));
  }
  return tables;
}

}  // namespace twinfleet
