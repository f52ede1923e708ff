#include "cad/boundary.hpp"

#include <fmt/format.h>

#include <Geom_BoundedCurve.hxx>
#include <Geom_CartesianPoint.hxx>
#include <STEPConstruct_UnitContext.hxx>
#include <STEPControl_ActorRead.hxx>
#include <STEPControl_Reader.hxx>
#include <ShapeAnalysis_Curve.hxx>
#include <StepBasic_NamedUnit.hxx>
#include <StepBasic_UncertaintyMeasureWithUnit.hxx>
#include <StepData_GlobalFactors.hxx>
#include <StepData_StepModel.hxx>
#include <StepGeom_CartesianPoint.hxx>
#include <StepGeom_SurfaceCurve.hxx>
#include <StepGeom_ToroidalSurface.hxx>
#include <StepRepr_Representation.hxx>
#include <StepShape_EdgeCurve.hxx>
#include <StepShape_EdgeLoop.hxx>
#include <StepShape_FaceBound.hxx>
#include <StepShape_FaceSurface.hxx>
#include <StepShape_OrientedEdge.hxx>
#include <StepShape_VertexLoop.hxx>
#include <StepShape_VertexPoint.hxx>
#include <StepToGeom.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <map>

#include "cad/convert.hpp"

namespace twinfleet::inline cad {
namespace {

void add_once(std::vector<std::uint32_t>& items, std::uint32_t item) {
  if (std::ranges::find(items, item) == items.end()) items.push_back(item);
}

/// After how much of its parameter a curve repeats; 0 if it never does.
double period_of(const Geom_Curve& curve) {
  constexpr double closing_gap = 1e-4;  // Of the way across it: a curve whose ends are nearer is a ring.
  if (curve.IsPeriodic()) return curve.Period();
  const double first = curve.FirstParameter();
  const double last = curve.LastParameter();
  const bool ring = curve.IsKind(STANDARD_TYPE(Geom_BoundedCurve)) &&
                    curve.Value(first).Distance(curve.Value(last)) <
                        closing_gap * curve.Value(first).Distance(curve.Value((first + last) / 2));
  return ring ? last - first : 0;
}

void find_ends(BoundaryEdge& edge, const Vector3& from, const Vector3& to) {
  constexpr double foot_precision = 1e-7;  // mm, for projecting a vertex.
  constexpr double least_span = 1e-9;      // Of the period: ends that are closer make a whole turn.
  const auto parameter_of = [&](const Vector3& point) {
    gp_Pnt foot;
    double parameter = 0;
    ShapeAnalysis_Curve().Project(edge.curve, to_point(point), foot_precision, foot, parameter, false);
    return parameter;
  };
  edge.first = parameter_of(from);
  edge.last = parameter_of(to);
  if (const double period = period_of(*edge.curve); period > 0) {
    const double span = std::fmod(edge.last - edge.first + 2 * period, period);
    edge.last = edge.first + (edge.closed() || span < least_span * period ? period : span);
  } else if (edge.closed()) {
    edge.first = edge.curve->FirstParameter();
    edge.last = edge.curve->LastParameter();
  }
}

std::vector<DeclaredAccuracy> declared_accuracies(const StepData_StepModel& model) {
  std::vector<DeclaredAccuracy> accuracies;
  for (int e = 1; e <= model.NbEntities(); ++e) {
    const auto measure = Handle(StepBasic_UncertaintyMeasureWithUnit)::DownCast(model.Value(e));
    if (measure.IsNull() || measure->UnitComponent().NamedUnit().IsNull()) continue;
    STEPConstruct_UnitContext unit;
    if (unit.ComputeFactors(measure->UnitComponent().NamedUnit()) != 0 || !unit.LengthDone()) continue;
    accuracies.push_back({model.IdentLabel(measure), measure->ValueComponent(), unit.LengthFactor()});
  }
  return accuracies;
}

class BoundaryReader {
 public:
  explicit BoundaryReader(const STEPControl_Reader& reader) : reader_(reader), model_(reader.StepModel()) {}

  void add_face(const StepFace& step_face) {
    face_ = static_cast<std::uint32_t>(boundary_.faces.size());
    BoundaryFace& face = boundary_.faces.emplace_back();
    const auto entity = Handle(StepShape_FaceSurface)::DownCast(step_face.entity);
    if (entity.IsNull() || step_face.pieces.empty()) fail("has no area, or no surface");
    placement_ = step_face.pieces.front().Location().Transformation();
    face.id = model_->IdentLabel(entity);
    face.frame = enter_frame_of(entity);
    face.surface = StepToGeom::MakeSurface(entity->FaceGeometry());
    if (face.surface.IsNull()) fail("has a surface that cannot be read");
    face.surface->Transform(placement_);
    face.normal_outward = step_face.pieces.front().Orientation() == TopAbs_FORWARD;
    // Some systems write the inner sheet of a torus with a negative radius, which turns its normal.
    const auto torus = Handle(StepGeom_ToroidalSurface)::DownCast(entity->FaceGeometry());
    const bool turned = !torus.IsNull() && torus->MajorRadius() < 0;
    face.sense_outward = (entity->SameSense() != turned) == face.normal_outward;
    for (int k = 1; k <= entity->NbBounds(); ++k) add_loop(entity->BoundsValue(k)->Bound());
  }

  Boundary take() {
    for (const BoundaryEdge& edge : boundary_.edges) {
      face_ = edge.faces.front();
      if (edge.faces.size() != 2) fail("has an edge that does not join exactly two faces");
    }
    boundary_.accuracies = declared_accuracies(*model_);
    return std::move(boundary_);
  }

 private:
  [[noreturn]] void fail(std::string_view what) const {
    throw Error{{.cause = fmt::format("face {} {}", face_ + 1, what)}};
  }

  /// Sets the units in which StepToGeom reads to those of the representation that holds the face.
  StepFrame enter_frame_of(const Handle(Standard_Transient) & face) {
    const auto representation = Handle(StepRepr_Representation)::DownCast(representation_of(reader_, face));
    if (representation.IsNull()) fail("has no units");
    STEPControl_ActorRead().PrepareUnits(representation, reader_.WS()->TransferReader()->TransientProcess());
    StepData_GlobalFactors& factors = StepData_GlobalFactors::Intance();
    return {to_pose(placement_), factors.LengthFactor(), factors.PlaneAngleFactor()};
  }

  void add_loop(const Handle(StepShape_Loop) & loop) {
    if (const auto point = Handle(StepShape_VertexLoop)::DownCast(loop)) {
      add_vertex(point->LoopVertex());
      return;
    }
    const auto ring = Handle(StepShape_EdgeLoop)::DownCast(loop);
    if (ring.IsNull()) fail("is a facet, with no edges of its own");
    for (int k = 1; k <= ring->NbEdgeList(); ++k) {
      add_edge(Handle(StepShape_EdgeCurve)::DownCast(ring->EdgeListValue(k)->EdgeElement()));
    }
  }

  std::uint32_t add_vertex(const Handle(StepShape_Vertex) & vertex) {
    const int id = model_->IdentLabel(vertex);
    const auto [known, fresh] = index_.try_emplace(id, boundary_.vertices.size());
    if (fresh) {
      const auto placed = Handle(StepShape_VertexPoint)::DownCast(vertex);
      const auto point =
          placed ? Handle(StepGeom_CartesianPoint)::DownCast(placed->VertexGeometry()) : nullptr;
      if (point.IsNull()) fail("has a vertex with no point");
      boundary_.vertices.push_back(
          {id, to_vector(StepToGeom::MakeCartesianPoint(point)->Pnt().Transformed(placement_))});
    }
    std::vector<std::uint32_t>& faces = boundary_.vertices[known->second].faces;
    if (faces.empty() || faces.back() != face_) {
      faces.push_back(face_);
      boundary_.faces.back().vertices.push_back(known->second);
    }
    return known->second;
  }

  void add_edge(const Handle(StepShape_EdgeCurve) & entity) {
    if (entity.IsNull() || entity->EdgeGeometry().IsNull()) fail("has an edge with no curve");
    const std::array vertices{add_vertex(entity->EdgeStart()), add_vertex(entity->EdgeEnd())};
    const int id = model_->IdentLabel(entity);
    const auto [known, fresh] = index_.try_emplace(id, boundary_.edges.size());
    if (fresh) {
      const auto on_surfaces = Handle(StepGeom_SurfaceCurve)::DownCast(entity->EdgeGeometry());
      const Handle(StepGeom_Curve) in_space = on_surfaces ? on_surfaces->Curve3d() : entity->EdgeGeometry();
      BoundaryEdge edge{.id = id,
                        .curve_id = model_->IdentLabel(in_space),
                        .vertices = vertices,
                        .curve = StepToGeom::MakeCurve(in_space)};
      if (edge.curve.IsNull()) fail("has an edge whose curve cannot be read");
      edge.curve->Transform(placement_);
      if (!entity->SameSense()) edge.curve->Reverse();
      find_ends(edge, boundary_.vertices[vertices[0]].point, boundary_.vertices[vertices[1]].point);
      boundary_.edges.push_back(edge);
      for (const std::uint32_t vertex : vertices) add_once(boundary_.vertices[vertex].edges, known->second);
    }
    BoundaryEdge& edge = boundary_.edges[known->second];
    if (edge.faces.empty() || edge.faces.back() != face_)
      boundary_.faces.back().edges.push_back(known->second);
    edge.faces.push_back(face_);
  }

  const STEPControl_Reader& reader_;
  Handle(StepData_StepModel) model_;
  Boundary boundary_;
  std::map<int, std::uint32_t> index_;  ///< Of each edge and vertex, by its id.
  std::uint32_t face_ = 0;
  gp_Trsf placement_;
};

}  // namespace

Vector3 BoundaryEdge::at(double s) const {
  double parameter = first + s * (last - first);
  // An edge may run through the point where a closed spline starts.
  if (!curve->IsPeriodic() && parameter > curve->LastParameter() && last > curve->LastParameter()) {
    parameter -= period_of(*curve);
  }
  return to_vector(curve->Value(parameter));
}

Vector3 BoundaryEdge::direction_at(double s) const {
  constexpr double step = 1e-5;  // Of the edge, for a central difference.
  return (at(std::min(s + step, 1.0)) - at(std::max(s - step, 0.0))).normalized();
}

Boundary read_boundary(const StepSolid& solid) {
  const std::scoped_lock lock(step_reading_mutex());
  BoundaryReader reader(*solid.reader);
  for (const StepFace& face : solid.faces) reader.add_face(face);
  return reader.take();
}

}  // namespace twinfleet::inline cad
