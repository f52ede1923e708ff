#include "io/design_file.hpp"

#include <fmt/format.h>

#include "cad/import.hpp"
#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "formats/scan_file.hpp"
#include "inspection/inspect_part.hpp"
#include "model/mesh_part.hpp"

namespace twinfleet::inline io {

bool DesignFile::is_mesh() const { return looks_like_scan(path); }

bool is_step_file(const Path& path) {
  const std::string extension = format_of(path);
  return extension == ".step" || extension == ".stp" || extension == ".p21";
}

std::string part_number_of(const Path& cad) { return printable(stem_of(cad)); }

std::string DesignFile::name() const {
  return !part_number.empty() ? printable(part_number)
         : part.empty()       ? part_number_of(path)
                              : printable(part);
}

void DesignFile::check() const {
  const auto refuse = [&](std::string cause, std::string remedy) {
    throw Error{{.file = path, .cause = std::move(cause), .remedy = std::move(remedy)}};
  };
  if (!material.empty() && !thickness)
    refuse("the side of the material counts only with a thickness", "Give one, or leave the side out.");
  if (is_mesh() && thickness)
    refuse("a mesh is compared as it is, and takes no thickness", "Leave it out, or use the STEP file.");
  if (!is_mesh() && !units.empty())
    refuse("a CAD file states its own units", "Leave the nominal's units out.");
  if (part.empty() ? instance.has_value() : !is_step_file(path) || thickness)
    refuse(
        fmt::format("{} and {} pick one solid part from a STEP assembly", option("part"), option("instance")),
        "Name that file and the part, or leave them out.");
}

std::unique_ptr<Solid> read_solid(const DesignFile& design) {
  design.check();
  if (design.is_mesh()) {
    throw Error{{.file = design.path,
                 .cause = "this is a mesh or a scan, which has no faces",
                 .remedy = "Name a STEP or an IGES file. Only `inspect` takes a mesh as the nominal."}};
  }
  const SheetWall wall{design.thickness.value_or(0), design.material == "front"  ? MaterialSide::front
                                                     : design.material == "both" ? MaterialSide::both
                                                                                 : MaterialSide::behind};
  if (design.part.empty()) return std::make_unique<Solid>(read_design_text(design.path, wall), design.path);
  const StepAssembly assembly = read_step_assembly(design.path);
  const PartInstance instance =
      blaming(design.path, [&] { return pick_instance(assembly, design.part, design.instance.value_or(0)); });
  return std::make_unique<Solid>(assembly, instance, design.path);
}

PreparedDesign read_design(const DesignFile& design) {
  if (!design.is_mesh()) return PreparedDesign(read_solid(design));
  design.check();
  const LengthUnit unit = length_unit(design.units.empty() ? "mm" : design.units).value();
  return PreparedDesign(blaming(
      design.path, [&] { return part_from_mesh(read_scan(design.path, unit, design.encoding).mesh); }));
}

std::vector<std::uint32_t> read_datums(const Texts& names, const Path& cad, const PartModel& part) try {
  return datums_named(names, part);
} catch (const Error& error) {
  throw Error{{cad, "datums", error.problem().cause, error.problem().remedy}};
}

}  // namespace twinfleet::inline io
