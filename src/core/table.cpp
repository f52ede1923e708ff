#include "core/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include <cmath>
#include <numeric>
#include "core/error.hpp"

namespace twinfleet::inline core {

std::size_t Table::rows() const {
  if (columns.empty()) return 0;
  return std::visit([](const auto& values) { return values.size(); }, columns.front().values);
}

const Column& Table::column(std::string_view column_name) const {
  for (const Column& candidate : columns) {
    if (candidate.name == column_name) return candidate;
  }
  throw Error{{.cause = fmt::format("the table {} has no column {}", name, column_name),
               .remedy = "Use a file that twinfleet wrote."}};
}

const Integers& Table::integers(std::string_view column_name) const {
  return std::get<Integers>(column(column_name).values);
}

const Numbers& Table::numbers(std::string_view column_name) const {
  return std::get<Numbers>(column(column_name).values);
}

const Texts& Table::texts(std::string_view column_name) const {
  return std::get<Texts>(column(column_name).values);
}

bool Table::has(std::string_view column_name) const {
  return std::ranges::count(columns, column_name, &Column::name) > 0;
}

std::string Table::text_at(std::string_view column_name, std::size_t row) const {
  return has(column_name) ? texts(column_name).at(row) : "";
}

double Table::number_at(std::string_view column_name, std::size_t row) const {
  return has(column_name) ? numbers(column_name).at(row) : NAN;
}

void Table::fill(std::string_view column_name, const std::string& text) {
  const auto found = std::ranges::find(columns, column_name, &Column::name);
  if (found != columns.end()) found->values = Texts(rows(), text);
}

const Table* find_table(std::span<const Table> tables, std::string_view name) {
  const auto found = std::ranges::find(tables, name, &Table::name);
  return found == tables.end() ? nullptr : &*found;
}

Table* find_table(std::vector<Table>& tables, std::string_view name) {
  const auto found = std::ranges::find(tables, name, &Table::name);
  return found == tables.end() ? nullptr : &*found;
}

Table take_table(std::vector<Table>& tables, std::string_view name) {
  const auto found = std::ranges::find(tables, name, &Table::name);
  if (found == tables.end()) return {};
  Table taken = std::move(*found);
  tables.erase(found);
  return taken;
}

Table with_columns_of(Table heading, const Table& table) {
  for (Column& column : heading.columns) {
    const auto own = std::ranges::find(table.columns, column.name, &Column::name);
    if (own != table.columns.end() && own->values.index() == column.values.index()) {
      column.values = own->values;
    } else if (std::holds_alternative<Numbers>(column.values)) {
      column.values = Numbers(table.rows(), NAN);
    } else {
      std::visit([&](auto& values) { values.resize(table.rows()); }, column.values);
    }
  }
  return heading;
}

Table heading_of(const Table& table) {
  Table heading{table.name, {}};
  for (const Column& column : table.columns) {
    Column& empty = heading.columns.emplace_back(Column{column.name, column.unit, column.meaning, {}});
    std::visit([&]<class Values>(const Values&) { empty.values = Values{}; }, column.values);
  }
  return heading;
}

Table rows_of(const Table& table, std::span<const std::size_t> rows) {
  Table some = heading_of(table);
  for (std::size_t c = 0; c < some.columns.size(); ++c) {
    std::visit(
        [&]<class Values>(Values& values) {
          const auto& all = std::get<Values>(table.columns[c].values);
          values.reserve(rows.size());
          for (const std::size_t row : rows) values.push_back(all[row]);
        },
        some.columns[c].values);
  }
  return some;
}

Table rows_from(const Table& table, std::size_t first, std::size_t count) {
  std::vector<std::size_t> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  return rows_of(table, rows);
}

Table rows_where(const Table& table, std::string_view column, const std::string& text) {
  const Texts& texts = table.texts(column);
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < texts.size(); ++row) {
    if (texts[row] == text) rows.push_back(row);
  }
  return rows_of(table, rows);
}

void append_tables(std::vector<Table>& into, std::vector<Table> more) {
  for (Table& table : more) {
    const auto target = std::ranges::find(into, table.name, &Table::name);
    if (target == into.end()) {
      into.push_back(std::move(table));
      continue;
    }
    for (std::size_t c = 0; c < target->columns.size(); ++c) {
      std::visit(
          [&](auto& values) {
            auto& added = std::get<std::remove_reference_t<decltype(values)>>(table.columns.at(c).values);
            std::move(added.begin(), added.end(), std::back_inserter(values));
          },
          target->columns[c].values);
    }
  }
}

Table summary_of(const std::vector<std::pair<std::string, SummaryValue>>& entries) {
  Table table;
  for (const auto& [key, value] : entries) {
    Column& column = table.columns.emplace_back(Column{key, "", "", {}});
    std::visit([&](const auto& one) { column.values = std::vector{one}; }, value);
  }
  return table;
}

}  // namespace twinfleet::inline core
