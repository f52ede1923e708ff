#pragma once

#include <map>

#include "assembly/twin_solver.hpp"

// Which faces a twin rests on, and how their errors reach its values.
namespace twinfleet::inline assembly {

/// Standard uncertainties of a face's surface, each taken as independent.
struct FaceUncertainty {
  double place = 0;  ///< mm, of an offset or a position.
  double tilt = 0;   ///< rad.
  double size = 0;   ///< mm, of a radius.
};

/// The modes of one unit, mm or rad, of each of those.
[[nodiscard]] std::vector<DeviationMode> place_modes(const Surface& surface);
[[nodiscard]] std::vector<DeviationMode> tilt_modes(const Surface& surface);

/// From the middle of a face to its farthest corner.
[[nodiscard]] double reach_of(const NominalFeature& nominal);

/// The faces that joints, KCs, fills and thicknesses use themselves, each with the name of one user.
[[nodiscard]] std::map<FaceId, std::string> needed_faces(const AssemblyPlan& plan);

/// For each requirement, its standard uncertainty, from those of the measured faces and the product's sigmas.
/// Each face is moved both ways, so a contact that would change, or a zone that is zero, counts as it should.
[[nodiscard]] std::vector<double> uncertainties_of(const AssemblyPlan& plan, TwinSolver& solver,
                                                   Surfaces surfaces,
                                                   const std::map<FaceId, FaceUncertainty>& uncertainties,
                                                   bool is_machined);

/// Likewise from the scale of one component, which is uncertain by this share.
[[nodiscard]] std::vector<double> uncertainties_of_scale(const AssemblyPlan& plan, TwinSolver& solver,
                                                         Surfaces surfaces, std::uint32_t component,
                                                         double share);

/// The point that stays in place when a component is scaled in the frame of its datums.
[[nodiscard]] Vector3 datum_origin(const PartModel& design, std::span<const std::uint32_t> datums);

/// The modes of a machined face that its sizing uses, each of 1 mm at the face's edge.
[[nodiscard]] std::vector<DeviationMode> machining_modes(const AssemblyPlan& plan, const MachinedFace& face);

}  // namespace twinfleet::inline assembly
