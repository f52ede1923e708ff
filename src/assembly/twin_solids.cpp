#include "assembly/twin_solids.hpp"

#include <fmt/format.h>

#include "cad/realistic_solid.hpp"
#include "core/text.hpp"

namespace twinfleet::inline assembly {

TwinSolids::TwinSolids(const ProductDesign& file, std::span<const MadePart> parts, const Surfaces& machined)
    : file_(file), steps_(parts.size()), stands_in_(parts.size()) {
  for (std::uint32_t c = 0; c < parts.size(); ++c) {
    const ComponentFiles& files = file.components[c];
    solids_.push_back(files.solid);
    const bool machinable = file.product.components[c].state == ComponentState::interface;
    if (!machinable && files.source_kind == SourceKind::built && !parts[c].file.empty()) {
      solids_[c] = std::make_shared<Solid>(parts[c].file);
    } else if (machinable || !parts[c].faces.empty()) {
      rebuild(c, parts[c], machined);
    }
  }
}

void TwinSolids::rebuild(std::uint32_t component, const MadePart& part, const Surfaces& machined) {
  const ComponentFiles& files = file_.components[component];
  const Component& named = file_.product.components[component];
  const std::vector<PartFace>& faces = files.solid->part().faces;
  std::vector<bool> changed(faces.size());
  for (const MadeFace& made : part.faces) changed[faces[made.face].group] = true;
  for (const MachinedFace& face : file_.plan.machined) {
    if (face.component == component) changed[face.nominal.face] = true;
  }
  // A face that a joint or a KC uses must stay where the solver had it.
  for (const auto& [id, user] : needed_faces(file_.plan)) {
    if (id.component == component) changed[id.face] = true;
  }
  std::vector<FaceEdit> edits;
  for (std::uint32_t f = 0; f < faces.size(); ++f) {
    if (changed[faces[f].group])
      edits.push_back({f, moved(files.product_from_cad.inverse(), machined[component][faces[f].group])});
  }
  EditedSolid edited = files.solid->edited(edits);
  if (!edited.refusal) {
    steps_[component] = std::move(edited.step);
    solids_[component] = std::make_shared<Solid>(steps_[component], files.cad);
  } else if (named.state == ComponentState::interface) {
    throw Error{{.cause = fmt::format("{} cannot be made as the KCs need it: {}", quote(named.name),
                                      edited.refusal->cause),
                 .remedy = "Give it more material, or limits such as `min_thickness`."}};
  } else {
    stands_in_[component] = true;
    warnings_.push_back(
        fmt::format("twin.step shows {} as designed, and it is not checked for interference: {}", named.name,
                    edited.refusal->cause));
  }
}

void TwinSolids::read_back(std::uint32_t component, Surfaces& surfaces) const {
  if (steps_[component].empty()) return;
  const std::vector<PartFace>& designed = file_.product.designs[component].faces;
  std::vector<MadeFace> faces;
  for (std::uint32_t f = 0; f < designed.size(); ++f) {
    const Surface& surface = solids_[component]->part().faces.at(f).surface;
    if (designed[f].group == f && surface.type == designed[f].surface.type) faces.push_back({f, surface});
  }
  put_faces(file_, component, faces, surfaces);
}

std::string TwinSolids::assembly(std::span<const Pose> poses) const {
  std::vector<Occurrence> occurrences;
  for (std::size_t c = 0; c < solids_.size(); ++c)
    occurrences.push_back(solids_[c]->occurrence(file_.product.components[c].name,
                                                 poses[c] * file_.components[c].product_from_cad));
  return assembly_text(file_.product.name, occurrences);
}

std::vector<Interference> TwinSolids::interference(std::span<const Pose> poses) const {
  std::vector<const PartModel*> models;
  std::vector<Pose> places;
  for (std::uint32_t c = 0; c < solids_.size(); ++c) {
    models.push_back(stands_in_[c] ? nullptr : &solids_[c]->part());
    places.push_back(poses[c] * file_.components[c].product_from_cad);
  }
  std::vector<Interference> found = find_interference(models, places);
  for (Interference& one : found) {
    for (std::size_t side = 0; side < 2; ++side) {
      const std::uint32_t c = one.components[side];
      if (!steps_[c].empty() || solids_[c] == file_.components[c].solid) continue;
      // An as-built file may number its faces in its own way.
      const PartModel& built = solids_[c]->part();
      for (const MadeFace& made : matched_faces(file_.components[c].solid->part(), built)) {
        if (made.surface.point != built.faces[built.faces[one.faces[side]].group].surface.point) continue;
        one.faces[side] = made.face;
        break;
      }
    }
  }
  return found;
}

std::string contoured_step(const ProductDesign& file, const Contour& contour, const Solid& flat) {
  const ComponentFiles& files = file.components[contour.component];
  std::vector<MeasuredForm> forms = contour.forms;
  for (MeasuredForm& form : forms) form.surface = moved(files.product_from_cad.inverse(), form.surface);
  EditedSolid solid = realistic_solid(*files.solid, flat, forms);
  if (!solid.refusal) return std::move(solid.step);
  throw Error{
      {.cause = fmt::format("{} cannot be contoured: {}",
                            quote(file.product.components[contour.component].name), solid.refusal->cause),
       .remedy = "Give it more material, or a plainer shape."}};
}

}  // namespace twinfleet::inline assembly
