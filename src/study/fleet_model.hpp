#pragma once

#include "assembly/twin_solver.hpp"
#include "study/variation.hpp"

namespace twinfleet::inline study {

struct FaceMode {
  FaceId face;
  DeviationMode mode;
};

/// The measured parts of one component, as amounts of modes.
struct FleetModel {
  std::uint32_t component;
  std::string name{};
  std::vector<FaceMode> modes{};
  Eigen::MatrixXd amounts{};  ///< A row for each part.
};

/// Those that a joint or a requirement uses, or that bound such a face.
[[nodiscard]] std::vector<FaceId> faces_that_matter(const AssemblyPlan& plan);

/// Each part is the component's surfaces. It leaves out what a variation states instead, and what no part
/// differs from the design in.
[[nodiscard]] FleetModel learn_fleet(const Product& product, std::uint32_t component,
                                     std::span<const FaceId> faces,
                                     std::span<const std::vector<Surface>> parts,
                                     std::span<const Variation> variations);

/// Its product with independent standard normals has the covariance of the fleet's amounts.
[[nodiscard]] Eigen::MatrixXd covariance_root(const FleetModel& fleet);

}  // namespace twinfleet::inline study
