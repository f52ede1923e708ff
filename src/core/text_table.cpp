#include "core/text_table.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/text.hpp"

namespace twinfleet::inline core {
namespace {

std::string cell_text(const Column& column, std::size_t row, int decimals) {
  if (const auto* integers = std::get_if<Integers>(&column.values)) return std::to_string((*integers)[row]);
  if (const auto* texts = std::get_if<Texts>(&column.values)) return printable((*texts)[row]);
  const double value = std::get<Numbers>(column.values)[row];
  if (!std::isfinite(value)) return "";
  return fmt::format("{:.{}f}", std::abs(value) < 0.5 * std::pow(10, -decimals) ? 0.0 : value, decimals);
}

}  // namespace

std::string as_columns(const Table& table, int decimals) {
  Texts lines(table.rows() + 1);
  for (const Column& column : table.columns) {
    Texts cells{column.name};
    for (std::size_t row = 0; row < table.rows(); ++row) cells.push_back(cell_text(column, row, decimals));
    std::size_t width = 0;
    for (const std::string& cell : cells) width = std::max(width, cell.size());
    const bool text = std::holds_alternative<Texts>(column.values);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      lines[k] += text ? fmt::format("{:<{}}  ", cells[k], width) : fmt::format("{:>{}}  ", cells[k], width);
    }
  }
  std::string all;
  for (const std::string& line : lines) all += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  return all;
}

std::string as_lines(const Table& table, int decimals) {
  std::size_t width = 0;
  for (const Column& column : table.columns) width = std::max(width, column.name.size());
  std::string all;
  for (const Column& column : table.columns) {
    const std::string value = cell_text(column, 0, decimals);
    if (!value.empty()) {
      all += fmt::format("{:<{}}  {}{}{}\n", column.name, width, value, column.unit.empty() ? "" : " ",
                         column.unit);
    }
  }
  return all;
}

}  // namespace twinfleet::inline core
