#pragma once

#include <optional>
#include <vector>

#include "mesh/triangle_index.hpp"
#include "metrology/feature.hpp"
#include "metrology/surface/chart.hpp"

namespace twinfleet::inline metrology {

/// A place on a designed face at which the filtered surface of each scan is read.
struct SamplePoint {
  Vector3 point;
  Vector3 normal;                   ///< Out of the material.
  std::uint32_t row = no_index;     ///< A line on a plane, or a ring. One that was put on a border has none.
  std::uint32_t column = no_index;  ///< A line along an axis.
  double area = 1;                  ///< As a share of the face's.
  Vector3 next_column = Vector3::Zero();  ///< The steps of the grid there.
  Vector3 next_row = Vector3::Zero();
};

/// How the samples of a face are laid out.
struct SampleLayout {
  Filter filter{};  ///< As the drawing states it, if it does.
  Vector3 direction =
      Vector3::Zero();            ///< Of a plane's rows, by default its longest side; or to a first column.
  std::optional<Vector3> pole{};  ///< Or a plane's rows are rings about this point.
  std::vector<Area> areas{};      ///< If there are any, only they have samples.
  /// Each sample is read at the nearest scanned point, so the surface is not carried on to the borders.
  bool keeps_to_points = false;

  bool operator==(const SampleLayout& other) const {
    return std::fmax(filter.cutoff, 0) == std::fmax(other.filter.cutoff, 0) &&
           filter.undulations == other.filter.undulations && direction == other.direction &&
           pole == other.pole && areas == other.areas && keeps_to_points == other.keeps_to_points;
  }
};

/// A grid over a face and its neighbours on the same surface, out to its borders.
struct SampledFace {
  NominalFeature nominal;
  SampleLayout layout;
  Filter filter;  ///< The layout's, or one that suits its size. There are three samples to its cutoff.
  Vector3 along = Vector3::UnitX();  ///< For its chart.
  double area = 0;
  std::vector<AreaOnSurface> areas{};
  std::vector<SamplePoint> samples{};
  std::uint32_t rows = 0;
  std::uint32_t columns = 0;
  /// Each sample of a plane between its centre and two corners of its hull: the first corner, and their
  /// weights.
  std::vector<std::pair<std::uint32_t, Vector2>> between_corners{};

  [[nodiscard]] bool has_rings() const { return has_axis(nominal.surface.type) || layout.pole.has_value(); }
};

/// Of a plane, its longest side; else any direction across its axis.
[[nodiscard]] Vector3 first_direction_of(const NominalFeature& nominal);

/// With what is not given chosen by the face's size.
[[nodiscard]] Filter filter_for(const PartModel& part, std::uint32_t face, Filter given);

/// `index` is of the part's mesh. Throws Error, with no file, if the filter is too fine for the face.
[[nodiscard]] SampledFace lay_out_samples(const PartModel& part, const TriangleIndex& index,
                                          const NominalFeature& nominal, const SampleLayout& layout);

/// Where the samples lie on the face as it was made, between its own borders.
[[nodiscard]] std::vector<Vector3> samples_as_made(const SampledFace& face, const Feature& made);

}  // namespace twinfleet::inline metrology
