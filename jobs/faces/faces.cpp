#include "batch/write_report.hpp"
#include "cli/command.hpp"
#include "cli/shared_options.hpp"
#include "core/text_table.hpp"
#include "io/plan/load_plan.hpp"
#include "io/tables/needed_faces.hpp"
#include "io/tables/part_tables.hpp"
#include "product/open_product.hpp"
#include "report/deviation_map.hpp"
#include "report/page.hpp"
#include "report/part_maps.hpp"

namespace twinfleet {
namespace {

struct FacesOptions {
  DesignFile design{};
  Path output{};
  Path plan{};

  [[nodiscard]] bool names_product() const { return lower_case(design.path.extension().string()) == ".toml"; }
};

void list_options(OptionList& list, FacesOptions& options) {
  add_cad(list, options.design, "The STEP or IGES file of the part, or a product file");
  add_output(list, &options.output, "FACES.html",
             "Also write a page on which to pick faces, datums and characteristics");
  list.add(&options.plan, "plan", "PLAN.toml",
           "List only the faces that this plan needs, and from where to scan them");
  add_sheet_and_part(list, options.design);
}

/// In the assembly's frame.
std::vector<PartFace> faces_of_instance(const DesignFile& design) {
  design.check();
  const StepAssembly assembly = read_step_assembly(design.path);
  const PartInstance& instance = pick_instance(assembly, design.part, design.instance.value_or(0));
  return moved(instance.assembly_from_part,
               Solid(part_text("", assembly.text, instance.representations), design.path).part())
      .faces;
}

Table list_faces(const Task& /*task*/, const FacesOptions& options) {
  const DesignFile& design = options.design;
  if (options.names_product()) return needed_in(kept_product(design.path));
  if (!design.part.empty()) return faces_table("faces", faces_of_instance(design));
  const Solid& solid = kept_solid(design);
  if (!options.output.empty()) {
    PageWriter page(options.output, digest_of(design.path).hash);
    page.add("designs", design_tables(design.name(), solid.part(), MapGrid(solid.part())));
    page.commit(summary_of({{"title", design.name()}}), {design_source(design)});
  }
  if (options.plan.empty()) return faces_table("faces", solid.part().faces);
  return needed_table(needs_of(load_plan(options.plan, design, solid), solid.part()), solid.part());
}

const TaskKind listing_faces{"faces", list_faces};

Report run_faces(const FacesOptions& options, const Job& job) {
  const DesignFile& design = options.design;
  const bool is_one_part = design.part.empty() && !options.names_product();
  if (!options.plan.empty() && !is_one_part)
    throw Error{
        {design.path, "", "a plan is for the CAD file of one part", "Name that, or leave the plan out."}};
  if (design.part.empty() ? design.instance.has_value() : options.names_product())
    throw Error{{design.path, "", "--part and --instance pick one part from a STEP assembly",
                 "Name that file and the part, or leave them out."}};
  if (!options.output.empty()) {
    const std::string ending = lower_case(options.output.extension().string());
    if (ending != ".html" && ending != ".htm")
      throw Error{{options.output, "", "the faces are written as a page", "Give a name that ends in .html."}};
    if (!is_one_part)
      throw Error{
          {design.path, "", "the page is for the CAD file of one part", "Name that, or leave -o out."}};
  }

  const Table faces = job.run_one("reading", listing_faces, {.inputs = {design.path}}, options);
  Report report{.text = as_columns(faces, 3),
                .summary = summary_of({{"part_number", part_number_of(design.path)}}),
                .tables = {faces}};
  if (!options.output.empty()) mention_page(options.output, report);
  return report;
}

}  // namespace

Command faces_command() {
  return make_command("faces", "List a part's faces, or those that a plan or a product needs scanned",
                      "twinfleet faces part.step -o faces.html", run_faces);
}

}  // namespace twinfleet
