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

namespace twinfleet {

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
  /// Throws Error if there is no such column.
  [[nodiscard]] const Column& column(std::string_view column_name) const;
  [[nodiscard]] const Integers& integers(std::string_view column_name) const;
  [[nodiscard]] const Numbers& numbers(std::string_view column_name) const;
  [[nodiscard]] const Texts& texts(std::string_view column_name) const;
};

/// Adds each table's rows to the one of the same name in `into`, or the table itself if there is none.
void append_tables(std::vector<Table>& into, std::vector<Table> more);

/// The same columns with no rows.
[[nodiscard]] Table heading_of(const Table& table);

/// The rows at these places, in their order.
[[nodiscard]] Table rows_of(const Table& table, std::span<const std::size_t> rows);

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

}  // namespace twinfleet
