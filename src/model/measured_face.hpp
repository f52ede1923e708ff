#pragma once

#include <optional>

#include "core/statistics.hpp"
#include "geometry/surface_parameters.hpp"

namespace twinfleet::inline model {

enum class FaceStatus : std::uint8_t {
  measured,
  not_seen,        ///< No point lies on it.
  too_few_points,  ///< Too few points lie clear of its edges.
  short_arc,       ///< Too little of its curve was seen to give a radius.
  undetermined,    ///< Its points cover too little of it, or lie along a line.
  doubtful,        ///< Its points may belong to another face, or to no one surface of its type.
  from_boundary,   ///< A rim of a sheet, too thin to see, that is taken from where the sheet's scan ends.
};

/// Whether the face's points are known to be its own, even if they give no element.
[[nodiscard]] constexpr bool has_own_points(FaceStatus status) {
  return status == FaceStatus::measured || status == FaceStatus::short_arc ||
         status == FaceStatus::undetermined;
}

[[nodiscard]] std::string_view name_of(FaceStatus status);
[[nodiscard]] std::optional<FaceStatus> face_status_named(std::string_view name);

struct SurfaceEstimate {
  Surface surface;
  SurfaceCovariance covariance =
      SurfaceCovariance::Zero();  ///< Of the fit alone; see surface_parameters.hpp.
  double rms = unknown;           ///< mm, of the points kept.
  double form = unknown;          ///< mm, peak to valley of the points kept.
};

/// Distances of a face's points from its nominal surface, mm, positive outside the material.
struct DeviationSummary {
  double mean = unknown;
  double least = unknown;
  double most = unknown;
  double uncertainty = unknown;  ///< Of the mean.
};

struct MeasuredFace {
  FaceStatus status = FaceStatus::not_seen;
  std::size_t points = 0;    ///< Its own points that were used.
  std::size_t outliers = 0;  ///< Its own points that were rejected.
  double patch_share =
      0;  ///< The share of its points that were rejected in patches: a step, a dent, a clamp.
  /// Only when measured or from a boundary. That of a freeform face has no parameters: rms and form are from
  /// the nominal.
  std::optional<SurfaceEstimate> estimate;
  DeviationSummary deviation;
};

}  // namespace twinfleet::inline model
