#include "assembly/twin.hpp"

#include <algorithm>

#include <Eigen/Cholesky>
#include "assembly/explain.hpp"

namespace twinfleet::inline assembly {

std::vector<DeviationMode> place_modes(const Surface& surface) {
  if (surface.type == SurfaceType::plane) return {{.shift = surface.axis}};
  const Matrix3 frame = tidied(frame_about(surface.axis));
  std::vector<DeviationMode> modes;
  for (int k = 0; k < (has_axis(surface.type) ? 2 : 3); ++k) modes.push_back({.shift = frame.row(k)});
  return modes;
}

std::vector<DeviationMode> tilt_modes(const Surface& surface) {
  if (surface.type == SurfaceType::sphere) return {};
  const Matrix3 frame = tidied(frame_about(surface.axis));
  return {{.tilt = frame.row(0)}, {.tilt = frame.row(1)}};
}

double reach_of(const NominalFeature& nominal) {
  double reach = nominal.corners.empty() ? nominal.surface.radius : 0;
  for (const Corner& corner : nominal.corners)
    reach = std::max(reach, (corner.point - nominal.surface.point).norm());
  return reach;
}

std::map<FaceId, std::string> needed_faces(const AssemblyPlan& plan) {
  std::map<FaceId, std::string> users;
  for (const Joint& joint : plan.product.joints)
    users.insert({{joint.face(0), joint.name}, {joint.face(1), joint.name}});
  for (const Measurand& kc : plan.product.kcs) {
    for (const FaceId id : kc.ids) users.emplace(plan.product.leader_of(id), kc.characteristic.name);
  }
  for (std::size_t k = 0; k < plan.fills.size(); ++k)
    users.emplace(plan.fills[k].target, requirement_name(plan, plan.product.kcs.size() + k));
  for (const MachinedFace& face : plan.machined) {
    if (face.opposite)
      users.emplace(FaceId{face.component, face.opposite->face},
                    "the thickness of " + plan.product.face_name(face.id()));
  }
  return users;
}

Vector3 datum_origin(const PartModel& design, std::span<const std::uint32_t> datums) {
  // Along what the datums leave free, a best fit holds the middle.
  constexpr double weight_of_middle = 1e-10;
  Matrix3 weights = weight_of_middle * Matrix3::Identity();
  Vector3 pull = Vector3::Zero();
  double weight = 1;
  for (const std::uint32_t face : datums) {
    const Surface& datum = design.faces[face].surface;
    for (const DeviationMode& mode : place_modes(datum)) {
      weights += weight * mode.shift * mode.shift.transpose();
      pull += weight * mode.shift * mode.shift.dot(datum.point - design.bounds.center());
    }
    weight *= 1e-3;  // Each datum only has what those before it leave.
  }
  return design.bounds.center() + weights.ldlt().solve(pull);
}

std::vector<double> uncertainties_of_scale(const AssemblyPlan& plan, TwinSolver& solver, Surfaces surfaces,
                                           std::uint32_t component, double share) {
  std::vector<double> changes = solver.assemble(surfaces).values;
  const Vector3 pivot =
      datum_origin(plan.product.designs[component], plan.product.components[component].datums);
  for (Surface& surface : surfaces[component]) surface = scaled(surface, pivot, 1 + share);
  const std::vector<double> larger = solver.assemble(surfaces).values;
  for (std::size_t r = 0; r < changes.size(); ++r) changes[r] = std::abs(larger[r] - changes[r]);
  return changes;
}

std::vector<DeviationMode> machining_modes(const AssemblyPlan& plan, const MachinedFace& face) {
  std::vector<DeviationMode> modes;
  for (std::size_t k = 0; k < face.modes.size(); ++k) {
    if (plan.passes.front().moves.row(face.first + k).isZero(1e-6)) continue;
    const DeviationMode& mode = face.modes[k];
    modes.push_back({mode.shift.normalized(), mode.tilt.normalized() / reach_of(face.nominal), mode.growth});
  }
  return modes;
}

std::vector<double> uncertainties_of(const AssemblyPlan& plan, TwinSolver& solver, Surfaces surfaces,
                                     const std::map<FaceId, FaceUncertainty>& uncertainties,
                                     bool is_machined) {
  const std::vector<double> values = solver.assemble(surfaces).values;
  std::vector<double> variances(values.size());
  const auto add = [&](FaceId id, const NominalFeature& nominal, const std::vector<DeviationMode>& modes,
                       double sigma) {
    Surface& surface = surfaces[id.component][id.face];
    const Surface kept = surface;
    for (std::size_t k = 0; k < modes.size() && sigma > 0; ++k) {
      for (const double sign : {1, -1}) {
        surface = surface_of(changed(element_of(kept), nominal, {&modes[k], 1}, Reals{sign * sigma}));
        const std::vector<double> shifted = solver.assemble(surfaces).values;
        for (std::size_t r = 0; r < values.size(); ++r) variances[r] += square(shifted[r] - values[r]) / 2;
      }
    }
    surface = kept;
  };
  for (const FaceId id : solver.faces()) {
    const auto machined = std::ranges::find(plan.machined, id, &MachinedFace::id);
    const auto uncertainty = uncertainties.find(id);
    if (is_machined && machined != plan.machined.end()) {
      add(id, machined->nominal, machining_modes(plan, *machined),
          plan.product.components[id.component].machining_sigma);
    } else if (uncertainty != uncertainties.end()) {
      const NominalFeature nominal = nominal_feature_of(plan.product.designs[id.component], id.face);
      const Surface& designed = nominal.surface;
      const double sigma = plan.product.components[id.component].measurement_sigma;
      add(id, nominal, place_modes(designed), std::hypot(uncertainty->second.place, sigma));
      add(id, nominal, tilt_modes(designed), std::hypot(uncertainty->second.tilt, sigma / reach_of(nominal)));
      add(id, nominal, {{.growth = 1}},
          designed.type == SurfaceType::plane ? 0 : std::hypot(uncertainty->second.size, sigma));
    }
  }
  for (double& variance : variances) variance = std::sqrt(variance);
  return variances;
}

}  // namespace twinfleet::inline assembly
