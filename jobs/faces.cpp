#include "command.hpp"
#include "core/text.hpp"
#include "drawing/load_drawing.hpp"
#include "needed_faces.hpp"
#include "part_cache.hpp"
#include "product/product_file.hpp"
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

bool names_product(const Options& options) {
  return lower_case(Path(options.text("cad")).extension().string()) == ".toml";
}

/// Of the components that are measured, each in its own CAD frame.
Table needed_in(const ProductFile& file) {
  std::vector<Table> tables;
  for (std::uint32_t c = 0; c < file.components.size(); ++c) {
    const Component& component = file.product.components[c];
    const bool measured = component.state == ComponentState::as_built || component.is_measured;
    Table needed =
        needed_table(measured ? needs_of(file.plan, c) : FaceNeeds{}, file.components[c].solid->part());
    needed.columns.insert(needed.columns.begin(),
                          {"component", "", "Of the product", Texts(needed.rows(), component.name)});
    append_tables(tables, {needed});
  }
  return tables.front();
}

TaskResult faces_task(const Task& task, PartCache& cache) {
  if (names_product(task.options)) return {{needed_in(cache.product(task.inputs.front()))}};
  const DesignFile cad = design_in(task.options);
  if (task.options.has("plan")) {
    const Solid& solid = cache.solid(cad);
    return {{needed_table(needs_of(load_drawing(task.options, solid), solid.part()), solid.part())}};
  }
  const std::vector<PartFace> faces =
      task.options.has("part") ? faces_of_instance(task) : cache.solid(cad).part().faces;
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
  if (options.has("plan") && (options.has("part") || names_product(options)))
    throw Error{{.file = options.text("cad"),
                 .cause = "a plan is for the CAD file of one part",
                 .remedy = "Name that, or leave the plan out."}};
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
  OptionSpec cad = cad_option();
  cad.help += ", or a product file";
  return {
      "faces",
      "List a part's faces, or those that a plan or a product needs scanned",
      "twinfleet faces part.step",
      with_sheet_options({cad,
                          {.key = "plan",
                           .help = "List only the faces that this plan needs, and from where to scan them",
                           .value_name = "PLAN.toml",
                           .is_path = true},
                          {.key = "part", .help = "One part of an assembly", .value_name = "NAME"},
                          {.key = "instance",
                           .kind = OptionKind::integer,
                           .help = "Which of that name, from 1",
                           .value_name = "N",
                           .least = 1,
                           .most = 1e6}}),
      run_faces,
      faces_task};
}

}  // namespace twinfleet
