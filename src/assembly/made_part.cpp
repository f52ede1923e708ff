#include "assembly/made_part.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace twinfleet::inline assembly {
namespace {

/// Neighbouring faces on one surface, which one file may split and another not.
struct Patch {
  Surface surface{};
  double area = 0;
  Vector3 centroid = Vector3::Zero();
};

std::vector<Patch> patches_of(const PartModel& part) {
  std::vector<Patch> patches(part.faces.size());
  for (const PartFace& face : part.faces) {
    Patch& patch = patches[face.group];
    patch.surface = part.faces[face.group].surface;
    patch.area += face.area;
    if (patch.area > 0) patch.centroid += face.area / patch.area * (face.centroid - patch.centroid);
  }
  return patches;
}

double unlikeness(const Patch& a, const Patch& b) {
  const Surface& s = a.surface;
  const Surface& t = b.surface;
  if (s.type == SurfaceType::freeform || s.type != t.type || s.sense != t.sense) return HUGE_VAL;
  const double facing = s.axis.dot(t.axis);
  const bool directed = s.type == SurfaceType::plane || s.type == SurfaceType::cone;
  if (s.type != SurfaceType::sphere && (directed ? facing : std::abs(facing)) < 0.9) return HUGE_VAL;
  return (a.centroid - b.centroid).norm() + std::abs(std::sqrt(a.area) - std::sqrt(b.area)) / 2 +
         std::abs(s.radius - t.radius);
}

std::size_t likest(const Patch& patch, std::span<const Patch> others) {
  return std::ranges::min_element(others, {}, [&](const Patch& other) { return unlikeness(patch, other); }) -
         others.begin();
}

/// Field by field, since these bytes go into keys, and padding would differ from run to run.
void list_surface(Archive& archive, Surface& surface) {
  archive(surface.type, surface.radius, surface.radius2, surface.angle, surface.sense);
  archive.plain(surface.point);
  archive.plain(surface.axis);
}

}  // namespace

std::vector<MadeFace> matched_faces(const PartModel& design, const PartModel& built) {
  const std::vector<Patch> designed = patches_of(design);
  const std::vector<Patch> made = patches_of(built);
  std::vector<MadeFace> faces;
  for (std::uint32_t f = 0; f < designed.size(); ++f) {
    const Patch& nearest = made[likest(designed[f], made)];
    if (unlikeness(designed[f], nearest) < 0.2 * design.size && likest(nearest, designed) == f)
      faces.push_back({f, nearest.surface});
  }
  return faces;
}

std::vector<FaceId> put_faces(const ProductDesign& file, std::uint32_t component,
                              std::span<const MadeFace> faces, Surfaces& surfaces) {
  std::vector<FaceId> ids;
  for (const MadeFace& made : faces) {
    const FaceId id = ids.emplace_back(file.product.leader_of({component, made.face}));
    const Surface& designed = file.product.designs[component].faces[id.face].surface;
    Surface surface = moved(file.components[component].product_from_cad, made.surface);
    if (surface.type == SurfaceType::sphere) surface.axis = designed.axis;
    const bool undirected = surface.type == SurfaceType::cylinder || surface.type == SurfaceType::torus;
    if (undirected && surface.axis.dot(designed.axis) < 0) surface.axis = -surface.axis;
    surfaces[component][id.face] = anchored_near(surface, designed.point);
  }
  return ids;
}

void put_forms(const ProductDesign& file, std::uint32_t component, const MadePart& part, Forms& forms) {
  for (const MeasuredForm& form : part.forms) {
    MeasuredForm& placed = forms[{component, form.face}] = form;
    placed.surface = moved(file.components[component].product_from_cad, form.surface);
  }
}

Texts lacking_faces(const ProductDesign& file, std::uint32_t component, const MadePart& part) {
  const Product& product = file.product;
  const std::vector<std::uint32_t>& datums = product.components[component].datums;
  Texts lacking;
  for (const auto& need : needed_faces(file.plan)) {
    const FaceId id = need.first;
    const auto is_it = [&](std::uint32_t face) { return product.leader_of({component, face}) == id; };
    // A table's frame lies on its primary datum, which it need not list if that is a plane.
    const bool is_origin = file.components[component].source_kind == SourceKind::features &&
                           !datums.empty() && is_it(datums.front()) &&
                           product.designs[component].faces[id.face].surface.type == SurfaceType::plane;
    if (id.component != component || is_origin || std::ranges::any_of(part.faces, is_it, &MadeFace::face))
      continue;
    lacking.push_back(
        fmt::format("{} (face {}), which {} uses", product.face_name(id), id.face + 1, need.second));
  }
  return lacking;
}

void MadePart::list_fields(Archive& archive) {
  archive(name, file, findings, scale_uncertainty);
  faces.resize(archive.count(faces.size()));
  for (MadeFace& made : faces) {
    archive(made.face, made.uncertainty.place, made.uncertainty.tilt, made.uncertainty.size);
    list_surface(archive, made.surface);
  }
  forms.resize(archive.count(forms.size()));
  for (MeasuredForm& form : forms) {
    archive(form.face, form.points, form.freedoms, form.noise, form.uncertainty, form.seen, form.lowest,
            form.highest, form.rms, form.surface.heights.poles);
    list_surface(archive, form.surface.element);
    archive.plain(form.surface.along);
    for (KnotAxis& axis : form.surface.heights.axes)
      archive(axis.start, axis.step, axis.spans, axis.period, axis.closed);
  }
}

}  // namespace twinfleet::inline assembly
