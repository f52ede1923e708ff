#pragma once

#include "mesh/distance_query.hpp"
#include "simplify/joined_parts.hpp"

// Inside simplify/ only.
namespace twinfleet::inline simplify {

/// Proves, both ways, that a collapsed mesh is within a distance of one part. A later check looks only at
/// what has changed.
class ErrorCheck {
 public:
  /// Both must outlive it. `joined` holds the one part; `distance` is in the part's own frame.
  ErrorCheck(const LightPart& part, const JoinedParts& joined, double distance);

  /// For each triangle of either whose proof fails, the vertices of the mesh at its corners.
  [[nodiscard]] std::vector<Triangle> offences(const CollapseMesh& mesh);

 private:
  using FloatCorners = std::array<Vector3f, 3>;
  struct Light;
  /// An original triangle, and a light one on which its proof rests. Both count in the part's triangles.
  using Reliance = std::pair<std::uint32_t, std::uint32_t>;

  [[nodiscard]] Light light_of(const CollapseMesh& mesh);
  [[nodiscard]] std::vector<Triangle> check_light(const Light& light, std::size_t begin, std::size_t end);
  [[nodiscard]] std::vector<Triangle> check_original(const Light& light, const DistanceQuery& distance_to,
                                                     std::size_t begin, std::size_t end);

  const Facets& original_;
  const JoinedParts& joined_;
  double distance_;
  std::vector<Vector3> points_;
  DistanceQuery distance_to_;
  std::vector<FloatCorners> seen_;          ///< What each triangle had become at the last check.
  std::vector<std::uint8_t> light_proved_;  ///< That that is near the original.
  std::vector<std::vector<Reliance>>
      reliances_;  ///< By block of the original. With `no_index` after a failure.
};

}  // namespace twinfleet::inline simplify
