#pragma once

#include <Geom_Curve.hxx>
#include <Geom_Surface.hxx>

#include "cad/step_faces.hpp"
#include "geometry/surface.hpp"

// Inside cad/ only. The faces, edges and vertices as the STEP file has them, before OpenCASCADE adds seams or
// splits anything, in millimetres in the CAD frame. An `id` is the instance's number in the file.
namespace twinfleet::inline cad {

/// How the numbers of one solid in the file become ours.
struct StepFrame {
  Pose cad_from_file;
  double millimetres = 1;
  double radians = 1;
};

struct BoundaryVertex {
  int id;
  Vector3 point;
  std::vector<std::uint32_t> faces{};
  std::vector<std::uint32_t> edges{};
};

struct BoundaryEdge {
  int id;
  int curve_id;  ///< Of its curve in space, without any curves on surfaces.
  std::array<std::uint32_t, 2> vertices;
  std::vector<std::uint32_t> faces{};  ///< Two; a seam has one face twice.
  Handle(Geom_Curve) curve{};
  double first = 0;  ///< The curve's parameters at the two vertices.
  double last = 0;

  /// The point a share `s` of the way from the first vertex to the second.
  [[nodiscard]] Vector3 at(double s) const;
  /// The unit tangent there.
  [[nodiscard]] Vector3 direction_at(double s) const;
  [[nodiscard]] bool closed() const { return vertices[0] == vertices[1]; }
  [[nodiscard]] bool seam() const { return faces[0] == faces[1]; }
};

struct BoundaryFace {
  int id = 0;
  StepFrame frame{};
  Handle(Geom_Surface) surface{};
  bool normal_outward = true;  ///< Whether `surface`'s own normal points out of the material.
  bool sense_outward = true;   ///< The file's `same_sense` for a surface whose own normal does.
  std::vector<std::uint32_t> edges{};
  std::vector<std::uint32_t> vertices{};
};

/// The distance within which the file tells readers to take two points for one.
struct DeclaredAccuracy {
  int id;
  double value;
  double millimetres;  ///< In its unit.
};

struct Boundary {
  std::vector<BoundaryFace> faces;  ///< As in StepSolid.
  std::vector<BoundaryEdge> edges;
  std::vector<BoundaryVertex> vertices;
  std::vector<DeclaredAccuracy> accuracies;
};

/// Throws Error, with a cause alone, if the solid is not made of faces that share curved edges.
[[nodiscard]] Boundary read_boundary(const StepSolid& solid);

}  // namespace twinfleet::inline cad
