#include "command.hpp"
#include "core/text.hpp"
#include "drawing/load_drawing.hpp"
#include "needed_faces.hpp"
#include "part_cache.hpp"
#include "product/product_file.hpp"
#include "report/page.hpp"
#include "report/part_maps.hpp"
#include "report/write_report.hpp"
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

void write_faces_page(const Options& options, const PartModel& part) {
  const std::string name = part_number_in(options);
  const std::vector<Table> design = design_tables(name, part, MapGrid(part));
  PageWriter page(options.text("output"), digest_of(options.text("cad")).hash);
  page.add("designs", design);
  page.commit(summary_of({{"title", name}}), {design_source(options)});
}

TaskResult faces_task(const Task& task, PartCache& cache) {
  if (names_product(task.options)) return {{needed_in(cache.product(task.inputs.front()))}};
  const DesignFile cad = design_in(task.options);
  if (task.options.has("page")) write_faces_page(task.options, cache.solid(cad).part());
  if (task.options.has("plan")) {
    const Solid& solid = cache.solid(cad);
    return {{needed_table(needs_of(load_plan(task.options, solid), solid.part()), solid.part())}};
  }
  const std::vector<PartFace> faces =
      task.options.has("part") ? faces_of_instance(task) : cache.solid(cad).part().faces;
  return {{faces_table("faces", faces)}};
}

Report run_faces(const Options& options, const Job& job) {
  if (options.has("plan") && (options.has("part") || names_product(options)))
    throw Error{{.file = options.text("cad"),
                 .cause = "a plan is for the CAD file of one part",
                 .remedy = "Name that, or leave the plan out."}};
  if ((options.has("instance") && !options.has("part")) || (options.has("part") && names_product(options)))
    throw Error{{.file = options.text("cad"),
                 .cause = "--part and --instance pick one part from a STEP assembly",
                 .remedy = "Name that file and the part, or leave them out."}};
  Task task{.kind = "faces", .inputs = {options.text("cad")}, .options = options};
  if (options.has("output")) {
    const std::string ending = lower_case(Path(options.text("output")).extension().string());
    if (ending != ".html" && ending != ".htm")
      throw Error{{.file = options.text("output"),
                   .cause = "the faces are written as a page",
                   .remedy = "Give a name that ends in .html."}};
    if (options.has("part") || names_product(options))
      throw Error{{.file = options.text("cad"),
                   .cause = "the page is for the CAD file of one part",
                   .remedy = "Name that, or leave -o out."}};
    task.options.set("page", "true");
  }
  const std::vector<Table> tables = job.run_or_refuse({"reading", {task}}).front().tables;
  Report report{.text = as_columns(tables.front(), 3),
                .summary = summary_of({{"part_number", part_number_of(options.text("cad"))}}),
                .tables = tables};
  if (options.has("output")) mention_page(options.text("output"), report);
  return report;
}

}  // namespace

Command faces_command() {
  OptionSpec cad = cad_option();
  cad.help += ", or a product file";
  OptionSpec page =
      output_option("FACES.html", "Also write a page on which to pick faces, datums and characteristics");
  page.required = false;
  return {"faces",
          "List a part's faces, or those that a plan or a product needs scanned",
          "twinfleet faces part.step -o faces.html",
          with_part_options(with_sheet_options(
              {cad,
               page,
               {.key = "plan",
                .help = "List only the faces that this plan needs, and from where to scan them",
                .value_name = "PLAN.toml",
                .is_path = true}})),
          run_faces,
          faces_task};
}

}  // namespace twinfleet
