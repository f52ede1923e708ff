#pragma once

#include "model/part_model.hpp"

// Where the points of a tessellation go when its faces move.
namespace twinfleet::inline scan {

/// One of the faces at a point, with its nominal normal there.
struct FaceAtPoint {
  std::uint32_t face;
  Vector3f normal;
};

[[nodiscard]] Buckets<FaceAtPoint> faces_at_points(const Tessellation& mesh);

/// A face as built: a primitive's new surface, or a freeform face's motion and offset.
struct BuiltFace {
  Surface surface;
  Pose motion{};
  double offset = 0;
  bool known = true;  ///< False when the nominal stands in for a face that was not found.
};

[[nodiscard]] std::vector<BuiltFace> nominal_faces(const PartModel& part);

/// The point nearest to `start` where the faces that met at `nominal` meet again, or touch if they were
/// tangent. It moves no farther than `limit`.
[[nodiscard]] Vector3 meeting_point(const Vector3& nominal, std::span<const FaceAtPoint> faces,
                                    std::span<const BuiltFace> built, const Vector3& start, double limit);

}  // namespace twinfleet::inline scan
