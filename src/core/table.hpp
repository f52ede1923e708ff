#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

namespace twinfleet::inline core {

using Integers = std::vector<std::int64_t>;
using Numbers = std::vector<double>;  ///< NaN where the value is not known.
using Texts = std::vector<std::string>;

struct Column {
  std::string name;
  std::string unit;
  std::string meaning;
  std::variant<Integers, Numbers, Texts> values;
};

/// What every output derives from: HDF5, CSV and JSON.
struct Table {
  std::string name;
  std::vector<Column> columns;

  [[nodiscard]] std::size_t rows() const;
  [[nodiscard]] bool has(std::string_view column_name) const;
  /// Throws Error if there is no such column.
  [[nodiscard]] const Column& column(std::string_view column_name) const;
  [[nodiscard]] const Integers& integers(std::string_view column_name) const;
  [[nodiscard]] const Numbers& numbers(std::string_view column_name) const;
  [[nodiscard]] const Texts& texts(std::string_view column_name) const;

  /// Empty, or NaN, if an earlier version of the table had no such column.
  [[nodiscard]] std::string text_at(std::string_view column_name, std::size_t row) const;
  [[nodiscard]] double number_at(std::string_view column_name, std::size_t row) const;

  /// Gives each row this text, in a column that the table has.
  void fill(std::string_view column_name, const std::string& text);
};

/// Null if none has the name.
[[nodiscard]] const Table* find_table(std::span<const Table> tables, std::string_view name);
[[nodiscard]] Table* find_table(std::vector<Table>& tables, std::string_view name);

/// Removes it from the list. It has no columns if it was not there.
[[nodiscard]] Table take_table(std::vector<Table>& tables, std::string_view name);

/// The table's rows under the columns of `heading`. One that it lacks is left empty.
[[nodiscard]] Table with_columns_of(Table heading, const Table& table);

/// Adds each table's rows to the one of the same name in `into`, or the table itself if there is none.
void append_tables(std::vector<Table>& into, std::vector<Table> more);

/// The same columns with no rows.
[[nodiscard]] Table heading_of(const Table& table);

/// The rows at these places, in their order.
[[nodiscard]] Table rows_of(const Table& table, std::span<const std::size_t> rows);

[[nodiscard]] Table rows_from(const Table& table, std::size_t first, std::size_t count);
[[nodiscard]] Table rows_where(const Table& table, std::string_view column, const std::string& text);

/// Declares a table over rows of a struct: each column's type follows from its getter.
template <class Row>
class TableOf {
 public:
  TableOf(std::string name, std::span<const Row> rows) : table_{std::move(name), {}}, rows_(rows) {}

  template <class Get>
  TableOf& column(std::string name, std::string unit, std::string meaning, const Get& get) {
    using Value = std::remove_cvref_t<std::invoke_result_t<Get, const Row&>>;
    using Values = std::conditional_t<std::is_floating_point_v<Value>, Numbers,
                                      std::conditional_t<std::is_integral_v<Value>, Integers, Texts>>;
    Values values;
    values.reserve(rows_.size());
    for (const Row& row : rows_) values.emplace_back(std::invoke(get, row));
    table_.columns.push_back({std::move(name), std::move(unit), std::move(meaning), std::move(values)});
    return *this;
  }

  [[nodiscard]] Table take() { return std::move(table_); }

 private:
  Table table_;
  std::span<const Row> rows_;
};

using SummaryValue = std::variant<std::int64_t, double, std::string>;

/// One row, with a column for each entry.
[[nodiscard]] Table summary_of(const std::vector<std::pair<std::string, SummaryValue>>& entries);

/// Reads a table into rows of a struct. It takes the calls that TableOf takes, so that one function can
/// declare the columns for both.
template <class Row>
class RowsIn {
 public:
  explicit RowsIn(const Table& table) : table_(table), rows_(table.rows()) {}

  template <class Value, class Owner>
  RowsIn& column(std::string_view name, std::string_view /*unit*/, std::string_view /*meaning*/,
                 Value Owner::*field) {
    using Values = std::conditional_t<std::is_floating_point_v<Value>, Numbers,
                                      std::conditional_t<std::is_integral_v<Value>, Integers, Texts>>;
    if (rows_.empty()) return *this;
    const auto& values = std::get<Values>(table_.column(name).values);
    for (std::size_t k = 0; k < rows_.size(); ++k) rows_[k].*field = static_cast<Value>(values[k]);
    return *this;
  }

  [[nodiscard]] std::vector<Row> take() { return std::move(rows_); }

 private:
  const Table& table_;
  std::vector<Row> rows_;
};

}  // namespace twinfleet::inline core
