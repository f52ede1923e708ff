#pragma once

#include "scan/junctions.hpp"

namespace twinfleet::inline scan {

/// How a point lies against the nearest border of one face.
struct BorderSide {
  std::uint32_t face;
  float squared_distance;
  float inwards;       ///< Positive on the face's side of the border.
  float to_crease;     ///< The squared distance to its nearest crease,
  float to_next_face;  ///< and to the nearest border past which the surface is another.
};

/// The edges of a part where its built faces meet, in a grid, to tell which side of them a point is on.
class BuiltEdges {
 public:
  /// Borders farther than `range` from a point are not reported. No corner moves farther than `limit`.
  BuiltEdges(const PartModel& part, const Buckets<FaceAtPoint>& faces_at, std::span<const BuiltFace> built,
             double range, double limit);

  /// Replaces `sides` by one entry for each face with a border in range.
  void sides_near(const Vector3& point, std::vector<BorderSide>& sides) const;

  /// The farthest that a face's border has moved along the face.
  [[nodiscard]] double slide_of(std::uint32_t face) const { return slides_[face]; }

 private:
  struct Segment {
    Vector3f from;
    Vector3f along;
    float per_squared_length;
    std::array<std::uint32_t, 2> faces;
    std::array<Vector3f, 2> inwards;
    bool crease;
    bool same_surface;
  };

  void fill_cells();

  Vector3 corner_;
  float range_;
  float per_cell_;
  Eigen::Array3i counts_;
  std::vector<Segment> segments_;
  Buckets<std::uint32_t> cells_;
  std::vector<double> slides_;
};

}  // namespace twinfleet::inline scan
