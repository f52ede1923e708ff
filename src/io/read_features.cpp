#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/names.hpp"
#include "core/text.hpp"
#include "core/units.hpp"
#include "formats/csv_table.hpp"
#include "io/face_edits.hpp"
#include "io/out_of_date.hpp"
#include "io/plan/plan_context.hpp"
#include "io/tables/part_tables.hpp"
#include "model/face_ref.hpp"

namespace twinfleet::inline io {
namespace {

class FeatureTable {
 public:
  FeatureTable(const TableFile& file, const PartModel& part)
      : path_(file.path),
        table_(path_, Texts{"face", "name", "type", "x", "radius", "offset"}, file.encoding),
        part_(part) {
    if (!table_.column("face") && !table_.column("name")) {
      throw Error{{.file = path_,
                   .cause = "the header has no column `face` or `name`",
                   .remedy = "Name each row's face in one."}};
    }
  }

  /// The headings that are neither read nor written by `inspect`.
  [[nodiscard]] Texts unknown_headings() const {
    Texts known{"part_number", "part", "serial", "diameter", "i", "j", "k", "offset", "solid", "solid_shift"};
    for (const Column& column : features_table({}).columns) known.push_back(column.name);
    return table_.columns_other_than(known);
  }

  [[nodiscard]] std::vector<std::size_t> rows_of(const std::string& part_number, bool insist) const {
    std::vector<std::size_t> rows(table_.rows());
    std::iota(rows.begin(), rows.end(), 0);
    // A table of one part number may be for this file under another name; the faces' types and names will
    // tell.
    const std::set<std::string> numbers = distinct(rows, "part_number");
    if (numbers.size() > 1 || (insist && numbers.size() == 1 && !numbers.contains("")))
      keep(rows, "part_number", part_number,
           insist ? "Give one of them as `part_number`." : "Name the CAD file after one of them.");
    return rows;
  }

  [[nodiscard]] std::vector<std::size_t> rows_of_part(const std::string& part_number,
                                                      const std::string& part_name) const {
    std::vector<std::size_t> rows = rows_of(part_number, false);
    if (!part_name.empty())
      keep(rows, part_heading(), part_name, "Give one of them to " + option("part") + ".");
    if (const std::set<std::string> parts = distinct(rows, part_heading()); parts.size() > 1) {
      throw Error{{.file = path_,
                   .cause = fmt::format("it has {} parts: {}", parts.size(), some_of(parts)),
                   .remedy = "Choose one with " + option("part") + "."}};
    }
    return rows;
  }

  /// Empty if the table has no column for it.
  [[nodiscard]] std::string part_in(std::size_t row) const {
    const std::string heading = part_heading();
    if (table_.column(heading) && cell(row, heading).empty())
      table_.fail(row, "it names no " + heading, "Fill the cell in.");
    return cell(row, heading);
  }

  void add_row(std::size_t row, std::map<std::uint32_t, FaceValues>& faces) const {
    if (!cell(row, out_of_date_column).empty())
      table_.fail(row, "it is out of date: " + printable(cell(row, out_of_date_column)),
                  "Inspect the part again, or remove its rows.");
    const std::string status = lower_case(cell(row, "status"));
    const std::optional<FaceStatus> known = status.empty() ? FaceStatus::measured : face_status_named(status);
    if (!known)
      table_.fail(row, fmt::format("{} is not a status", quote(status)),
                  "Write `measured`, `not-seen`, or nothing.");
    if (!has_estimate(*known)) return;
    FaceValues values = values_in(row);
    if (cell(row, "face").empty() && cell(row, "name").empty())
      table_.fail(row, "it names no face", "Give its number or its name.");
    try {
      const std::uint32_t face = face_in(row);
      if (values.empty()) return;
      turn_outwards(face, values);
      (void)edit_from(part_, face, values);
      if (!faces.emplace(face, values).second) {
        throw Error{
            {.cause = fmt::format("face {} has a row already", face + 1), .remedy = "Keep one of them."}};
      }
    } catch (const Error& error) {
      table_.fail(row, error.problem().cause, error.problem().remedy);
    }
  }

  [[nodiscard]] std::optional<std::uint32_t> face_from_boundary(std::size_t row) const {
    if (!equal_ignoring_case(cell(row, "status"), name_of(FaceStatus::from_boundary))) return std::nullopt;
    return face_in(row);
  }

 private:
  [[nodiscard]] std::string part_heading() const {
    return table_.column("part") || !table_.column("serial") ? "part" : "serial";
  }

  [[nodiscard]] std::string cell(std::size_t row, std::string_view name) const {
    const std::optional<std::size_t> column = table_.column(name);
    return column ? table_.text(row, *column) : "";
  }

  [[nodiscard]] std::set<std::string> distinct(std::span<const std::size_t> rows,
                                               std::string_view name) const {
    std::set<std::string> values;
    if (const std::optional<std::size_t> column = table_.column(name)) {
      Spellings spellings;
      for (const std::size_t row : rows) values.insert(spellings.first_of(table_.text(row, *column)));
    }
    return values;
  }

  [[nodiscard]] static std::string some_of(const std::set<std::string>& values) {
    std::vector<std::string> shown;
    for (const std::string& value : values) {
      if (shown.size() < 4) shown.push_back(shown.size() < 3 ? quote(value) : "...");
    }
    return fmt::format("{}", fmt::join(shown, ", "));
  }

  void keep(std::vector<std::size_t>& rows, std::string_view name, const std::string& wanted,
            std::string remedy) const {
    const std::set<std::string> values = distinct(rows, name);
    const auto is_wanted = [&](const std::string& value) { return same_name(value, wanted); };
    if (std::ranges::none_of(values, is_wanted)) {
      throw Error{{.file = path_,
                   .cause = fmt::format("no row has the {} {}{}{}", name, quote(wanted),
                                        values.empty() ? "" : "; it has ", some_of(values)),
                   .remedy = std::move(remedy)}};
    }
    const std::size_t column = table_.column(name).value();
    std::erase_if(rows, [&](std::size_t row) { return !is_wanted(table_.text(row, column)); });
  }

  /// From the unit in a column's heading to millimetres or degrees.
  [[nodiscard]] double scale_of(std::string_view key, std::size_t column) const {
    const std::string unit = table_.unit(column);
    if (unit.empty() || key.starts_with('n')) return 1;
    if (key == "angle" && (unit == "deg" || unit == "degrees" || unit == "°")) return 1;
    if (key == "angle" && unit == "rad") return 1 / degree;
    if (const std::optional<LengthUnit> length = length_unit_spelled(unit); length && key != "angle")
      return length->millimetres;
    throw Error{{.file = path_,
                 .cause = fmt::format("the column {} is in a unit that is not known",
                                      quote(table_.headings()[column])),
                 .remedy = "Use mm, um, cm, m or in; deg or rad."}};
  }

  [[nodiscard]] FaceValues values_in(std::size_t row) const {
    FaceValues values;
    const auto take = [&](std::string_view heading, std::string_view key, double factor) {
      const std::optional<std::size_t> column = table_.column(heading);
      const std::optional<double> value = column ? table_.number(row, *column) : std::nullopt;
      if (!value) return;
      const double scaled = *value * factor * scale_of(key, *column);
      if (std::abs(values.emplace(key, scaled).first->second - scaled) > 1e-3) {
        table_.fail(row, fmt::format("its {} and its {} disagree", key, heading), "Keep one of them.");
      }
    };
    for (const std::string_view key : edit_keys) take(key, key, 1);
    // As measuring machines write them.
    take("diameter", "radius", 0.5);
    for (std::size_t k = 0; k < 3; ++k) take(std::string(1, "ijk"[k]), edit_keys[3 + k], 1);
    return values;
  }

  /// Also checks that the row is about this design.
  [[nodiscard]] std::uint32_t face_in(std::size_t row) const {
    const std::string name = cell(row, "name");
    std::string number = cell(row, "face");
    if (const std::optional<double> value = parse_number(number);
        value && *value >= 0 && *value < 1e9 && *value == std::floor(*value)) {
      number = std::to_string(static_cast<int>(*value));
    }
    const std::uint32_t face = resolve(part_, number.empty() ? FaceRef(name) : parse_face_ref(number));
    const PartFace& nominal = part_.faces[face];
    const std::string type = lower_case(cell(row, "type"));
    const bool other_type = !type.empty() && type != name_of(nominal.surface.type);
    const auto is_named = [&](const PartFace& other) { return same_name(other.name, name); };
    if (other_type || (!name.empty() && !is_named(nominal) && std::ranges::any_of(part_.faces, is_named))) {
      throw Error{{.cause = fmt::format("face {} of the CAD file is {}, not {}", face + 1,
                                        other_type ? "a " + std::string(name_of(nominal.surface.type))
                                                   : "named " + quote(nominal.name),
                                        quote(other_type ? type : name)),
                   .remedy = "Check that the table is for this part, with `twinfleet faces`."}};
    }
    return face;
  }

  /// A measuring machine may give a plane's normal in either sense.
  void turn_outwards(std::uint32_t face, FaceValues& values) const {
    const Surface& nominal = part_.faces[face].surface;
    if (nominal.type != SurfaceType::plane || !values.contains("nx") || !values.contains("ny") ||
        !values.contains("nz"))
      return;
    if (nominal.axis.dot(Vector3(values["nx"], values["ny"], values["nz"])) > 0) return;
    for (const std::string key : {"nx", "ny", "nz"}) values[key] = -values[key];
  }

  Path path_;
  CsvTable table_;
  const PartModel& part_;
};

[[noreturn]] void refuse_empty(const Path& path) {
  throw Error{{.file = path,
               .cause = "no row has a measured value",
               .remedy = fmt::format("Give each face some of the columns {}.", fmt::join(edit_keys, ", "))}};
}

}  // namespace

std::map<std::string, std::map<std::uint32_t, FaceValues>> read_features_by_part(
    const TableFile& file, const PartModel& part, const std::string& part_number, bool insist,
    std::vector<std::string>& unread_columns,
    std::map<std::string, std::vector<std::uint32_t>>& from_boundary) {
  const FeatureTable table(file, part);
  unread_columns = table.unknown_headings();
  std::map<std::string, std::map<std::uint32_t, FaceValues>> parts;
  Spellings spellings;
  for (const std::size_t row : table.rows_of(part_number, insist)) {
    const std::string& name = spellings.first_of(table.part_in(row));
    table.add_row(row, parts[name]);
    if (const std::optional<std::uint32_t> face = table.face_from_boundary(row))
      from_boundary[name].push_back(part.faces[*face].group);
  }
  if (std::ranges::all_of(parts, [](const auto& one) { return one.second.empty(); })) refuse_empty(file.path);
  return parts;
}

std::map<std::uint32_t, FaceValues> read_features(const TableFile& file, const PartModel& part,
                                                  const std::string& part_number,
                                                  const std::string& part_name,
                                                  std::vector<std::string>& unread_columns) {
  const FeatureTable table(file, part);
  unread_columns = table.unknown_headings();
  std::map<std::uint32_t, FaceValues> faces;
  for (const std::size_t row : table.rows_of_part(part_number, part_name)) table.add_row(row, faces);
  if (faces.empty()) refuse_empty(file.path);
  return faces;
}

}  // namespace twinfleet::inline io
