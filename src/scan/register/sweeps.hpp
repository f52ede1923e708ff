#pragma once

#include "scan/nominal.hpp"
#include "scan/register/samples.hpp"

namespace twinfleet::inline scan {

struct Axis {
  Vector3 point;
  Vector3 direction;
};

/// The axes about which a part could be nearly symmetric: those of its largest turned surfaces, the normals
/// of its largest planes, and its principal axes.
[[nodiscard]] std::vector<Axis> likely_axes(const PartModel& part, const PrincipalAxes& principal);

/// Other poses that may fit as well as this one, or better: it is turned about each axis, end for end too,
/// and slid along it, judged only by the points that resist that motion.
[[nodiscard]] std::vector<Pose> sweep_axes(const Nominal& nominal, std::span<const Axis> axes,
                                           const SurfaceSample& sample, const Pose& cad_from_scan);

}  // namespace twinfleet::inline scan
