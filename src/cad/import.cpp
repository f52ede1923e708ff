#include "cad/import.hpp"

#include <fmt/format.h>

#include <APIHeaderSection_MakeHeader.hxx>
#include <BRepBuilderAPI_Sewing.hxx>
#include <BRepCheck_Analyzer.hxx>
#include <BRepLib.hxx>
#include <BRepOffset_MakeOffset.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <IGESControl_Controller.hxx>
#include <IGESControl_Reader.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPControl_Reader.hxx>
#include <STEPControl_Writer.hxx>
#include <StepBasic_Product.hxx>
#include <StepData_Protocol.hxx>
#include <StepData_StepModel.hxx>
#include <StepData_StepWriter.hxx>
#include <TCollection_HAsciiString.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Shell.hxx>
#include <TopoDS_Solid.hxx>
#include <algorithm>
#include <sstream>

#include "cad/kernel_failure.hpp"
#include "cad/step_faces.hpp"
#include "core/files.hpp"
#include "core/packed_file.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double finest_tolerance = 1e-4;  // mm, for sewing and offsetting. Wider ones may swallow a sliver.

using Shapes = std::vector<TopoDS_Shape>;

[[noreturn]] void refuse_design(const Path& path, std::string cause, std::string remedy) {
  throw Error{{.file = path, .cause = std::move(cause), .remedy = std::move(remedy)}};
}

TopoDS_Shape read_iges(const Path& path) {
  constexpr std::size_t section_column = 72;
  if (is_packed(path)) refuse_design(path, "a packed IGES file is not read", "Unpack it with gunzip.");
  const MappedFile file(path);
  const std::string_view text = file.bytes();
  if (text.size() <= section_column || text[section_column] != 'S')
    refuse_design(path, "this is not an IGES file in the usual text form",
                  "Export the part as IGES or STEP.");
  // OpenCASCADE would read a file that is cut short as far as it goes.
  const std::size_t end = text.find_last_not_of(" \t\r\n\x1a");
  if (end < section_column || text[end - 7] != 'T')
    refuse_design(path, "the file is cut short", "Copy or export it again.");
  Message::DefaultMessenger()->ChangePrinters().Clear();
  IGESControl_Controller::Init();
  IGESControl_Reader reader;
  if (reader.ReadFile(path.c_str()) != IFSelect_RetDone || reader.TransferRoots() == 0)
    refuse_design(path, "the IGES data is damaged, or has no surface", "Export the part again.");
  return reader.OneShape();
}

/// Shells, and their faces in the order of those that were given.
struct Sewn {
  Shapes shells;
  TopTools_IndexedMapOfShape order{};
};

Sewn sew(const Shapes& faces, double tolerance) {
  BRepBuilderAPI_Sewing sewing(tolerance);
  for (const TopoDS_Shape& face : faces) sewing.Add(face);
  sewing.Perform();
  Sewn sewn{shapes_in(sewing.SewedShape(), TopAbs_SHELL)};
  for (TopExp_Explorer lone(sewing.SewedShape(), TopAbs_FACE, TopAbs_SHELL); lone.More(); lone.Next()) {
    TopoDS_Shell shell;
    BRep_Builder().MakeShell(shell);
    BRep_Builder().Add(shell, lone.Current());
    sewn.shells.push_back(shell);
  }
  for (const TopoDS_Shape& face : faces) sewn.order.Add(sewing.Modified(face));
  return sewn;
}

/// With the least tolerance that leaves the fewest shells, and those closed if they can be.
Sewn sew_closely(const TopoDS_Shape& shape, const Path& path) {
  constexpr std::array wider_tolerances{1e-3, 1e-2, 5e-2};  // mm. `closed_up` quotes the last.
  const Shapes faces = shapes_in(shape, TopAbs_FACE);
  if (faces.empty())
    refuse_design(path, "the file holds no surface", "Export the part as a solid or as trimmed surfaces.");
  const auto faults = [](const Sewn& sewn) {
    return std::ranges::count_if(sewn.shells,
                                 [](const TopoDS_Shape& shell) { return !BRep_Tool::IsClosed(shell); });
  };
  Sewn best = sew(faces, finest_tolerance);
  for (const double tolerance : wider_tolerances) {
    if (faults(best) == 0) break;
    if (Sewn tried = sew(faces, tolerance); faults(tried) < faults(best)) best = std::move(tried);
  }
  return best;
}

/// Faces that are not in `order` come last.
TopoDS_Solid solid_of(const TopoDS_Shape& shell, const TopTools_IndexedMapOfShape& order) {
  Shapes faces = shapes_in(shell, TopAbs_FACE);
  std::ranges::stable_sort(faces, {}, [&](const TopoDS_Shape& face) {
    return order.Contains(face) ? order.FindIndex(face) : order.Extent() + 1;
  });
  const BRep_Builder builder;
  const auto build = [&] {
    TopoDS_Shell ordered;
    builder.MakeShell(ordered);
    for (const TopoDS_Shape& face : faces) builder.Add(ordered, face);
    ordered.Closed(true);
    TopoDS_Solid solid;
    builder.MakeSolid(solid);
    builder.Add(solid, ordered);
    return solid;
  };
  TopoDS_Solid solid = build();
  const TopAbs_Orientation before = solid.Orientation();
  BRepLib::OrientClosedSolid(solid);
  if (solid.Orientation() != before) std::ranges::for_each(faces, [](TopoDS_Shape& face) { face.Reverse(); });
  return build();
}

TopoDS_Shape offset_of(const TopoDS_Shape& shell, double distance, bool with_rims) {
  BRepOffset_MakeOffset offset;
  offset.Initialize(shell, distance, finest_tolerance, BRepOffset_Skin, false, false, GeomAbs_Intersection,
                    with_rims);
  offset.MakeOffsetShape();
  return offset.IsDone() ? offset.Shape() : TopoDS_Shape();
}

TopoDS_Shape thickened(const TopoDS_Shape& shape, const SheetWall& wall, const Path& path) {
  if (!shapes_in(shape, TopAbs_SOLID).empty())
    refuse_design(path, "this is a solid, which has a thickness already", "Leave the thickness out.");
  Sewn sewn = sew_closely(shape, path);
  if (sewn.shells.size() != 1) {
    refuse_design(path, fmt::format("the surfaces are {} separate pieces", sewn.shells.size()),
                  "Export one side of the sheet, joined.");
  }
  TopoDS_Shape shell = sewn.shells.front();
  // Sewing may turn a whole shell over.
  const TopoDS_Shape first = shapes_in(shape, TopAbs_FACE).front();
  for (const TopoDS_Shape& face : shapes_in(shell, TopAbs_FACE)) {
    if (sewn.order.FindIndex(face) == 1 && face.Orientation() != first.Orientation()) shell.Reverse();
  }
  if (wall.side == MaterialSide::both) shell = offset_of(shell, wall.thickness / 2, false);
  const double depth = wall.side == MaterialSide::front ? wall.thickness : -wall.thickness;
  const TopoDS_Shape thick = shell.IsNull() ? shell : offset_of(shell, depth, true);
  if (!thick.IsNull()) {
    if (wall.side == MaterialSide::both) TopExp::MapShapes(shell, TopAbs_FACE, sewn.order);
    const Shapes shells = shapes_in(thick, TopAbs_SHELL);
    if (shells.size() == 1 && BRep_Tool::IsClosed(shells.front())) {
      const TopoDS_Solid solid = solid_of(shells.front(), sewn.order);
      if (BRepCheck_Analyzer(solid).IsValid()) return solid;
    }
  }
  refuse_design(
      path, fmt::format("these surfaces make no sound solid that is {:g} mm thick", wall.thickness),
      "Check the thickness and the side of the material against the tightest bend, or export a solid.");
}

TopoDS_Shape closed_up(const TopoDS_Shape& shape, const Path& path) {
  if (!shapes_in(shape, TopAbs_SOLID).empty()) return shape;
  const Sewn sewn = sew_closely(shape, path);
  TopoDS_Compound solids;
  BRep_Builder().MakeCompound(solids);
  for (const TopoDS_Shape& shell : sewn.shells) {
    if (!BRep_Tool::IsClosed(shell)) {
      refuse_design(
          path, "the surfaces do not close, even across gaps of 0.05 mm",
          "For one side of a sheet, give " + option("thickness") + ". Otherwise export the part as a solid.");
    }
    BRep_Builder().Add(solids, solid_of(shell, sewn.order));
  }
  return sewn.shells.size() == 1 ? shapes_in(solids, TopAbs_SOLID).front() : TopoDS_Shape(solids);
}

/// The same shape gives the same bytes, whenever it is written.
std::string step_of(const TopoDS_Shape& shape, const Path& path) {
  STEPControl_Writer writer;
  if (writer.Transfer(shape, STEPControl_AsIs) != IFSelect_RetDone)
    refuse_design(path, "its solid cannot be expressed in STEP", "Export the part as STEP.");
  const Handle(StepData_StepModel) model = writer.Model();
  APIHeaderSection_MakeHeader(model).SetTimeStamp(new TCollection_HAsciiString("2000-01-01T00:00:00"));
  const Handle(TCollection_HAsciiString) name = new TCollection_HAsciiString("part");
  for (int k = 1; k <= model->NbEntities(); ++k) {
    const auto product = Handle(StepBasic_Product)::DownCast(model->Value(k));
    if (product.IsNull()) continue;
    product->SetId(name);
    product->SetName(name);
  }
  StepData_StepWriter lines(model);
  lines.SendModel(Handle(StepData_Protocol)::DownCast(model->Protocol()));
  std::ostringstream text;
  lines.Print(text);
  return text.str();
}

}  // namespace

std::string read_design_text(const Path& path, const SheetWall& wall) {
  const std::string extension = format_of(path);
  const bool is_iges = extension == ".igs" || extension == ".iges";
  if (!is_iges && wall.thickness == 0) return read_step_text(path);
  const std::scoped_lock lock(step_reading_mutex());
  try {
    const TopoDS_Shape shape =
        is_iges ? read_iges(path) : transfer_step(read_step_text(path), path)->OneShape();
    return step_of(wall.thickness > 0 ? thickened(shape, wall, path) : closed_up(shape, path), path);
  } catch (const Standard_Failure& failure) {
    refuse_design(path, words_for(failure, "surfaces"), "Export the part as a STEP solid.");
  }
}

}  // namespace twinfleet::inline cad
