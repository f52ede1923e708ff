#include "study/fleet_model.hpp"

#include <algorithm>
#include <set>

#include "assembly/settle.hpp"
#include "assembly/twin.hpp"
#include "trace/schedule.hpp"

namespace twinfleet::inline study {
namespace {

/// What `changed` needs of the mode to turn the designed surface into the made one.
double amount_of(const DeviationMode& mode, const Surface& designed, const Surface& made) {
  const double facing = made.axis.dot(designed.axis);
  Vector3 shift = made.point - designed.point;
  double growth =
      designed.type == SurfaceType::torus ? made.radius2 - designed.radius2 : made.radius - designed.radius;
  if (designed.type == SurfaceType::plane) shift = shift.dot(made.axis) / facing * designed.axis;
  if (has_axis(designed.type)) {
    const double along = -shift.dot(designed.axis) / facing;
    shift += along * made.axis;
    growth += along * std::tan(made.angle);
  }
  return mode.shift.dot(shift) + mode.tilt.dot(made.axis) / facing + mode.growth * growth;
}

/// What is left of a face's ways to vary, square to those that are stated.
std::vector<DeviationMode> unstated_modes(FaceId face, const Surface& designed,
                                          std::span<const FaceMode> stated) {
  std::vector<DeviationMode> modes;
  for (const FaceMode& one : stated) {
    if (one.face == face) modes.push_back(one.mode);
  }
  const std::ptrdiff_t taken = std::ssize(orthonormal(modes));
  std::ranges::copy(place_modes(designed), std::back_inserter(modes));
  std::ranges::copy(tilt_modes(designed), std::back_inserter(modes));
  if (designed.type != SurfaceType::plane) modes.push_back({.growth = 1});
  modes = orthonormal(modes);
  return {modes.begin() + taken, modes.end()};
}

}  // namespace

std::vector<FaceId> faces_that_matter(const AssemblyPlan& plan) {
  Tape tape;
  std::map<FaceId, Real> variables;
  const Geometry geometry = [&](FaceId id) {
    Element element = designed_geometry(plan.product)(id);
    if (!variables.contains(id)) variables[id] = tape.input(tape.inputs());
    element.point = element.point + variables[id] * Vec{0.3, 0.5, 0.7};
    element.axis = element.axis + variables[id] * Vec{0.7, 0.3, 0.5};
    return element;
  };
  Reals values;
  for (const Reading& reading : settle_product(tape, plan, geometry).readings)
    values.push_back(reading.value);
  Program program = compile(tape, values);
  std::set<std::uint32_t> read(program.outputs.begin(), program.outputs.end());
  for (Instruction& step : program.instructions)
    for_each_operand(step, [&](std::uint32_t operand) { read.insert(operand); });
  std::map<FaceId, std::string> users = needed_faces(plan);
  for (const auto& [id, independent] : variables) {
    if (read.contains(tape.node(independent.node()).index)) users.emplace(id, "");
  }
  std::vector<FaceId> faces;
  for (const auto& [id, user] : users) faces.push_back(id);
  return faces;
}

FleetModel learn_fleet(const Product& product, std::uint32_t component, std::span<const FaceId> faces,
                       std::span<const std::vector<Surface>> parts, std::span<const Variation> variations) {
  FleetModel fleet{component, "fleet of " + product.components[component].name};
  std::vector<FaceMode> stated;
  std::vector<std::string> names;
  for (const Variation& variation : variations) {
    const std::vector<std::vector<DeviationMode>> modes = modes_of(product, variation);
    if (variation.dispersion.distribution == Distribution::fleet) {
      if (variation.faces.front().component == component) names.push_back(variation.name);
      continue;
    }
    for (std::size_t k = 0; k < modes.size(); ++k) {
      for (const DeviationMode& mode : modes[k]) stated.push_back({variation.faces[k], mode});
    }
  }
  if (names.size() == 1) fleet.name = names.front();
  fleet.amounts.resize(std::ssize(parts), 0);
  for (const FaceId face : faces) {
    if (face.component != component) continue;
    const Surface designed = nominal_feature_of(product.designs[component], face.face).surface;
    for (const DeviationMode& mode : unstated_modes(face, designed, stated)) {
      Eigen::VectorXd amounts(parts.size());
      for (Eigen::Index p = 0; p < amounts.size(); ++p)
        amounts[p] = amount_of(mode, designed, parts[p][face.face]);
      if (amounts.isZero(1e-11)) continue;
      fleet.modes.push_back({face, mode});
      fleet.amounts.conservativeResize(Eigen::NoChange, fleet.amounts.cols() + 1);
      fleet.amounts.rightCols<1>() = amounts;
    }
  }
  return fleet;
}

Eigen::MatrixXd covariance_root(const FleetModel& fleet) {
  // Gram and Schmidt on the centred columns: triangular, and no wider than the fleet's rank.
  Eigen::MatrixXd rest = (fleet.amounts.rowwise() - fleet.amounts.colwise().mean()) /
                         std::sqrt(std::max<Eigen::Index>(fleet.amounts.rows() - 1, 1));
  const Eigen::VectorXd sigmas = rest.colwise().norm();
  Eigen::MatrixXd root = Eigen::MatrixXd::Zero(rest.cols(), rest.cols());
  Eigen::Index rank = 0;
  for (Eigen::Index k = 0; k < rest.cols(); ++k) {
    if (rest.col(k).norm() <= 1e-6 * sigmas[k] + 1e-13) continue;
    const Eigen::VectorXd direction = rest.col(k).normalized();
    for (Eigen::Index later = k; later < rest.cols(); ++later) {
      root(later, rank) = direction.dot(rest.col(later));
      rest.col(later) -= root(later, rank) * direction;
    }
    ++rank;
  }
  return root.leftCols(rank);
}

}  // namespace twinfleet::inline study
