#include <fmt/format.h>

#include <algorithm>

#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "core/text_table.hpp"
#include "io/face_edits.hpp"
#include "io/tables/part_tables.hpp"

namespace twinfleet {
namespace {

struct EditOptions {
  DesignFile design{};
  Path output{};
  Texts settings{};
  Path features{};
  std::string row{};  ///< Which part of that table.
};

void list_options(OptionList& list, EditOptions& options) {
  add_cad(list, options.design);
  add_output(list, &options.output, "NEW.step", "The file to write").needed();
  list.add(&options.settings, "set", "FACE:KEY=VALUE",
           "KEY is offset (outwards), x, y, z, nx, ny, nz, radius, radius2, diameter or angle");
  list.add(&options.features, "features", "CSV", "Measured faces, with the columns of features.csv");
  list.add(&options.row, "part", "PART", "Which part of that table, if it has several");
  add_encoding(list, &options.design.encoding);
  add_sheet(list, options.design);
}

struct EditOutcome {
  Table summary{};
  Table faces{};
  Table changed{};
  Texts unread_columns{};
  double tolerance = 0;

  void list_fields(Archive& archive) { archive(summary, faces, changed, unread_columns, tolerance); }
};

std::vector<FaceEdit> edits_in(const EditOptions& options, const PartModel& part, Texts& unread_columns) {
  std::map<std::uint32_t, FaceValues> values;
  if (!options.features.empty()) {
    values = read_features({options.features, options.design.encoding}, part,
                           part_number_of(options.design.path), options.row, unread_columns);
  }
  std::string place;
  try {
    for (const std::string& setting : options.settings) {
      place = "--set " + quote(setting);
      add_setting(part, setting, values);
    }
    place = "--set";
    std::vector<FaceEdit> edits;
    for (const auto& [face, given] : values) edits.push_back(edit_from(part, face, given));
    return edits;
  } catch (const Error& error) {
    throw Error{{options.design.path, place, error.problem().cause, error.problem().remedy}};
  }
}

EditOutcome edit_solid(const Task& /*task*/, const EditOptions& options) {
  Stopwatch stopwatch;
  const Solid& solid = kept_solid(options.design);
  Texts unread_columns;
  const std::vector<FaceEdit> edits = edits_in(options, solid.part(), unread_columns);
  const double read_seconds = stopwatch.lap();
  const EditedSolid edited = solid.edited(edits);
  if (edited.refusal) {
    throw Error{{.file = options.design.path,
                 .cause = edited.refusal->cause,
                 .remedy = "An edit keeps every face and edge. Make a smaller one, or make "
                           "this one in your CAD system."}};
  }
  stopwatch.lap();
  write_file(options.output, edited.step);
  Table summary = summary_of({{"output", options.output},
                              {"unread_columns", fmt::format("{}", fmt::join(unread_columns, ", "))},
                              {"tolerance", edited.tolerance},
                              {"nominal_tolerance", solid.tolerance()},
                              {"seconds.read", read_seconds},
                              {"seconds.edit", edited.edit_seconds},
                              {"seconds.check", edited.check_seconds},
                              {"seconds.write", stopwatch.lap()}});
  return {summary, edited_faces_table(solid.part(), edited.faces, false),
          edited_faces_table(solid.part(), edited.faces, true), unread_columns, edited.tolerance};
}

const TaskKind editing{"edit", edit_solid};

/// What the user may not expect: a face that is not where they put it, or one that moved unasked.
void warn_of_shifts(const Table& faces, Console& console) {
  for (const std::string_view state : {"adjusted", "followed"}) {
    std::size_t count = 0;
    std::size_t worst = 0;
    const Numbers& shifts = faces.numbers("solid_shift");
    for (std::size_t row = 0; row < faces.rows(); ++row) {
      if (faces.texts("solid")[row] != state) continue;
      if (++count == 1 || shifts[row] > shifts[worst]) worst = row;
    }
    if (count == 0) continue;
    const std::string most = fmt::format("to meet {} neighbours; face {} by {:.4f} mm",
                                         count == 1 ? "its" : "their", worst + 1, shifts[worst]);
    if (state == "adjusted") {
      console.warning(fmt::format("{} had to leave the given surface {}", counted(count, "face"), most));
    } else {
      console.note(fmt::format("{} moved unasked {}", counted(count, "face"), most));
    }
  }
}

Report run_edit(const EditOptions& options, const Job& job) {
  if (!options.row.empty() && options.features.empty()) {
    throw Error{{.place = "--part",
                 .cause = "there is no table to choose a part from",
                 .remedy = "Give --features too."}};
  }
  const auto [summary, faces, changed, unread, tolerance] = job.run_one("editing", editing, {}, options);
  if (!unread.empty())
    job.console.warning(fmt::format("{}: these columns were not read: {}", options.features.native(),
                                    fmt::join(unread, ", ")));
  warn_of_shifts(faces, job.console);
  const std::string text =
      fmt::format("{}{}: {} of {} changed; edges are within {:.1g} mm of their faces\n",
                  changed.rows() > 0 ? as_columns(changed, 4) : "", printable(options.output.native()),
                  changed.rows(), counted(faces.rows(), "face"), tolerance);
  return {.text = text, .summary = summary, .tables = {faces}};
}

}  // namespace

Command edit_command() {
  return make_command("edit", "Put a part's faces on new surfaces, keeping its faces, edges and names",
                      "twinfleet edit part.step -o new.step --set 5:offset=0.2 --set BORE:radius=11.05",
                      run_edit);
}

}  // namespace twinfleet
