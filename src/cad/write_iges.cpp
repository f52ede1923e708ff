#include "cad/write_iges.hpp"

#include <BRepCheck_Analyzer.hxx>
#include <IGESControl_Controller.hxx>
#include <IGESControl_Reader.hxx>
#include <IGESControl_Writer.hxx>
#include <IGESData_GlobalSection.hxx>
#include <IGESData_IGESModel.hxx>
#include <TCollection_HAsciiString.hxx>
#include <sstream>

#include "core/files.hpp"

namespace twinfleet::inline cad {
namespace {

std::string iges_of(const TopoDS_Shape& shape) {
  constexpr int as_solids = 1;
  IGESControl_Writer writer("MM", as_solids);
  writer.AddShape(shape);
  writer.ComputeModel();
  // The same solid gives the same bytes, whoever writes it and when.
  IGESData_GlobalSection heading = writer.Model()->GlobalSection();
  const Handle(TCollection_HAsciiString) date = new TCollection_HAsciiString("20000101.000000");
  heading.SetDate(date);
  heading.SetLastChangeDate(date);
  heading.SetAuthorName(new TCollection_HAsciiString("twinfleet"));
  writer.Model()->SetGlobalSection(heading);
  std::ostringstream text;
  writer.Write(text);
  return text.str();
}

}  // namespace

std::string write_checked_iges(const TopoDS_Shape& shape, const Path& path) {
  const std::scoped_lock lock(step_reading_mutex());
  IGESControl_Controller::Init();
  const Path draft = path.string() + std::string(draft_suffix);
  write_file(draft, iges_of(shape));
  IGESControl_Reader reader;
  const bool read = reader.ReadFile(draft.c_str()) == IFSelect_RetDone && reader.TransferRoots() > 0;
  if (read && closed_shells_in(reader.OneShape()) == closed_shells_in(shape) &&
      BRepCheck_Analyzer(reader.OneShape()).IsValid()) {
    std::filesystem::rename(draft, path);
    return "";
  }
  std::filesystem::remove(draft);
  return "it does not read back as a valid solid";
}

}  // namespace twinfleet::inline cad
