#include "command.hpp"
#include "part_cache.hpp"
#include "result_tables.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

TaskResult faces_task(const Task& task, PartCache& cache) {
  const std::vector<PartFace>& faces = cache.solid(task.inputs.front()).part().faces;
  TableOf<PartFace> table("faces", faces);
  table
      .column("face", "", "Its number, from 1",
              [&](const PartFace& face) { return &face - faces.data() + 1; })
      .column("name", "", "Its name in the CAD file", &PartFace::name)
      .column("type", "", "plane, cylinder, cone, sphere, torus or freeform",
              [](const PartFace& face) { return name_of(face.surface.type); });
  add_surface_columns(table, [](const PartFace& face) { return &face.surface; });
  table.column("area", "mm2", "Of the face", &PartFace::area)
      .column("width", "mm", "Twice its area over its perimeter", &PartFace::width)
      .column("group", "", "The first of the faces that are fitted together with it",
              [](const PartFace& face) { return face.group + 1; });
  return {.tables = {table.take()}};
}

Report run_faces(const Options& options, const Job& job) {
  const std::vector<Table> tables =
      job.run_or_refuse({"reading", {{.kind = "faces", .inputs = {options.text("cad")}}}}).front().tables;
  return {.text = as_columns(tables.front(), 3),
          .summary = summary_of({{"part_number", part_number_of(options.text("cad"))}}),
          .tables = tables};
}

}  // namespace

Command faces_command() {
  return {"faces",
          "List a part's faces, their types and parameters",
          "twinfleet faces part.step",
          {cad_option()},
          run_faces,
          faces_task};
}

}  // namespace twinfleet
