#pragma once

#include "metrology/surface/chart.hpp"
#include "metrology/surface/face_points.hpp"
#include "metrology/surface/lattice.hpp"

namespace twinfleet::inline metrology {

/// A face's heights, with all the detail that its points resolve and that stands clear of their noise.
///
/// The simplest bends come first. Then each band, half as long as the last, smooths what is left, down to the
/// points' spacing. A band is kept all over if it holds more than noise would, and around any peak that noise
/// would not reach. So a perfect face comes out flat, however fine the filter, and a burr keeps its height.
class ExtractedSurface {
 public:
  /// There must be points. `along` is a direction on a plane, or across an axis.
  ExtractedSurface(const Surface& element, const Vector3& along, FacePoints scanned);

  /// What all of a face's shortest detail would be as noise.
  [[nodiscard]] static NoiseTexture texture_of(const Surface& element, const Vector3& along,
                                               FacePoints scanned);

  [[nodiscard]] double height_at(const Vector3& point) const;
  /// The standard uncertainty that noise leaves in that height.
  [[nodiscard]] double noise_at(const Vector3& point) const;
  /// Whether there are points close around.
  [[nodiscard]] bool covers(const Vector3& point) const;
  /// How many points lie within about `reach` of each of these, against as many as would in the middle.
  [[nodiscard]] std::vector<double> densities(std::span<const Vector3> points, double reach) const;

  /// The points without spikes, each with the field's height.
  [[nodiscard]] const FacePoints& points() const { return points_; }
  /// mm: the standard deviation of independent points that would leave as much noise in the longer bands.
  [[nodiscard]] double noise() const { return points_.noise * std::sqrt(points_.texture.back()); }
  /// mm: the wave that the finest band halves.
  [[nodiscard]] double cutoff() const { return cells_to_a_cutoff * cell_; }
  /// mm: the cell of the finest band of which anything was kept; infinite if there is none.
  [[nodiscard]] double finest_detail() const { return finest_detail_; }

 private:
  static constexpr double cells_to_a_cutoff = 3;

  /// Only places the points, and finds their noise.
  struct Unfiltered {};
  ExtractedSurface(const Surface& element, const Vector3& along, FacePoints scanned, Unfiltered /*tag*/);

  [[nodiscard]] int longest_band() const;
  [[nodiscard]] Lattice summed(double cell, std::span<const float> left, std::span<const float> alerts) const;
  [[nodiscard]] Vector3f place_of(const Vector3& point) const;
  [[nodiscard]] Vector3 on_chart(const Vector3f& place) const;
  void remove_spikes();
  void take_trend(std::span<float> left);
  void take_band(int doublings, std::span<float> left, std::span<float> alerts);

  FacePoints points_;
  Chart chart_;
  Vector3 low_;                   ///< Of the places on the chart.
  Vector3 sizes_;                 ///< mm.
  std::vector<Vector3f> places_;  ///< Of the points: mm from `low_`.
  double cell_;
  double finest_detail_ = HUGE_VAL;
  FormModes trend_ = FormModes::Zero();
  MatrixN<9> trend_covariance_ = MatrixN<9>::Zero();
  std::vector<Lattice> bands_;
  std::optional<Lattice> cover_;
};

}  // namespace twinfleet::inline metrology
