#include "product/made_part.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/wire.hpp"
#include "form/form_file.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t numbers_per_face = 13;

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

}  // namespace

std::string pack(const MadePart& part) {
  Numbers numbers{part.scale_uncertainty};
  Archive findings;
  Findings own = part.findings;
  findings(own);
  for (const auto& [face, s, doubt] : part.faces) {
    numbers.insert(numbers.end(),
                   {static_cast<double>(face), s.point.x(), s.point.y(), s.point.z(), s.axis.x(), s.axis.y(),
                    s.axis.z(), s.radius, s.radius2, s.angle, doubt.place, doubt.tilt, doubt.size});
  }
  TaskResult packed{
      {{"", {{"", "", "", Texts{part.name, part.file, findings.take()}}}}, {"", {{"", "", "", numbers}}}}};
  if (!part.forms.empty()) std::ranges::move(stored_forms(part.forms), std::back_inserter(packed.tables));
  return encode(packed);
}

MadePart unpack(std::string_view bytes, const PartModel& design) {
  const TaskResult packed = decode_result(bytes);
  const Texts& texts = packed.tables.at(0).texts("");
  const Numbers& numbers = packed.tables.at(1).numbers("");
  MadePart part{.name = texts.at(0), .file = texts.at(1), .scale_uncertainty = numbers.at(0)};
  Archive(texts.at(2))(part.findings);
  for (std::span n = std::span(numbers).subspan(1); !n.empty(); n = n.subspan(numbers_per_face)) {
    const auto face = static_cast<std::uint32_t>(n[0]);
    const Surface& designed = design.faces.at(face).surface;
    part.faces.push_back(
        {face,
         {designed.type, {n[1], n[2], n[3]}, {n[4], n[5], n[6]}, n[7], n[8], n[9], designed.sense},
         {n[10], n[11], n[12]}});
  }
  if (packed.tables.size() > 2) part.forms = forms_in(packed.tables[2], packed.tables.at(3));
  return part;
}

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

std::vector<FaceId> put_faces(const ProductFile& file, std::uint32_t component,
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

void put_forms(const ProductFile& file, std::uint32_t component, const MadePart& part, Forms& forms) {
  for (const MeasuredForm& form : part.forms) {
    MeasuredForm& placed = forms[{component, form.face}] = form;
    placed.surface = moved(file.components[component].product_from_cad, form.surface);
  }
}

Texts lacking_faces(const ProductFile& file, std::uint32_t component, const MadePart& part) {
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

}  // namespace twinfleet
