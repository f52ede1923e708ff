#include "io/targets_file.hpp"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/csv_table.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet::inline io {
namespace {

constexpr std::size_t most_targets = 1000;

using Triple = std::array<std::size_t, 3>;

std::optional<Triple> columns_named(const CsvTable& table, const std::array<std::string_view, 3>& names) {
  Triple columns{};
  for (std::size_t k = 0; k < 3; ++k) {
    const std::optional<std::size_t> column = table.column(names[k]);
    if (!column) return std::nullopt;
    columns[k] = *column;
  }
  return columns;
}

std::optional<double> length_in(const CsvTable& table, std::size_t row, std::size_t column) {
  const std::string symbol = table.unit(column);
  const std::optional<LengthUnit> unit = length_unit_spelled(symbol.empty() ? "mm" : symbol);
  if (!unit)
    table.fail(row, fmt::format("the unit {} is not known", quote(symbol)), "Write mm, um, cm, m or in.");
  const std::optional<double> number = table.number(row, column);
  return number ? std::optional(*number * unit->millimetres) : std::nullopt;
}

/// From axes' letters, as "Z", "-Y" or an RPS's "Hxy", or else from a vector.
std::vector<Vector3> directions_in(const CsvTable& table, std::size_t row) {
  std::vector<Vector3> directions;
  const std::optional<std::size_t> letters = table.column("direction");
  const std::string text = letters ? lower_case(table.text(row, *letters)) : "";
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] >= 'x' && text[k] <= 'z') {
      directions.emplace_back((k > 0 && text[k - 1] == '-' ? -1 : 1) * Vector3::Unit(text[k] - 'x'));
    } else if (std::string_view("+- ,/fht").find(text[k]) == std::string_view::npos) {
      table.fail(row, fmt::format("{} is no direction", quote(table.text(row, *letters))),
                 "Write X, Y or Z, or several; or give a vector in the columns i, j and k.");
    }
  }
  std::optional<Triple> vector = columns_named(table, {"i", "j", "k"});
  if (!vector) vector = columns_named(table, {"nx", "ny", "nz"});
  if (directions.empty() && vector) {
    Vector3 direction;
    for (int k = 0; k < 3; ++k) direction[k] = table.number(row, (*vector)[k]).value_or(0);
    if (direction.norm() > 0) directions.emplace_back(direction.normalized());
  }
  if (directions.empty())
    table.fail(row, "it has no direction",
               "Give X, Y or Z in a column `direction`, or a vector in i, j and k.");
  return directions;
}

}  // namespace

std::vector<DatumTarget> read_targets(const Path& path, std::string_view encoding, const Nominal& nominal) {
  const CsvTable table(path, Texts{"x"}, encoding);
  const std::optional<Triple> point = columns_named(table, {"x", "y", "z"});
  if (!point || table.rows() == 0 || table.rows() > most_targets) {
    throw Error{
        {.file = path,
         .cause = !point ? "the header lacks one of the columns x, y and z"
                         : fmt::format("it has {} targets", table.rows()),
         .remedy = fmt::format("Give up to {} rows with a name, x, y, z and a direction.", most_targets)}};
  }
  const Texts known{"name", "x",  "y",  "z",  "direction", "i",    "j",
                    "k",    "nx", "ny", "nz", "diameter",  "note", "comment"};
  if (const Texts others = table.columns_other_than(known); !others.empty()) {
    throw Error{
        {.file = path,
         .place = "the header",
         .cause = fmt::format("the column {} is not known", quote(others.front())),
         .remedy = fmt::format("Remove it, or give it one of the names {}.", fmt::join(known, ", "))}};
  }
  const std::optional<std::size_t> name = table.column("name");
  const std::optional<std::size_t> diameter = table.column("diameter");
  std::vector<DatumTarget> targets;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    DatumTarget target{name ? printable(table.text(row, *name)) : "", {}, {}};
    if (target.name.empty()) target.name = std::to_string(row + 1);
    for (int k = 0; k < 3; ++k) {
      const std::optional<double> coordinate = length_in(table, row, (*point)[k]);
      if (!coordinate) table.fail(row, "a coordinate is missing", "Give x, y and z.");
      target.point[k] = *coordinate;
    }
    if (diameter) target.diameter = length_in(table, row, *diameter).value_or(0);
    if (target.diameter < 0) table.fail(row, "the diameter is negative", "Give that of the patch, or none.");
    for (const Vector3& direction : directions_in(table, row)) {
      target.direction = direction;
      try {
        targets.push_back(locate_target(nominal, target));
      } catch (const Error& error) {
        table.fail(row, fmt::format("the target {}: {}", quote(target.name), error.problem().cause),
                   error.problem().remedy);
      }
    }
  }
  return targets;
}

Table targets_table(const PartName& name, std::span<const DatumTarget> targets,
                    std::span<const TargetReading> readings) {
  struct Row {
    PartName name;
    DatumTarget target;
    TargetReading reading;
  };
  std::vector<Row> rows;
  for (std::size_t k = 0; k < targets.size(); ++k) rows.push_back({name, targets[k], readings[k]});
  TableOf<Row> table = table_by_part<Row>("targets", rows);
  table.column("target", "", "Its name", [](const Row& r) { return r.target.name; })
      .column("face", "", "That holds it", [](const Row& r) { return r.target.face + 1; });
  add_vector_columns(table, "", "mm", "As given", [](const Row& r) { return r.target.point; });
  add_vector_columns(table, "n", "", "Its direction", [](const Row& r) { return r.target.direction; });
  return table
      .column("deviation", "mm", "Along that, once aligned; empty if it was not seen",
              [](const Row& r) { return r.reading.deviation; })
      .column("uncertainty", "mm", "Standard, from the scan's scatter",
              [](const Row& r) { return r.reading.uncertainty; })
      .column("points", "", "That it was read from", [](const Row& r) { return r.reading.points; })
      .take();
}

}  // namespace twinfleet::inline io
