#include "command.hpp"
#include "part_cache.hpp"
#include "result_tables.hpp"
#include "text_table.hpp"

namespace twinfleet {
namespace {

/// In the assembly's frame.
std::vector<PartFace> faces_of_instance(const Task& task) {
  const Path& cad = task.inputs.front();
  const StepAssembly assembly = read_step_assembly(cad);
  const PartInstance& instance =
      pick_instance(assembly, task.options.text("part"),
                    task.options.has("instance") ? task.options.integer("instance") : 0);
  return moved(instance.assembly_from_part,
               Solid(part_text("", assembly.text, instance.representations), cad).part())
      .faces;
}

TaskResult faces_task(const Task& task, PartCache& cache) {
  const std::vector<PartFace> faces =
      task.options.has("part") ? faces_of_instance(task) : cache.solid(task.inputs.front()).part().faces;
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
      job.run_or_refuse({"reading", {{.kind = "faces", .inputs = {options.text("cad")}, .options = options}}})
          .front()
          .tables;
  return {.text = as_columns(tables.front(), 3),
          .summary = summary_of({{"part_number", part_number_of(options.text("cad"))}}),
          .tables = tables};
}

}  // namespace

Command faces_command() {
  return {"faces",
          "List a part's faces, their types and parameters",
          "twinfleet faces part.step",
          {cad_option(),
           {.key = "part", .help = "One part of an assembly", .value_name = "NAME"},
           {.key = "instance",
            .kind = OptionKind::integer,
            .help = "Which of that name, from 1",
            .value_name = "N",
            .least = 1,
            .most = 1e6}},
          run_faces,
          faces_task};
}

}  // namespace twinfleet
