#pragma once

#include <optional>

#include "core/archive.hpp"
#include "geometry/pose.hpp"
#include "mesh/facets.hpp"
#include "structure/box_tree.hpp"
#include "structure/triangle_pair.hpp"

namespace twinfleet::inline structure {

/// What is known of a part without its triangles.
struct Shape {
  std::uint64_t triangles = 0;
  double area = 0;
  Box bounds{};
  Vector3 centre = Vector3::Zero();    ///< Of the surface,
  Vector3 radii = Vector3::Zero();     ///< its standard deviations, ascending,
  Matrix3 axes = Matrix3::Identity();  ///< and their directions, as columns.
  double noise = 0;                    ///< Of a scan, as a standard deviation; 0 for a CAD mesh.
  double rounding = 0;                 ///< The step of its coordinates.
  double most_sag = 0;
  double spacing = 0;  ///< The side of a triangle of mean area.
  bool closed = false;

  /// A length that does not depend on the frame. It is near the diagonal of the smallest box.
  [[nodiscard]] double size() const { return 3 * radii.norm(); }
  /// How far a scanner's blurring may move an edge.
  [[nodiscard]] double blur() const {
    return noise > 0 ? std::min({spacing / 2, size() / 100, 25 * noise}) : 0;
  }
};

[[nodiscard]] Shape moved(const Pose& pose, Shape shape);

/// How far apart two shapes are in their centres and their second moments.
[[nodiscard]] double ellipsoids_apart(const Shape& a, const Shape& b);

/// One part's surface, facing outwards, ready for queries. Its points are doubles, so that parts that touch
/// in their files touch here.
struct Body {
  Shape shape{};
  std::vector<Vector3> points{};
  std::vector<Triangle> triangles{};  ///< In the order of the tree.
  /// For each triangle, how far the curved surface that it stands for may be from it.
  std::vector<float> sag{};
  std::vector<std::uint32_t> shells{};  ///< One point of each connected piece.
  std::vector<Vector3> landmarks{};     ///< Corners at set places in the file, by which a copy is known.
  BoxTree tree{};

  [[nodiscard]] Corners corners(std::size_t t) const {
    return {points[triangles[t][0]], points[triangles[t][1]], points[triangles[t][2]]};
  }
};

/// After reading, `place_body` must follow.
void list_fields(Archive& archive, Body& body);

/// Welds, orients and measures. `place_body` must follow. Throws Error, with no file, if there is no area.
[[nodiscard]] Body make_body(PlacedTriangles surface, bool may_be_scan = true);
/// Moves it, and fits its tree.
[[nodiscard]] Body place_body(Body body, const Pose& pose = {});

struct BodyFoot {
  std::uint32_t triangle;
  Vector3 point;
  double distance;
};

/// The closest point within `reach`; or any one within `enough`, which is quicker. With `facing`, only
/// triangles that face about that way count, so that the two sides of a wall stay apart.
[[nodiscard]] std::optional<BodyFoot> closest_on(const Body& body, const Vector3& point, double reach,
                                                 double enough = 0, const Vector3* facing = nullptr);
/// Whether a point lies in the material. Small holes in the mesh do no harm.
[[nodiscard]] bool encloses(const Body& body, const Vector3& point);
[[nodiscard]] bool ray_meets(const Body& body, const Vector3& from, const Vector3& direction);
/// How far a point lies in the material, if that is more than `least`; else 0.
[[nodiscard]] double depth_in(const Body& body, const Vector3& point, double least);

struct SurfacePoint {
  Vector3 point;
  Vector3 normal;
  double sag = 0;
};

/// Even by area, and shuffled.
[[nodiscard]] std::vector<SurfacePoint> sample_body(const Body& body, std::size_t count);

}  // namespace twinfleet::inline structure
