#include "core/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "core/error.hpp"

namespace twinfleet {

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

}  // namespace twinfleet
