#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "mesh/mesh.hpp"

namespace twinfleet::inline mesh {

struct ClosestPoint {
  std::uint32_t triangle;
  Vector3 point;
  Vector3 weights;  ///< Of the triangle's corners.
  double distance;
};

/// The weights of the corners at the point of the triangle that is closest to `p`.
[[nodiscard]] Vector3 closest_weights(const Vector3& p, const Vector3& a, const Vector3& b, const Vector3& c);

/// Closest points on a mesh whose arrays must outlive it. Queries are thread-safe.
class TriangleIndex {
 public:
  using Accept = std::function<bool(std::uint32_t triangle)>;

  TriangleIndex(std::span<const Vector3> points, std::span<const Triangle> triangles);
  ~TriangleIndex();
  TriangleIndex(const TriangleIndex&) = delete;
  TriangleIndex& operator=(const TriangleIndex&) = delete;

  /// The closest point within `radius`, on the triangles that `accept` lets pass. The lowest wins a tie.
  [[nodiscard]] std::optional<ClosestPoint> closest(const Vector3& query, double radius,
                                                    const Accept& accept = {}) const;

  /// Calls `visit` for the triangles that a segment passes through, with the point, in no set order and
  /// perhaps more than once. It works in floats.
  void for_each_crossed(const Vector3& from, const Vector3& to,
                        const std::function<void(std::uint32_t triangle, const Vector3& point)>& visit) const;

  /// Whether a ray meets any triangle. It works in floats.
  [[nodiscard]] bool blocks(const Vector3& from, const Vector3& direction) const;

 private:
  struct Hierarchy;
  std::unique_ptr<Hierarchy> hierarchy_;
};

}  // namespace twinfleet::inline mesh
