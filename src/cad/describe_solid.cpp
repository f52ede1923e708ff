#include "cad/describe_solid.hpp"

#include <fmt/format.h>

#include <BRepAdaptor_Surface.hxx>
#include <BRepGProp.hxx>
#include <BRepGProp_Face.hxx>
#include <GProp_GProps.hxx>
#include <Standard_Failure.hxx>
#include <gp_Cone.hxx>
#include <gp_Cylinder.hxx>
#include <gp_Pln.hxx>
#include <gp_Sphere.hxx>
#include <gp_Torus.hxx>

#include "cad/convert.hpp"
#include "cad/kernel_failure.hpp"

namespace twinfleet::inline cad {
namespace {

Surface placed(SurfaceType type, const gp_Ax3& frame, double radius = 0) {
  return {.type = type,
          .point = to_vector(frame.Location().XYZ()),
          .axis = to_vector(frame.Direction().XYZ()),
          .radius = radius};
}

Surface cone_of(const gp_Cone& cone, const Vector3& centroid) {
  Surface surface = placed(SurfaceType::cone, cone.Position());
  surface.point = to_vector(cone.Apex().XYZ());
  surface.angle = std::abs(cone.SemiAngle());
  // The face may lie on either nappe.
  if ((centroid - surface.point).dot(surface.axis) < 0) surface.axis = -surface.axis;
  return surface;
}

/// The primitive under a face, with the side of the material not yet decided.
Surface primitive_of(const TopoDS_Face& face, const Vector3& centroid) {
  const BRepAdaptor_Surface adaptor(face, false);
  switch (adaptor.GetType()) {
    case GeomAbs_Plane: return placed(SurfaceType::plane, adaptor.Plane().Position());
    case GeomAbs_Cylinder:
      return placed(SurfaceType::cylinder, adaptor.Cylinder().Position(), adaptor.Cylinder().Radius());
    case GeomAbs_Cone: return cone_of(adaptor.Cone(), centroid);
    case GeomAbs_Sphere:
      return placed(SurfaceType::sphere, adaptor.Sphere().Position(), adaptor.Sphere().Radius());
    case GeomAbs_Torus: {
      Surface torus = placed(SurfaceType::torus, adaptor.Torus().Position(), adaptor.Torus().MajorRadius());
      torus.radius2 = adaptor.Torus().MinorRadius();
      return torus;
    }
    default: return recognise_primitive(face);
  }
}

PartFace describe_face(const StepFace& step_face) {
  PartFace face{.name = step_face.name, .surface = {}};
  for (const TopoDS_Face& piece : step_face.pieces) {
    GProp_GProps properties;
    BRepGProp::SurfaceProperties(piece, properties);
    face.area += std::abs(properties.Mass());
    face.centroid += std::abs(properties.Mass()) * to_vector(properties.CentreOfMass().XYZ());
  }
  if (face.area > 0) {
    face.centroid /= face.area;
    face.surface = primitive_of(step_face.pieces.front(), face.centroid);
  }
  return face;
}

/// Positive if the face's outward normal is the surface's, halfway through its parameters.
double agreement_with(const Surface& surface, const TopoDS_Face& face) {
  const BRepGProp_Face local(face);
  std::array<double, 4> bounds{};
  local.Bounds(bounds[0], bounds[1], bounds[2], bounds[3]);
  gp_Pnt point;
  gp_Vec normal;
  local.Normal((bounds[0] + bounds[1]) / 2, (bounds[2] + bounds[3]) / 2, point, normal);
  return foot_on(surface, to_vector(point)).normal.dot(to_vector(normal));
}

/// Takes each side of the material from the mesh. A face on the inner sheet of a torus that crosses its own
/// axis is not what our torus describes, and its normals show that: it becomes freeform.
void settle_senses(const StepSolid& solid, const Tessellation& mesh, std::vector<PartFace>& faces) {
  constexpr double inner_sheet = 0.01;     // Of a torus's minor radius: farther off is its other sheet.
  constexpr double least_agreement = 0.9;  // The mean cosine between the mesh's normals and the primitive's.
  std::vector<double> agreement(faces.size());
  std::vector<double> total(faces.size());
  const Vector3 middle = Vector3::Constant(1.0 / 3);
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    const Surface& surface = faces[mesh.faces[t]].surface;
    if (surface.type == SurfaceType::freeform) continue;
    const double area = area_normal(mesh.points, mesh.triangles[t]).norm();
    const Foot foot = foot_on(surface, mesh.curved_point(t, middle));
    const bool off = surface.type == SurfaceType::torus && surface.radius < surface.radius2 &&
                     std::abs(foot.distance) > inner_sheet * surface.radius2;
    agreement[mesh.faces[t]] += off ? 0 : area * foot.normal.dot(mesh.normal_at(t, middle));
    total[mesh.faces[t]] += area;
  }
  for (std::size_t f = 0; f < faces.size(); ++f) {
    Surface& surface = faces[f].surface;
    // The mesher fails on a sound face now and then.
    if (total[f] == 0 && surface.type != SurfaceType::freeform)
      agreement[f] = agreement_with(surface, solid.faces[f].pieces.front());
    if (std::abs(agreement[f]) < least_agreement * total[f]) {
      surface = {};
    } else if (agreement[f] < 0 && surface.type == SurfaceType::plane) {
      surface.axis = -surface.axis;
    } else if (agreement[f] < 0) {
      surface.sense = -1;
    }
  }
}

}  // namespace

PartModel describe_solid(const StepSolid& solid, const Path& path) {
  const auto fail = [&](const std::string& cause) {
    return Error{
        {.file = path, .cause = cause, .remedy = "Repair the part in your CAD system, and export it again."}};
  };
  try {
    std::vector<PartFace> faces;
    for (const StepFace& face : solid.faces) faces.push_back(describe_face(face));
    Tessellation mesh = tessellate(solid);
    if (mesh.triangles.empty()) throw fail("no face of the solid could be meshed");
    settle_senses(solid, mesh, faces);
    for (PartFace& face : faces) {
      if (!(face.area > 0)) face.centroid = mesh.points.front();
    }
    return make_part_model(std::move(faces), std::move(mesh));
  } catch (const Standard_Failure& failure) {
    throw fail(words_for(failure, "solid"));
  }
}

}  // namespace twinfleet::inline cad
