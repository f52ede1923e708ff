#pragma once

#include "geometry/random_pose.hpp"
#include "scan/simulate/deviate.hpp"
#include "scan/simulate/sight.hpp"

namespace twinfleet::inline scan {

struct SimulationOptions {
  double deviation = 0.2;  ///< mm; see draw_deviations.
  double noise = 0.01;     ///< Standard deviation along the normal, mm.
  Sight sight{};
};

struct SimulatedScan {
  Mesh mesh;                         ///< In the CAD frame.
  std::vector<std::uint32_t> faces;  ///< For each point, its face; `no_index` on a crease, and see sight.hpp.
  std::vector<BuiltFace> built;      ///< The true surfaces.
};

/// Scans made parts of one design, which must outlive it, as an optical scanner would: blurred edges, noise.
class ScanSimulator {
 public:
  ScanSimulator(const PartModel& part, FineMesh fine);

  [[nodiscard]] SimulatedScan scan(const SimulationOptions& options, Random& random) const;

 private:
  const PartModel& part_;
  FineMesh fine_;
  Buckets<FaceAtPoint> faces_at_;
};

void move_mesh(const Pose& pose, Mesh& mesh);

}  // namespace twinfleet::inline scan
