#include <fmt/format.h>

#include <algorithm>

#include "command.hpp"
#include "core/files.hpp"
#include "core/text.hpp"
#include "face_edits.hpp"
#include "part_cache.hpp"
#include "result_tables.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

std::vector<FaceEdit> edits_in(const Options& options, const PartModel& part, Texts& unread_columns) {
  std::map<std::uint32_t, FaceValues> values;
  if (options.has("features")) {
    values = read_features({options.text("features"), options.text("encoding")}, part,
                           part_number_of(options.text("cad")), options.text("part"), unread_columns);
  }
  std::string place;
  try {
    for (const std::string& setting : options.texts("set")) {
      place = "--set " + quote(setting);
      add_setting(part, setting, values);
    }
    place = "--set";
    std::vector<FaceEdit> edits;
    for (const auto& [face, given] : values) edits.push_back(edit_from(part, face, given));
    return edits;
  } catch (const Error& error) {
    throw Error{{options.text("cad"), place, error.problem().cause, error.problem().remedy}};
  }
}

Table edited_faces_table(const PartModel& part, std::span<const EditedFace> faces, bool changed_only) {
  std::vector<std::size_t> rows;
  for (std::size_t f = 0; f < faces.size(); ++f) {
    if (!changed_only || faces[f].state != FaceState::nominal) rows.push_back(f);
  }
  TableOf<std::size_t> table(changed_only ? "changed" : "faces", rows);
  table.column("face", "", "Its number, from 1", [](std::size_t f) { return f + 1; })
      .column("name", "", "Its name in the CAD file", [&](std::size_t f) { return part.faces[f].name; })
      .column("type", "", "plane, cylinder, cone, sphere, torus or freeform",
              [&](std::size_t f) { return name_of(faces[f].surface.type); })
      .column("solid", "", "nominal, exact, adjusted or followed",
              [&](std::size_t f) { return name_of(faces[f].state); })
      .column("solid_shift", "mm", "From what was asked, or else from the nominal",
              [&](std::size_t f) { return faces[f].shift; });
  add_surface_columns(table, [&](std::size_t f) { return &faces[f].surface; });
  return table.take();
}

TaskResult edit_task(const Task& task, PartCache& cache) {
  const Path cad = task.options.text("cad");
  Stopwatch stopwatch;
  Options of_design = task.options;
  of_design.values.erase("part");  // Here it names a row of the table of features.
  const Solid& solid = cache.solid(design_in(of_design));
  Texts unread_columns;
  const std::vector<FaceEdit> edits = edits_in(task.options, solid.part(), unread_columns);
  const double read_seconds = stopwatch.lap();
  const EditedSolid edited = solid.edited(edits);
  if (edited.refusal) {
    return {.failure = Problem{.file = cad,
                               .cause = edited.refusal->cause,
                               .remedy = "An edit keeps every face and edge. Make a smaller one, or make "
                                         "this one in your CAD system."}};
  }
  stopwatch.lap();
  write_file(task.options.text("output"), edited.step);
  Table summary = summary_of({{"output", task.options.text("output")},
                              {"unread_columns", fmt::format("{}", fmt::join(unread_columns, ", "))},
                              {"tolerance", edited.tolerance},
                              {"nominal_tolerance", solid.tolerance()},
                              {"seconds.read", read_seconds},
                              {"seconds.edit", edited.edit_seconds},
                              {"seconds.check", edited.check_seconds},
                              {"seconds.write", stopwatch.lap()}});
  return {.tables = {summary, edited_faces_table(solid.part(), edited.faces, false),
                     edited_faces_table(solid.part(), edited.faces, true)}};
}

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

Report run_edit(const Options& options, const Job& job) {
  if (options.has("part") && !options.has("features")) {
    throw Error{{.place = "--part",
                 .cause = "there is no table to choose a part from",
                 .remedy = "Give --features too."}};
  }
  const std::vector<Table> tables =
      job.run_or_refuse({"editing", {{.kind = "edit", .options = options}}}).front().tables;
  const Table& summary = tables[0];
  const Table& changed = tables[2];
  if (const std::string& unread = summary.texts("unread_columns").front(); !unread.empty()) {
    job.console.warning(fmt::format("{}: these columns were not read: {}", options.text("features"), unread));
  }
  warn_of_shifts(tables[1], job.console);
  const std::string text =
      fmt::format("{}{}: {} of {} changed; edges are within {:.1g} mm of their faces\n",
                  changed.rows() > 0 ? as_columns(changed, 4) : "", printable(options.text("output")),
                  changed.rows(), counted(tables[1].rows(), "face"), summary.numbers("tolerance").front());
  return {.text = text, .summary = summary, .tables = {tables[1]}};
}

}  // namespace

Command edit_command() {
  return {"edit",
          "Put a part's faces on new surfaces, keeping its faces, edges and names",
          "twinfleet edit part.step -o new.step --set 5:offset=0.2 --set BORE:radius=11.05",
          with_sheet_options(
              {cad_option(),
               output_option("NEW.step", "The file to write"),
               {.key = "set",
                .kind = OptionKind::texts,
                .help = "KEY is offset (outwards), x, y, z, nx, ny, nz, radius, radius2, diameter or angle",
                .value_name = "FACE:KEY=VALUE"},
               {.key = "features",
                .help = "Measured faces, with the columns of features.csv",
                .value_name = "CSV",
                .is_path = true},
               {.key = "part", .help = "Which part of that table, if it has several", .value_name = "PART"},
               encoding_option()}),
          run_edit,
          edit_task};
}

}  // namespace twinfleet
