#include "cad/solid.hpp"

#include <fmt/format.h>

#include <STEPControl_Reader.hxx>
#include <Standard_Failure.hxx>
#include <StepData_StepModel.hxx>
#include <algorithm>

#include "cad/convert.hpp"
#include "cad/describe_solid.hpp"
#include "cad/edit/rebuild.hpp"
#include "cad/edit/verify.hpp"
#include "cad/form_sheet.hpp"
#include "cad/import.hpp"
#include "cad/kernel_failure.hpp"
#include "cad/write_iges.hpp"
#include "cad/write_sat.hpp"
#include "core/files.hpp"
#include "core/progress.hpp"

namespace twinfleet::inline cad {
namespace {

/// The edits, each primitive with its axis in the nominal's sense.
std::vector<FaceEdit> checked_edits(const PartModel& part, std::span<const FaceEdit> edits) {
  constexpr double least_cosine = 0.5;  // Of a face's turn: the 60 degrees that the refusal quotes.
  std::vector<FaceEdit> checked(edits.begin(), edits.end());
  for (FaceEdit& edit : checked) {
    const Surface& nominal = part.faces.at(edit.face).surface;
    auto* surface = std::get_if<Surface>(&edit.surface);
    if (surface == nullptr) continue;
    if (surface->type != nominal.type || surface->sense != nominal.sense ||
        nominal.type == SurfaceType::freeform) {
      throw Error{{.cause = fmt::format("face {} is a {}, and cannot take that {}", edit.face + 1,
                                        name_of(nominal.type), name_of(surface->type))}};
    }
    const bool directed = nominal.type == SurfaceType::plane || nominal.type == SurfaceType::cone;
    if (!directed && surface->axis.dot(nominal.axis) < 0) surface->axis = -surface->axis;
    if (nominal.type == SurfaceType::sphere) surface->axis = nominal.axis;
    if (!(surface->axis.dot(nominal.axis) > least_cosine)) {
      throw Error{
          {.cause = fmt::format("face {} would turn by more than 60 degrees", edit.face + 1),
           .remedy = "A plane's normal points out of the material, and a cone widens along its axis."}};
    }
  }
  return checked;
}

}  // namespace

std::string_view name_of(FaceState state) {
  constexpr std::array<std::string_view, 4> names{"nominal", "exact", "adjusted", "followed"};
  return names.at(static_cast<std::size_t>(state));
}

struct Solid::Source {
  std::string text;
  StepSolid solid;
  PartModel part;
  // Of a part that was copied out of an assembly: that file, and the part's representations in it.
  std::string assembly{};
  std::vector<std::int64_t> bodies{};
  // What only an edit needs is made for the first one.
  std::unique_ptr<Boundary> boundary{};
  std::unique_ptr<StepText> file{};
  std::unique_ptr<Design> design{};

  const Boundary& read_faces() {
    if (!boundary) boundary = std::make_unique<Boundary>(read_boundary(solid));
    return *boundary;
  }
};

Solid::Solid(const Path& path) : Solid(read_design_text(path), path) {}

Solid::Solid(std::string step, const Path& path) : source_(std::make_unique<Source>()) {
  source_->text = std::move(step);
  source_->solid = load_step_solid(source_->text, path);
  source_->part = describe_solid(source_->solid, path);
}

Solid::Solid(const StepAssembly& assembly, const PartInstance& instance, const Path& path)
    : Solid(part_text(instance.path.back()[0], assembly.text, instance.representations), path) {
  source_->assembly = assembly.text;
  source_->bodies = instance.representations;
}

Solid::~Solid() = default;

const PartModel& Solid::part() const { return source_->part; }

Pmi Solid::pmi() const {
  std::vector<std::int64_t> ids;
  for (const StepFace& face : source_->solid.faces)
    ids.push_back(face.entity.IsNull() ? 0 : source_->solid.reader->StepModel()->IdentLabel(face.entity));
  PmiScope scope{source_->bodies};
  for (const StepFace& face : source_->solid.faces) {
    if (!face.pieces.empty()) scope.part_from_body = to_pose(face.pieces.front().Location().Transformation());
  }
  if (scope.bodies.empty()) return read_pmi(source_->text, ids, source_->part, scope);
  const std::unordered_map<std::int64_t, std::int64_t> origins =
      origins_in_part(source_->assembly, scope.bodies);
  for (std::int64_t& id : ids) id = origins.contains(id) ? origins.at(id) : 0;
  return read_pmi(source_->assembly, ids, source_->part, scope);
}

Occurrence Solid::occurrence(std::string name, const Pose& product_from_cad) const {
  Occurrence occurrence{std::move(name), source_->text, {}, product_from_cad};
  const STEPControl_Reader& reader = *source_->solid.reader;
  for (const StepFace& face : source_->solid.faces) {
    if (face.entity.IsNull() || face.pieces.empty()) continue;
    const Handle(Standard_Transient) representation = representation_of(reader, face.entity);
    const std::int64_t id = representation.IsNull() ? 0 : reader.StepModel()->IdentLabel(representation);
    if (id != 0 && std::ranges::count(occurrence.bodies, id, &StepBody::representation) == 0)
      occurrence.bodies.push_back({id, to_pose(face.pieces.front().Location().Transformation())});
  }
  return occurrence;
}

double Solid::tolerance() const { return edge_tolerance(source_->solid.shape); }

SampledSheet Solid::sampled(std::uint32_t face) const {
  try {
    return sample_sheet(source_->read_faces().faces[face], source_->solid.faces[face]);
  } catch (const Error&) {
    return {};
  } catch (const Standard_Failure&) {
    return {};
  }
}

NurbsSurface Solid::spline_on(const FormSurface& form, std::uint32_t face, double room) const {
  if (source_->solid.faces[face].pieces.empty())
    throw Error{{.cause = fmt::format("face {} has no area", face + 1)}};
  try {
    return sheet_on_form(form, source_->read_faces().faces[face], source_->solid.faces[face], room);
  } catch (const Standard_Failure& failure) {
    throw Error{{.cause = words_for(failure, "solid")}};
  }
}

NurbsSurface Solid::spline_of_face(std::uint32_t face, double room) const {
  const PartFace& own = source_->part.faces[face];
  const double reach = own.bounds.diagonal().norm();
  const KnotAxis across{-reach, 2 * reach};
  return spline_on({own.surface, own.surface.axis.unitOrthogonal(), {{across, across}, std::vector(16, 0.0)}},
                   face, room);
}

std::string Solid::write_iges(const Path& path) const {
  try {
    return write_checked_iges(source_->solid.shape, path);
  } catch (const Standard_Failure& failure) {
    return words_for(failure, "solid");
  }
}

std::string Solid::write_sat(const Path& path) const {
  try {
    write_file(path, sat_of(source_->solid.shape));
    return "";
  } catch (const Standard_Failure& failure) {
    return words_for(failure, "solid");
  }
}

EditedSolid Solid::edited(std::span<const FaceEdit> edits) const {
  const Stopwatch stopwatch;
  Source& source = *source_;
  const std::vector<FaceEdit> checked = checked_edits(source.part, edits);
  std::map<std::uint32_t, DesignFace> reshaped;
  try {
    for (const FaceEdit& edit : checked) {
      if (const auto* nurbs = std::get_if<NurbsSurface>(&edit.surface))
        reshaped[edit.face] = {
            edit.face, std::make_shared<Sheet>(spline_of(*nurbs)), {}, false, !edit.gives_way};
    }
    if (!source.design) {
      source.file = std::make_unique<StepText>(source.text);
      source.design =
          std::make_unique<Design>(analyse_design(source.part, source.read_faces(), source.solid));
    }
    EditedSolid result = reshaped.empty() ? rebuild(*source.design, checked, source.solid, *source.file)
                                          : rebuild(with_sheets(*source.design, reshaped), checked,
                                                    source.solid, *source.file);
    result.edit_seconds = stopwatch.seconds() - result.check_seconds;
    return result;
  } catch (const Error& error) {
    return {Refusal{{}, error.problem().cause}};
  } catch (const Standard_Failure& failure) {
    return {Refusal{{}, words_for(failure, "solid")}};
  }
}

}  // namespace twinfleet::inline cad
