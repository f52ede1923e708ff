#include "metrology/surface/gaussian_filter.hpp"

#include <Eigen/Cholesky>

#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline metrology {
namespace {

constexpr int cells_per_cutoff = 4;
/// The mean over a cell has done some of the filter's work.
constexpr double kernel_variance = square(filter_sigma) - 1.0 / (12 * cells_per_cutoff * cells_per_cutoff);
/// Of the weight that a kernel has in the middle of the points.
constexpr double least_weight = 0.4;

}  // namespace

GaussianFilter::GaussianFilter(Chart chart, const FacePoints& scanned)
    : chart_(std::move(chart)), spacing_(scanned.spacing), low_(chart_.bounds().min()) {
  const Vector3 sizes = chart_.bounds().sizes();
  const Vector3 margin = chart_.used_axes() * 0.75;
  low_ -= margin;
  counts_ = ((sizes + 2 * margin) * cells_per_cutoff).array().cast<int>() + 1;
  if (const int period = chart_.period(); period > 0)
    std::tie(low_.x(), counts_.x()) = std::pair(-0.5 * period, cells_per_cutoff * period);
  for (std::size_t i = 0; i < scanned.points.size(); ++i) {
    const Vector3 place = chart_(scanned.points[i]);
    const Eigen::Array3i at = cell_at(place);
    if ((at < 0).any() || (at >= counts_).any()) continue;
    const auto [entry, fresh] = index_.try_emplace(slot_of(at.x(), at.y(), at.z()), cells_.size());
    Cell& cell = fresh ? cells_.emplace_back() : cells_[entry->second];
    cell = {cell.count + 1, cell.place + place, cell.height + scanned.heights[i]};
  }
  for (Cell& cell : cells_) cell = {cell.count, cell.place / cell.count, cell.height / cell.count};
  take_trend();
}

void GaussianFilter::take_trend() {
  NormalEquations<9> equations;
  for (const Cell& cell : cells_) equations.add(chart_.modes(cell.place), cell.height, cell.count);
  // Modes that the points hardly hold are left out.
  const double damping = 1e-5 * equations.hessian(0, 0) + 1e-9;
  trend_ = (equations.hessian + damping * MatrixN<9>::Identity()).llt().solve(equations.gradient);
  for (Cell& cell : cells_) cell.height -= trend_.dot(chart_.modes(cell.place));
}

Eigen::Array3i GaussianFilter::cell_at(const Vector3& place) const {
  return ((place - low_).array() * cells_per_cutoff).floor().cast<int>();
}

std::size_t GaussianFilter::slot_of(int x, int y, int z) const {
  return (static_cast<std::size_t>(z) * counts_.y() + y) * counts_.x() + x;
}

/// Calls `visit(cell, arm)` for the cells up to `reach` cutoffs from a place, and a few more.
template <class Visit>
void GaussianFilter::for_each_near(const Vector3& place, const Vector3& reach, const Visit& visit) const {
  const int period = chart_.period();
  Eigen::Array3i span = (reach * cells_per_cutoff).array().ceil().cast<int>().min(counts_);
  if (period > 0) span.x() = std::min(span.x(), (counts_.x() - 1) / 2);
  const Eigen::Array3i first = cell_at(place) - span;
  const Eigen::Array3i last = first + 2 * span;
  for (int z = std::max(first.z(), 0); z <= std::min(last.z(), counts_.z() - 1); ++z) {
    for (int y = std::max(first.y(), 0); y <= std::min(last.y(), counts_.y() - 1); ++y) {
      for (int x = first.x(); x <= last.x(); ++x) {
        const int turns = x < 0 ? -1 : x >= counts_.x() ? 1 : 0;
        if (turns != 0 && period == 0) continue;
        if (const auto found = index_.find(slot_of(x - turns * counts_.x(), y, z)); found != index_.end())
          visit(cells_[found->second], cells_[found->second].place - place + Vector3(turns * period, 0, 0));
      }
    }
  }
}

GaussianFilter::Mean GaussianFilter::mean_at(const Vector3& place) const {
  Mean mean;
  for_each_near(place, Vector3::Constant(0.5), [&](const Cell& cell, const Vector3& arm) {
    const double exponent = arm.squaredNorm() / (2 * kernel_variance);
    if (exponent > 6) return;
    const double weight = cell.count * std::exp(-exponent);
    mean = {mean.weight + weight, mean.height + weight * cell.height, mean.arm + weight * arm};
  });
  return mean;
}

/// To the nearest cell; zero if none is within reach.
Vector3 GaussianFilter::way_to_points(const Vector3& place) const {
  const Vector3 reach = (8 * spacing_ * chart_.cutoffs().cwiseInverse()).array() + 0.5;
  Vector3 nearest = Vector3::Zero();
  double least = HUGE_VAL;
  for_each_near(place, reach, [&](const Cell& /*cell*/, const Vector3& arm) {
    const double distance = arm.cwiseQuotient(reach).squaredNorm();
    if (distance < least) std::tie(nearest, least) = std::pair(arm, distance);
  });
  return nearest;
}

double GaussianFilter::height_at(const Vector3& point) const {
  const double least =
      least_weight * averaged_area / 2 * chart_.cutoffs().head<2>().prod() / square(spacing_);
  const Vector3 sample = chart_(point);
  Vector3 place = sample;
  Mean mean = mean_at(place);
  // From the nearest cell, and then once more from the middle of what that finds.
  if (mean.weight < least) mean = mean_at(place += way_to_points(sample));
  if (mean.weight > 0 && mean.weight < least) mean = mean_at(place += mean.arm / mean.weight);
  return trend_.dot(chart_.modes(sample)) + (mean.weight > 0 ? mean.height / mean.weight : 0);
}

}  // namespace twinfleet::inline metrology
