#pragma once

#include "metrology/freedom.hpp"
#include "scan/nominal.hpp"
#include "scan/register/samples.hpp"

// A turn about the axis of a round part changes no distance. A fit that may make it follows the noise.

namespace twinfleet::inline scan {

/// A point in the CAD frame, and the normal that the nominal and the scan each have there.
struct NormalPair {
  Vector3 point;
  Vector3 of_nominal;
  Vector3 of_scan;
};

/// For those of the points that lie near the nominal.
[[nodiscard]] std::vector<NormalPair> pair_normals(const Nominal& nominal,
                                                   std::span<const OrientedPoint> points,
                                                   const Pose& cad_from_scan);

/// Splits a freedom into the motions that the points resist, and the rest. Facets and noise tilt the normals
/// of either surface alone, so a point counts as far as both lean into the motion.
[[nodiscard]] std::pair<Freedom, Freedom> split_by_resistance(std::span<const NormalPair> pairs,
                                                              const Freedom& freedom,
                                                              const TwistFrame& frame);

[[nodiscard]] Freedom free_motions_of(const Nominal& nominal, const SurfaceSample& sample,
                                      const Pose& cad_from_scan);

/// Uses the free motions to come as near to `expected` as they allow or, with none, to keep the scan from
/// hanging over the part's borders.
[[nodiscard]] Pose settle_free_motions(const Nominal& nominal, const SurfaceSample& sample,
                                       const Pose& cad_from_scan, const std::optional<Pose>& expected);

/// Such as "a slide along (0, 0, 1)", in the CAD frame.
[[nodiscard]] std::vector<std::string> words_for_motions(const Freedom& freedom, const TwistFrame& frame);

}  // namespace twinfleet::inline scan
