#include "cad/step_faces.hpp"

#include <fmt/format.h>

#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <Interface_EntityIterator.hxx>
#include <Interface_Graph.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_Failure.hxx>
#include <StepData_StepModel.hxx>
#include <StepShape_BrepWithVoids.hxx>
#include <StepShape_ConnectedFaceSet.hxx>
#include <StepShape_Face.hxx>
#include <StepShape_OrientedClosedShell.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>
#include <sstream>
#include <unordered_map>

#include "cad/kernel_failure.hpp"
#include "cad/step_outline.hpp"
#include "core/files.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

/// The faces of the file's solids, in the order of their shells' lists.
std::vector<Handle(StepShape_Face)> listed_faces(const StepData_StepModel& model) {
  std::vector<Handle(StepShape_Face)> faces;
  const auto add_shell = [&](const Handle(StepShape_ConnectedFaceSet) & shell) {
    for (int k = 1; !shell.IsNull() && k <= shell->NbCfsFaces(); ++k) {
      faces.push_back(shell->CfsFacesValue(k));
    }
  };
  for (int e = 1; e <= model.NbEntities(); ++e) {
    const auto solid = Handle(StepShape_ManifoldSolidBrep)::DownCast(model.Value(e));
    if (solid.IsNull()) continue;
    add_shell(solid->Outer());
    const auto hollow = Handle(StepShape_BrepWithVoids)::DownCast(solid);
    for (int k = 1; !hollow.IsNull() && k <= hollow->NbVoids(); ++k) add_shell(hollow->VoidsValue(k));
  }
  return faces;
}

std::string face_name(const StepShape_Face& face) {
  if (face.Name().IsNull()) return "";
  const std::string name = printable(trim(face.Name()->ToCString()));
  return name == "NONE" ? "" : name;  // What SolidWorks writes for no name.
}

/// OpenCASCADE passes over an instance that it cannot parse, and takes either of two that share a number.
void check_same_instances(std::string_view text, const StepOutline& outline, const StepData_StepModel& model,
                          const Path& path) {
  std::unordered_map<std::int64_t, int> uses;
  uses.reserve(outline.instances.size());
  for (int e = 1; e <= model.NbEntities(); ++e) uses.emplace(model.IdentLabel(model.Value(e)), 0);
  for (const StepInstance& instance : outline.instances) {
    const auto found = uses.find(instance.id);
    if (found != uses.end() && ++found->second == 1) continue;
    throw Error{{.file = path,
                 .place = line_in_step(text, instance.text),
                 .cause = fmt::format("the STEP data is damaged: the instance #{} {}", instance.id,
                                      found == uses.end() ? "cannot be read" : "is defined twice"),
                 .remedy = "Export the part again."}};
  }
  if (static_cast<std::size_t>(model.NbEntities()) != outline.instances.size()) {
    throw Error{{.file = path,
                 .place = "the DATA section",
                 .cause = fmt::format("the STEP data is damaged: its {} instances read as {}",
                                      outline.instances.size(), model.NbEntities()),
                 .remedy = "Export the part again."}};
  }
}

}  // namespace

std::vector<TopoDS_Shape> shapes_in(const TopoDS_Shape& shape, TopAbs_ShapeEnum type) {
  std::vector<TopoDS_Shape> found;
  for (TopExp_Explorer pieces(shape, type); pieces.More(); pieces.Next()) found.push_back(pieces.Current());
  return found;
}

std::size_t closed_shells_in(const TopoDS_Shape& shape) {
  return std::ranges::count_if(shapes_in(shape, TopAbs_SHELL),
                               [](const TopoDS_Shape& shell) { return BRep_Tool::IsClosed(shell); });
}

TopoDS_Shape shape_of(const STEPControl_Reader& reader, const Handle(Standard_Transient) & entity) {
  return TransferBRep::ShapeResult(reader.WS()->TransferReader()->TransientProcess(), entity);
}

std::mutex& step_reading_mutex() {
  static std::mutex reading;
  return reading;
}

std::string read_step_text(const Path& path) {
  const MappedFile file(path);
  const std::size_t start = file.bytes().substr(0, 4096).find("ISO-10303-21");
  if (start == std::string_view::npos) {
    throw Error{{.file = path,
                 .place = "line 1",
                 .cause = "this is not a STEP file",
                 .remedy = "Export the part as STEP (AP203, AP214 or AP242)."}};
  }
  // OpenCASCADE would read a file that is cut short as far as it goes.
  if (file.bytes().rfind("END-ISO-10303-21") == std::string_view::npos) {
    throw Error{{.file = path,
                 .place = fmt::format("byte {}", file.bytes().size()),
                 .cause = "the file is cut short",
                 .remedy = "Copy or export it again."}};
  }
  return std::string(file.bytes().substr(start));
}

std::shared_ptr<STEPControl_Reader> transfer_step(const std::string& text, const Path& path) {
  Message::DefaultMessenger()->ChangePrinters().Clear();
  const StepOutline outline = blaming(path, [&] { return outline_of_step(text); });
  std::istringstream stream(plain_step(outline));
  auto reader = std::make_shared<STEPControl_Reader>();
  if (reader->ReadStream("part", stream) != IFSelect_RetDone) {
    throw Error{{.file = path, .cause = "the STEP data is damaged", .remedy = "Export the part again."}};
  }
  check_same_instances(text, outline, *reader->StepModel(), path);
  reader->TransferRoots();
  return reader;
}

Handle(Standard_Transient)
    representation_of(const STEPControl_Reader& reader, const Handle(Standard_Transient) & face) {
  std::vector<Handle(Standard_Transient)> holders{face};
  for (std::size_t k = 0; k < holders.size(); ++k) {
    if (holders[k]->IsKind("StepRepr_Representation")) return holders[k];
    for (Interface_EntityIterator users = reader.WS()->Graph().Sharings(holders[k]); users.More();
         users.Next()) {
      const bool holds = k == 0 ? users.Value()->IsKind("StepShape_ConnectedFaceSet")
                                : !users.Value()->IsKind("StepVisual_StyledItem");
      if (holds && std::ranges::find(holders, users.Value()) == holders.end())
        holders.push_back(users.Value());
    }
  }
  return {};
}

StepSolid load_step_solid(const std::string& text, const Path& path) try {
  const std::scoped_lock lock(step_reading_mutex());
  StepSolid solid;
  solid.reader = transfer_step(text, path);
  STEPControl_Reader& reader = *solid.reader;

  TopoDS_Compound compound;
  const BRep_Builder builder;
  builder.MakeCompound(compound);
  for (TopExp_Explorer solids(reader.OneShape(), TopAbs_SOLID); solids.More(); solids.Next()) {
    builder.Add(compound, solids.Current());
  }
  solid.shape = compound;

  std::map<const TopoDS_TShape*, TopoDS_Face> unnumbered;
  for (TopExp_Explorer faces(compound, TopAbs_FACE); faces.More(); faces.Next()) {
    if (!unnumbered.emplace(faces.Current().TShape().get(), TopoDS::Face(faces.Current())).second) {
      throw Error{{.file = path,
                   .cause = "this is an assembly: it places one solid several times",
                   .remedy = "Export the part on its own; " + option("part") +
                             ", and `part` in a product file, can also pick one by its name."}};
    }
  }
  if (unnumbered.empty()) {
    throw Error{
        {.file = path,
         .cause = "the file holds no closed solid",
         .remedy = "Export the part as a solid. For one side of a sheet, give " + option("thickness") + "."}};
  }
  const auto take_pieces = [&](const TopoDS_Shape& shape, StepFace& face) {
    for (TopExp_Explorer pieces(shape, TopAbs_FACE); pieces.More(); pieces.Next()) {
      if (auto found = unnumbered.extract(pieces.Current().TShape().get())) {
        face.pieces.push_back(found.mapped());
      }
    }
  };
  for (const auto& listed : listed_faces(*reader.StepModel())) {
    StepFace& face = solid.faces.emplace_back();
    if (listed.IsNull()) continue;
    face.name = face_name(*listed);
    face.entity = listed;
    take_pieces(shape_of(reader, listed), face);
  }
  // Solids that the reader sewed from other kinds of shell follow, in its own order.
  for (TopExp_Explorer faces(compound, TopAbs_FACE); faces.More(); faces.Next()) {
    if (unnumbered.contains(faces.Current().TShape().get())) {
      take_pieces(faces.Current(), solid.faces.emplace_back());
    }
  }
  return solid;
} catch (const Standard_Failure& failure) {
  throw Error{{.file = path,
               .cause = words_for(failure, "geometry"),
               .remedy = "Check the part in its CAD system, and export it again."}};
}

}  // namespace twinfleet::inline cad
