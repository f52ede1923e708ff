#include "design_file.hpp"

#include "command.hpp"
#include "core/packed_file.hpp"
#include "formats/scan_file.hpp"

namespace twinfleet {

bool DesignFile::is_mesh() const { return looks_like_scan(path); }

bool is_step_file(const Path& path) {
  const std::string extension = format_of(path);
  return extension == ".step" || extension == ".stp" || extension == ".p21";
}

DesignFile design_in(const Options& options) {
  DesignFile design{options.text("cad"), {}, options.text("nominal_units")};
  const auto refuse = [&](std::string cause, std::string remedy) {
    throw Error{{.file = design.path, .cause = std::move(cause), .remedy = std::move(remedy)}};
  };
  if (options.has("material") && !options.has("thickness"))
    refuse("the side of the material counts only with a thickness", "Give one, or leave the side out.");
  if (design.is_mesh() && options.has("thickness"))
    refuse("a mesh is compared as it is, and takes no thickness", "Leave it out, or use the STEP file.");
  if (!design.is_mesh() && options.has("nominal_units"))
    refuse("a CAD file states its own units", "Leave the nominal's units out.");
  if ((options.has("instance") && !options.has("part")) ||
      (options.has("part") && (!is_step_file(design.path) || options.has("thickness"))))
    refuse("--part and --instance pick one solid part from a STEP assembly",
           "Name that file and the part, or leave them out.");
  design.part = options.text("part");
  if (options.has("instance")) design.instance = static_cast<std::size_t>(options.integer("instance"));
  if (options.has("thickness")) design.wall.thickness = options.number("thickness");
  if (options.text("material") == "front") design.wall.side = MaterialSide::front;
  if (options.text("material") == "both") design.wall.side = MaterialSide::both;
  if (design.is_mesh()) design.encoding = options.text("encoding");
  if (design.units.empty()) design.units = "mm";
  return design;
}

std::unique_ptr<Solid> read_solid(const DesignFile& design) {
  if (design.part.empty())
    return std::make_unique<Solid>(read_design_text(design.path, design.wall), design.path);
  const StepAssembly assembly = read_step_assembly(design.path);
  const PartInstance instance =
      blaming(design.path, [&] { return pick_instance(assembly, design.part, design.instance); });
  return std::make_unique<Solid>(assembly, instance, design.path);
}

std::vector<OptionSpec> with_part_options(std::vector<OptionSpec> options) {
  options.push_back({.key = "part", .help = "One part of an assembly", .value_name = "NAME"});
  options.push_back({.key = "instance",
                     .kind = OptionKind::integer,
                     .help = "Which of that name, from 1",
                     .value_name = "N",
                     .least = 1,
                     .most = 1e6});
  return options;
}

std::vector<OptionSpec> with_sheet_options(std::vector<OptionSpec> options) {
  options.push_back({.key = "thickness",
                     .kind = OptionKind::number,
                     .help = "Of a sheet whose CAD file has only one surface",
                     .value_name = "MM",
                     .least = 1e-3,
                     .most = 1000});
  options.push_back({.key = "material",
                     .help = "Where the sheet lies from that surface, by its normals; else behind",
                     .value_name = "SIDE",
                     .choices = {"behind", "front", "both"}});
  return options;
}

OptionSpec nominal_units_option() {
  return {.key = "nominal_units",
          .help = "Of a nominal that is a mesh or a cloud; else mm",
          .value_name = "UNIT",
          .choices = units_option().choices};
}

}  // namespace twinfleet
