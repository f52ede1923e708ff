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
  if (options.has("thickness")) design.wall.thickness = options.number("thickness");
  if (options.text("material") == "front") design.wall.side = MaterialSide::front;
  if (options.text("material") == "both") design.wall.side = MaterialSide::both;
  if (design.units.empty()) design.units = "mm";
  return design;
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
