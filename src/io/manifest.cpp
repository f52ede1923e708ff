#include "io/manifest.hpp"

#include <fmt/format.h>

#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/csv_table.hpp"
#include "formats/dates.hpp"
#include "io/pose_text.hpp"
#include "metrology/thermal.hpp"

namespace twinfleet::inline io {
namespace {

/// Relative to the manifest. One that was written on Windows has backslashes.
Path scan_path(const Path& manifest, std::string cell) {
  std::error_code absent;
  if (cell.find('\\') != std::string::npos &&
      !std::filesystem::exists(manifest.parent_path() / cell, absent)) {
    std::ranges::replace(cell, '\\', '/');
  }
  return (manifest.parent_path() / cell).lexically_normal();
}

/// Fills in `columns`, and returns where they are in the table.
std::vector<std::size_t> carried_columns(const CsvTable& table, const Path& manifest, Texts& columns) {
  const Texts filled = table.columns_other_than({});
  std::vector<std::size_t> carried;
  for (std::size_t c = 0; c < table.headings().size(); ++c) {
    if (c == table.column("scan") || c == table.column("part") || c == table.column("part_number") ||
        c == table.column("pose"))
      continue;
    std::string name = c == table.column("date")  ? "date"
                       : c == table.column("lot") ? "lot"
                                                  : lower_case(printable(table.headings()[c]));
    if (name.empty()) name = fmt::format("column {}", c + 1);
    if (table.headings()[c].empty() && std::ranges::count(filled, name) == 0) continue;
    if (std::ranges::count(columns, name) > 0) {
      throw Error{
          {.file = manifest, .cause = "two columns are named " + quote(name), .remedy = "Rename one."}};
    }
    columns.push_back(std::move(name));
    carried.push_back(c);
  }
  return carried;
}

double temperature_in(const CsvTable& table, std::size_t row, std::size_t column) {
  const std::optional<double> celsius =
      in_celsius(table.number(row, column).value_or(unknown), table.unit(column));
  if (!celsius)
    table.fail(row, fmt::format("the unit {} of the temperature is not known", quote(table.unit(column))),
               "Write °C, °F or K.");
  if (*celsius < least_temperature || *celsius > 200)
    table.fail(row, "the temperature is not between -100 and 200 °C", "Give it in degrees Celsius.");
  return *celsius;
}

std::string pose_text_in(const CsvTable& table, std::size_t row) {
  const std::optional<std::size_t> column = table.column("pose");
  std::string text = column ? table.text(row, *column) : "";
  try {
    if (!text.empty()) (void)parse_pose(text);
  } catch (const Error& error) {
    table.fail(row, error.problem().cause, error.problem().remedy);
  }
  return text;
}

void add_view(const ListedScan& view, ListedScan& first) {
  first.more_views.push_back({view.path, view.pose});
  if (std::isnan(first.temperature)) first.temperature = view.temperature;
}

}  // namespace

std::vector<FleetView> ListedScan::views() const {
  std::vector<FleetView> all{{path, pose}};
  all.insert(all.end(), more_views.begin(), more_views.end());
  return all;
}

Manifest read_manifest(const Path& manifest, std::string_view encoding, const std::string& wanted,
                       bool probed) {
  Manifest listing;
  const CsvTable table(manifest, Texts{"scan", "part"}, encoding);
  const std::optional<std::size_t> scan = table.column("scan");
  const std::optional<std::size_t> part = table.column("part");
  const std::optional<std::size_t> part_number = table.column("part_number");
  const std::optional<std::size_t> date = table.column("date");
  const std::optional<std::size_t> temperature = table.column("temperature");
  if (!scan)
    throw Error{{.file = manifest,
                 .cause = "the header has no column `scan`",
                 .remedy = "Name each row's file in one."}};
  const std::vector<double> days = date ? read_dates(table, *date) : std::vector(table.rows(), unknown);
  const std::vector<std::size_t> carried = carried_columns(table, manifest, listing.columns);
  std::map<std::string, std::string> part_of;
  const std::optional<std::size_t> group = table.column("group");
  std::map<std::pair<std::string, std::string>, std::size_t> first_of_group;
  std::size_t of_others = 0;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (part_number && !same_name(table.text(row, *part_number), wanted)) {
      if (table.text(row, *part_number).empty())
        table.fail(row, "it has no part_number", "Give one, or remove the column.");
      listing.other_part_numbers.insert(table.text(row, *part_number));
      ++of_others;
      continue;
    }
    if (table.text(row, *scan).empty())
      table.fail(row, "it names no scan", "Give its file, or remove the row.");
    const Path path = scan_path(manifest, table.text(row, *scan));
    const std::string its_group = group ? table.text(row, *group) : "";
    ListedScan listed{printable(part                ? table.text(row, *part)
                                : its_group.empty() ? stem_of(path)
                                                    : its_group),
                      path, days[row]};
    listed.pose = pose_text_in(table, row);
    if (temperature) listed.temperature = temperature_in(table, row, *temperature);
    if (listed.part.empty())
      table.fail(row, "it names no part", "Give one, or remove the column to name parts by their files.");
    if (const auto [first, fresh] = part_of.emplace(path, listed.part); !fresh) {
      table.fail(row,
                 fmt::format("{} is listed already, for the part {}", quote(table.text(row, *scan)),
                             quote(first->second)),
                 "Keep one of the rows.");
    }
    const auto [place, fresh] =
        first_of_group.try_emplace({name_key(listed.part), name_key(its_group)}, listing.scans.size());
    if (!fresh && !its_group.empty()) {
      if (probed)
        table.fail(row, "the points of a probe do not overlap, so views of them cannot be merged",
                   "Export them in one frame, as one file.");
      add_view(listed, listing.scans[place->second]);
      continue;
    }
    for (const std::size_t c : carried)
      listed.cells.push_back(c == date ? date_text(days[row]) : printable(table.text(row, c)));
    listing.scans.push_back(std::move(listed));
  }
  if (!listing.scans.empty()) return listing;
  throw Error{{.file = manifest,
               .cause = of_others > 0 ? "no row has the part_number " + quote(wanted) : "it lists no scan",
               .remedy = of_others > 0 ? "Set part_number to one that it has." : "Add a row for each."}};
}

}  // namespace twinfleet::inline io
