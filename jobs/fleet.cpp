#include "fleet.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "command.hpp"
#include "core/digest.hpp"
#include "core/names.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "design_file.hpp"
#include "formats/csv_table.hpp"
#include "formats/dates.hpp"
#include "output_folder.hpp"
#include "output_paths.hpp"
#include "pose_text.hpp"

namespace twinfleet {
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

/// Sets the fleet's `columns`, and returns where they are in the table.
std::vector<std::size_t> carried_columns(const CsvTable& table, const Path& manifest, Fleet& fleet) {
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
    if (std::ranges::count(fleet.columns, name) > 0) {
      throw Error{
          {.file = manifest, .cause = "two columns are named " + quote(name), .remedy = "Rename one."}};
    }
    fleet.columns.push_back(std::move(name));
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

void add_view(const FleetScan& view, FleetScan& first) {
  first.more_views.push_back({view.path, view.pose});
  if (std::isnan(first.temperature)) first.temperature = view.temperature;
}

/// In the order of its rows.
void read_manifest(const Path& manifest, Fleet& fleet) {
  const CsvTable table(manifest, Texts{"scan", "part"}, fleet.options.text("encoding"));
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
  const std::vector<std::size_t> carried = carried_columns(table, manifest, fleet);
  std::map<std::string, std::string> part_of;
  const std::optional<std::size_t> group = table.column("group");
  std::map<std::pair<std::string, std::string>, std::size_t> first_of_group;
  std::size_t of_others = 0;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (part_number && !same_name(table.text(row, *part_number), fleet.part_number)) {
      if (table.text(row, *part_number).empty())
        table.fail(row, "it has no part_number", "Give one, or remove the column.");
      fleet.other_part_numbers.insert(table.text(row, *part_number));
      ++of_others;
      continue;
    }
    if (table.text(row, *scan).empty())
      table.fail(row, "it names no scan", "Give its file, or remove the row.");
    const Path path = scan_path(manifest, table.text(row, *scan));
    const std::string its_group = group ? table.text(row, *group) : "";
    FleetScan listed{printable(part                ? table.text(row, *part)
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
        first_of_group.try_emplace({name_key(listed.part), name_key(its_group)}, fleet.scans.size());
    if (!fresh && !its_group.empty()) {
      if (fleet.options.has("probe_radius"))
        table.fail(row, "the points of a probe do not overlap, so views of them cannot be merged",
                   "Export them in one frame, as one file.");
      add_view(listed, fleet.scans[place->second]);
      continue;
    }
    for (const std::size_t c : carried)
      listed.cells.push_back(c == date ? date_text(days[row]) : printable(table.text(row, c)));
    fleet.scans.push_back(std::move(listed));
  }
  if (!fleet.scans.empty()) return;
  throw Error{
      {.file = manifest,
       .cause = of_others > 0 ? "no row has the part_number " + quote(fleet.part_number) : "it lists no scan",
       .remedy = of_others > 0 ? "Set part_number to one that it has." : "Add a row for each."}};
}

void list_files(const Options& options, bool patterns, Fleet& fleet) {
  Texts arguments = options.texts("scans");
  if (patterns) arguments = expand_patterns(arguments, fleet.passed_over, fleet.unmatched);
  FoundScans found = find_scans(arguments, options.text("cad"), patterns);
  fleet.passed_over.insert(fleet.passed_over.end(), found.passed_over.begin(), found.passed_over.end());
  if (patterns) {
    const auto is_ours = [output = Path(options.text("output"))](const auto& file) {
      return is_output_of(output, file.path);
    };
    std::erase_if(found.scans, is_ours);
    std::erase_if(fleet.passed_over, is_ours);
  }
  // Only files of one stem are asked for their times.

  std::ranges::stable_sort(found.scans, [](const FoundScan& a, const FoundScan& b) {
    if (a.part != b.part) return a.part < b.part;
    return stamp_of(a.path).value_or(FileStamp{}).modified < stamp_of(b.path).value_or(FileStamp{}).modified;
  });
  for (const FoundScan& scan : found.scans) fleet.scans.push_back({scan.part, scan.path});
}

void check_plan_options(const Fleet& fleet) {
  const Options& options = fleet.options;
  if (!options.has("plan") && (options.has("scanner_uncertainty") || options.has("first_article"))) {
    throw Error{{.file = options.text("cad"),
                 .cause = "a scanner's uncertainty and a first article count only with a plan",
                 .remedy = "Name one, or leave them out."}};
  }
  const std::string first = options.text("first_article");
  // A campaign's scans may not have arrived yet.
  const auto is_first = [&](const std::string& part) { return same_name(part, first); };
  if (first.empty() || !fleet.unmatched.empty() ||
      std::ranges::any_of(fleet.scans, is_first, &FleetScan::part))
    return;
  for (const Table& parts :
       stored_results(options.text("output"), Texts{"parts"}, {.columns = {"part"}}).tables) {
    if (std::ranges::any_of(parts.texts("part"), is_first)) return;
  }
  throw Error{{.file = options.text("cad"),
               .cause = fmt::format("no scan is of the first article {}", quote(first)),
               .remedy = "Name a part as parts.csv does."}};
}

void check_alignment_options(const Options& options) {
  const auto refuse = [&](std::string cause, std::string remedy) {
    throw Error{{.file = options.text("cad"), .cause = std::move(cause), .remedy = std::move(remedy)}};
  };
  if (options.has("datums") && options.has("targets"))
    refuse("it has both datums and targets", "Align on one or the other.");
  for (const std::string key : {"datums", "plan", "form", "model"}) {
    if (options.has(key) && design_in(options).is_mesh())
      refuse(fmt::format("`{}` needs faces, and a mesh has none", key),
             "Leave it out, or name the STEP or IGES file.");
  }
  if (options.has("probe_radius") && options.has("model"))
    refuse("the points of a probe need no model", "Leave it out.");
  try {
    if (options.has("pose")) (void)parse_pose(pose_text_of(options));
  } catch (const Error& error) {
    refuse(error.problem().cause, error.problem().remedy);
  }
}

}  // namespace

std::vector<FleetView> FleetScan::views() const {
  std::vector<FleetView> all{{path, pose}};
  all.insert(all.end(), more_views.begin(), more_views.end());
  return all;
}

void number_scans(std::vector<FleetScan>& scans) {
  Spellings spellings;
  for (FleetScan& scan : scans) scan.part = spellings.first_of(scan.part);
  std::ranges::stable_sort(scans, {}, &FleetScan::part);
  for (auto first = scans.begin(); first != scans.end();) {
    const auto last =
        std::find_if(first, scans.end(), [&](const FleetScan& scan) { return scan.part != first->part; });
    // Those with a date go by it, and the others stay where they were listed.
    std::vector<FleetScan> dated;
    std::copy_if(first, last - first > 1 ? last : first, std::back_inserter(dated),
                 [](const FleetScan& scan) { return !std::isnan(scan.day); });
    std::ranges::stable_sort(dated, {}, &FleetScan::day);
    auto next = dated.begin();
    for (std::int64_t number = 1; first != last; ++first, ++number) {
      if (next != dated.end() && !std::isnan(first->day)) *first = std::move(*next++);
      first->number = number;
      first->counts = first + 1 == last;
    }
  }
}

std::string pose_text_of(const Options& options) {
  return fmt::format("{}", fmt::join(options.texts("pose"), ","));
}

Fleet list_fleet(const Options& options, bool patterns) {
  if (options.has("scans") == options.has("manifest")) {
    throw Error{{.file = options.text("cad"),
                 .cause = options.has("scans") ? "it has both scans and a manifest" : "it has no scans",
                 .remedy = "Name scans or a manifest."}};
  }
  check_alignment_options(options);
  Fleet fleet{part_number_in(options), options};
  fleet.options.values.erase("scans");
  if (options.has("manifest")) {
    read_manifest(options.text("manifest"), fleet);
  } else {
    list_files(options, patterns, fleet);
  }
  number_scans(fleet.scans);
  check_plan_options(fleet);
  if (options.has("magnify") && (!options.has("form") || options.has("no_solid"))) {
    throw Error{{.file = options.text("cad"),
                 .cause = "`magnify` is for the solid with form, and none is made",
                 .remedy = "Ask for `form`, and for solids."}};
  }
  return fleet;
}

}  // namespace twinfleet
