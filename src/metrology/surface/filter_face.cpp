#include "metrology/surface/filter_face.hpp"

#include <algorithm>
#include <numbers>

#include <numeric>
#include "mesh/point_index.hpp"
#include "metrology/surface/gaussian_filter.hpp"
#include "metrology/surface/refine_face.hpp"

namespace twinfleet::inline metrology {
namespace {

/// The factor by which the samples' filter must grow to have four points under it.
double widening_for(const SampledFace& face, double spacing) {
  const Filter& filter = face.filter;
  const double around = filter.undulations > 0
                            ? 2 * std::numbers::pi * face.nominal.surface.radius / filter.undulations
                            : filter.cutoff;
  return std::max(1.0, std::ceil(4 * spacing / std::sqrt(averaged_area * filter.cutoff * around)) / 2);
}

Filter widened(Filter filter, double factor) {
  filter.cutoff *= factor;
  if (filter.undulations > 0)
    filter.undulations = std::max(2, static_cast<int>(std::lround(filter.undulations / factor)));
  return filter;
}

/// Each to the nearest; but the highest and the lowest points are sure to get one.
void move_onto_points(const FacePoints& scanned, const Surface& element, std::span<const double> support,
                      std::vector<Vector3>& feet) {
  constexpr std::size_t most_extremes = 8;
  const Vector3& origin = scanned.points.front();
  const auto offset_of = [&](const Vector3& point) -> Vector3f { return (point - origin).cast<float>(); };
  const auto foot_of = [&](std::size_t i) {
    return element.type == SurfaceType::freeform ? scanned.points[i] : project(element, scanned.points[i]);
  };
  std::vector<Vector3f> places(scanned.points.size());
  std::ranges::transform(scanned.points, places.begin(), offset_of);
  const PointIndex index(places);
  Neighbourhood near;
  std::vector<Vector3*> free;
  for (std::size_t k = 0; k < feet.size(); ++k) {
    if (support[k] == 0) continue;
    index.nearest(offset_of(feet[k]), 1, near);
    *free.emplace_back(&feet[k]) = foot_of(near.indices.front());
  }
  std::vector<std::size_t> order(places.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return scanned.heights[i]; });
  for (std::size_t k = 0; k < std::min({most_extremes, order.size(), free.size() / 2}); ++k) {
    const Vector3 extreme = foot_of(k % 2 == 0 ? order[k / 2] : order[order.size() - 1 - k / 2]);
    const auto nearest = std::ranges::min_element(
        free, {}, [&](const Vector3* foot) { return (*foot - extreme).squaredNorm(); });
    **nearest = extreme;
    free.erase(nearest);
  }
}

/// Reads the samples that have any `support`.
FilteredFace read_samples(const SampledFace& face, const Surface& element, std::span<const Vector3> feet,
                          std::span<const double> support, HeightAt height_at) {
  FilteredFace filtered;
  filtered.rows.resize(face.rows);
  filtered.columns.resize(face.columns);
  for (std::uint32_t i = 0; i < feet.size(); ++i) {
    if (support[i] == 0) continue;
    const SamplePoint& sample = face.samples[i];
    if (sample.row != no_index) filtered.rows[sample.row].push_back(filtered.at_samples);
    if (sample.column != no_index) filtered.columns[sample.column].push_back(filtered.at_samples);
    ++filtered.at_samples;
    filtered.samples.push_back(i);
    filtered.feet.push_back(feet[i]);
    filtered.normals.push_back(element.type == SurfaceType::freeform ? sample.normal
                                                                     : foot_on(element, feet[i]).normal);
    filtered.seen += filtered.areas.emplace_back(sample.area);
  }
  filtered.heights.resize(filtered.at_samples);
  for (Eigen::Index i = 0; i < filtered.at_samples; ++i) filtered.heights[i] = height_at(filtered.feet[i]);
  filtered.leading = filtered.at_samples;
  filtered.height_at = std::move(height_at);
  return filtered;
}

}  // namespace

std::vector<Vector3> FilteredFace::lifted(const Eigen::VectorXd& by) const {
  std::vector<Vector3> points(feet.begin(), feet.begin() + by.size());
  for (Eigen::Index i = 0; i < by.size(); ++i) points[i] += by[i] * normals[i];
  return points;
}

FilteredFace filter_face(const SampledFace& face, const Feature& made,
                         const std::shared_ptr<const ExtractedSurface>& field, bool is_fitted) {
  if (face.samples.empty()) return {};
  const FacePoints& scanned = field->points();
  const Surface element = surface_of(made.element);
  std::vector<Vector3> feet = samples_as_made(face, made);
  const double widening = widening_for(face, std::max(scanned.spacing, scanned.line_pitch / 2));
  // A scanner blurs the edges, so the points that count end a few spacings short of them.
  constexpr double least_density = 0.004;
  std::vector<double> support =
      field->densities(feet, 4 * scanned.spacing + scanned.line_pitch + widening * face.filter.cutoff / 5);
  for (double& share : support) share = share < least_density ? 0 : std::min(share, 1.0);

  const bool keeps_to_points = face.layout.keeps_to_points || (!is_fitted && face.areas.empty());
  if (keeps_to_points) move_onto_points(scanned, element, support, feet);
  HeightAt height_at = [field](const Vector3& point) { return field->height_at(point); };
  double pitch = field->finest_detail();
  if (face.layout.filter.is_stated()) {
    const Chart chart(element, face.along, widened(face.filter, widening), feet);
    height_at = [filter = std::make_shared<GaussianFilter>(chart, scanned)](const Vector3& point) {
      return filter->height_at(point);
    };
    pitch = std::max(pitch, chart.cutoffs().minCoeff() / 8);
  }
  FilteredFace filtered = read_samples(face, element, feet, support, std::move(height_at));
  if (!keeps_to_points)
    refine_face(
        face, element, pitch, [&](const Vector3& point) { return field->covers(point); }, filtered);
  filtered.noise.resize(filtered.leading);
  filtered.support.resize(filtered.leading);
  filtered.grain = field->noise() * scanned.spacing;
  const double most_noise =
      face.layout.filter.is_stated()
          ? 2 * filtered.grain / (std::sqrt(averaged_area) * widening * face.filter.cutoff)
          : HUGE_VAL;
  for (Eigen::Index i = 0; i < filtered.leading; ++i) {
    filtered.noise[i] = std::min(field->noise_at(filtered.feet[i]), most_noise);
    filtered.support[i] = support[filtered.samples[i]];
  }
  filtered.widening = widening;
  if (!face.layout.filter.is_stated()) filtered.cutoff = field->cutoff();
  return filtered;
}

FilteredFace sample_face(const SampledFace& face, const Feature& made, HeightAt height_at, double pitch) {
  const Surface element = surface_of(made.element);
  FilteredFace filtered = read_samples(face, element, samples_as_made(face, made),
                                       std::vector<double>(face.samples.size(), 1), std::move(height_at));
  refine_face(face, element, pitch, {}, filtered);
  filtered.noise.setZero(filtered.leading);
  filtered.support.setOnes(filtered.leading);
  return filtered;
}

}  // namespace twinfleet::inline metrology
