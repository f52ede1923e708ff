#include "metrology/drawing/filter_face.hpp"

#include <unordered_map>

#include <Eigen/Cholesky>
#include <numbers>
#include "geometry/gauss_newton.hpp"

namespace twinfleet {
namespace {

constexpr int cells_per_cutoff = 4;
/// The mean over a cell has done some of the filter's work.
constexpr double kernel_variance = square(filter_sigma) - 1.0 / (12 * cells_per_cutoff * cells_per_cutoff);
/// In square cutoffs: the area whose points the filter in effect averages.
constexpr double averaged_area = 4 * std::numbers::pi * square(filter_sigma);

struct FilterCell {
  double count = 0;
  Vector3 place = Vector3::Zero();
  double height = 0;
  double squares = 0;
};

/// The points' means over a grid on the chart.
class CellGrid {
 public:
  CellGrid(const Chart& chart, const FacePoints& scanned)
      : period_(chart.period()), low_(chart.bounds().min()) {
    Vector3 sizes = chart.bounds().sizes();
    const Vector3 margin = (sizes.array() > 0).cast<double>() * 0.5;
    low_ -= margin;
    counts_ = ((sizes + 2 * margin) * cells_per_cutoff).array().cast<int>() + 1;
    if (period_ > 0) std::tie(low_.x(), counts_.x()) = std::pair(-0.5 * period_, cells_per_cutoff * period_);
    // The box of a long, slanted freeform face is vast and nearly empty.
    if (const double slots = counts_.cast<double>().prod(); slots <= 1 << 26)
      index_.assign(static_cast<std::size_t>(slots), no_index);
    for (std::size_t i = 0; i < scanned.points.size(); ++i) {
      const Vector3 place = chart(scanned.points[i]);
      const Eigen::Array3i at = cell_at(place);
      if ((at < 0).any() || (at >= counts_).any()) continue;
      const std::size_t slot = slot_of(at.x(), at.y(), at.z());
      std::uint32_t& index =
          index_.empty() ? sparse_index_.try_emplace(slot, no_index).first->second : index_[slot];
      if (index == no_index) {
        index = static_cast<std::uint32_t>(cells.size());
        cells.emplace_back();
      }
      FilterCell& cell = cells[index];
      cell = {cell.count + 1, cell.place + place, cell.height + scanned.heights[i],
              cell.squares + square(scanned.heights[i])};
    }
    for (FilterCell& cell : cells) {
      cell = {cell.count, cell.place / cell.count, cell.height / cell.count,
              cell.squares - square(cell.height) / cell.count};
    }
  }

  /// Calls `visit(cell, arm)` for the cells up to `reach` cutoffs from a place, and a few more.
  template <class Visit>
  void for_each_near(const Vector3& place, const Vector3& reach, const Visit& visit) const {
    Eigen::Array3i span = (reach * cells_per_cutoff).array().ceil().cast<int>().min(counts_);
    if (period_ > 0) span.x() = std::min(span.x(), (counts_.x() - 1) / 2);
    const Eigen::Array3i first = cell_at(place) - span;
    const Eigen::Array3i last = first + 2 * span;
    for (int z = std::max(first.z(), 0); z <= std::min(last.z(), counts_.z() - 1); ++z) {
      for (int y = std::max(first.y(), 0); y <= std::min(last.y(), counts_.y() - 1); ++y) {
        for (int x = first.x(); x <= last.x(); ++x) {
          const int turns = x < 0 ? -1 : x >= counts_.x() ? 1 : 0;
          if (turns != 0 && period_ == 0) continue;
          const std::uint32_t index = cell_in(slot_of(x - turns * counts_.x(), y, z));
          if (index != no_index)
            visit(cells[index], cells[index].place - place + Vector3(turns * period_, 0, 0));
        }
      }
    }
  }

  std::vector<FilterCell> cells;

 private:
  [[nodiscard]] Eigen::Array3i cell_at(const Vector3& place) const {
    // Truncation is quicker than rounding down, and the same once nothing that counts is negative.
    constexpr int lift = 1 << 16;
    return ((place - low_).array() * cells_per_cutoff + lift).cast<int>() - lift;
  }
  [[nodiscard]] std::size_t slot_of(int x, int y, int z) const {
    return (static_cast<std::size_t>(z) * counts_.y() + y) * counts_.x() + x;
  }
  [[nodiscard]] std::uint32_t cell_in(std::size_t slot) const {
    if (!index_.empty()) return index_[slot];
    const auto found = sparse_index_.find(slot);
    return found == sparse_index_.end() ? no_index : found->second;
  }

  int period_;
  Vector3 low_;
  Eigen::Array3i counts_;
  std::vector<std::uint32_t> index_;
  std::unordered_map<std::size_t, std::uint32_t> sparse_index_;
};

/// The variance of one point: within the cells or, if they are too small to tell, about the element.
double scatter_in(std::span<const FilterCell> cells) {
  double within = 0;
  double between = 0;
  double points = 0;
  for (const FilterCell& cell : cells) {
    within += cell.squares;
    between += cell.count * square(cell.height);
    points += cell.count;
  }
  const double spare = points - static_cast<double>(cells.size());
  return std::max(spare >= 20 ? within / spare : (within + between) / points, 1e-16);
}

struct Trend {
  FormModes amounts;
  MatrixN<9> covariance;
};

/// Fits the modes and takes them off the cells. No mode is believed to be far larger than the form that
/// shows.
Trend take_trend(const Chart& chart, std::span<FilterCell> cells, double scatter) {
  NormalEquations<9> equations;
  std::vector<FormModes> modes;
  double points = 0;
  for (const FilterCell& cell : cells) {
    equations.add(modes.emplace_back(chart.modes(cell.place)), cell.height, cell.count);
    points += cell.count;
  }
  const double form =
      std::max(equations.cost - scatter * static_cast<double>(cells.size()), scatter) / points;
  const MatrixN<9> inverse =
      (equations.hessian + (scatter / (9 * form) + 1e-9 * points) * MatrixN<9>::Identity())
          .llt()
          .solve(MatrixN<9>::Identity());
  Trend trend{inverse.lazyProduct(equations.gradient),
              scatter * inverse.lazyProduct(equations.hessian).eval().lazyProduct(inverse)};
  for (std::size_t k = 0; k < cells.size(); ++k) cells[k].height -= trend.amounts.dot(modes[k]);
  return trend;
}

struct KernelMean {
  double weight = 0;
  double squared_weights = 0;
  double height = 0;
  Vector3 arm = Vector3::Zero();
};

KernelMean kernel_mean(const CellGrid& grid, const Vector3& place) {
  KernelMean mean;
  grid.for_each_near(place, Vector3::Constant(0.5), [&](const FilterCell& cell, const Vector3& arm) {
    const double exponent = arm.squaredNorm() / (2 * kernel_variance);
    if (exponent > 6) return;
    const double kernel = std::exp(-exponent);
    mean.weight += kernel * cell.count;
    mean.squared_weights += kernel * kernel * cell.count;
    mean.height += kernel * cell.count * cell.height;
    mean.arm += kernel * cell.count * arm;
  });
  return mean;
}

/// The way to the nearest cell, if that is within `reach`.
std::optional<Vector3> way_to_points(const CellGrid& grid, const Vector3& place, const Vector3& reach) {
  std::optional<Vector3> nearest;
  double least = 1;
  grid.for_each_near(place, reach, [&](const FilterCell& /*cell*/, const Vector3& arm) {
    const double distance = arm.cwiseQuotient(reach).squaredNorm();
    if (distance < least) std::tie(nearest, least) = std::pair(arm, distance);
  });
  return nearest;
}

/// The filter that has at least four points under it.
Filter widened(const SitedFace& face, double spacing, double& widening) {
  Filter filter = face.layout.filter;
  const double around = filter.undulations > 0
                            ? 2 * std::numbers::pi * face.extent.surface.radius / filter.undulations
                            : filter.cutoff;
  widening = std::max(1.0, std::ceil(4 * spacing / std::sqrt(averaged_area * filter.cutoff * around)) / 2);
  filter.cutoff *= widening;
  if (filter.undulations > 0)
    filter.undulations = std::max(2, static_cast<int>(std::lround(filter.undulations / widening)));
  return filter;
}

/// The bottom of a dent, or the top of a burr, lies between the sites. So those that stand far out of the
/// face's usual detail take the extreme that is within half a step of them.
void reach_peaks(const CellGrid& grid, std::span<const Vector3> places, std::span<const double> details,
                 double least_weight, std::span<double> heights) {
  std::vector<double> sizes;
  for (const double detail : details) sizes.push_back(std::abs(detail));
  const double usual = median(sizes);
  for (std::size_t i = 0; i < details.size(); ++i) {
    if (std::abs(details[i]) < 10 * usual) continue;
    double peak = details[i];
    for (int k = 0; k < 16; ++k) {
      const Vector3 shift =
          (Eigen::Array3i(k / 4, k % 4, 0).cast<double>() - Eigen::Array3d(1.5, 1.5, 0)) / 12;
      const KernelMean mean = kernel_mean(grid, places[i] + shift);
      if (mean.weight > least_weight && mean.height / mean.weight / peak > 1)
        peak = mean.height / mean.weight;
    }
    heights[i] += peak - details[i];
  }
}

}  // namespace

FilteredFace filter_face(const SitedFace& face, const Feature& made, const FacePoints& scanned) {
  FilteredFace filtered;
  if (face.sites.empty()) return filtered;
  const Surface element = surface_of(made.element);
  const std::vector<Vector3> feet = sites_as_made(face, made);
  const Chart chart(element, face.along, widened(face, scanned.spacing, filtered.widening), feet);
  CellGrid grid(chart, scanned);
  if (grid.cells.empty()) return filtered;
  const double scatter = scatter_in(grid.cells);
  const Trend trend = take_trend(chart, grid.cells, scatter);

  // A scanner blurs the edges, so the points that count end a few spacings short of them.
  const Vector3 reach = (5 * scanned.spacing * chart.cutoffs().cwiseInverse()).array() + 0.25;
  const double usual_weight = averaged_area / 2 * chart.cutoffs().head<2>().prod() / square(scanned.spacing);
  std::vector<double> heights;
  std::vector<double> noise;
  std::vector<double> support;
  std::vector<Vector3> places;
  std::vector<double> details;
  for (std::uint32_t i = 0; i < feet.size(); ++i) {
    const Vector3 site = chart(feet[i]);
    Vector3 place = site;
    KernelMean mean = kernel_mean(grid, place);
    const double own_weight = mean.weight;
    if (mean.weight < 0.4 * usual_weight) {
      const std::optional<Vector3> way = way_to_points(grid, site, reach);
      if (!way) continue;
      // From the nearest cell, and then once more from the middle of what that finds.
      mean = kernel_mean(grid, place += *way);
      if (mean.weight > 0 && mean.weight < 0.4 * usual_weight)
        mean = kernel_mean(grid, place += mean.arm / mean.weight);
      if (!(mean.weight > 0)) continue;
    }
    const FormModes modes = chart.modes(site);
    const FormModes carried = modes - chart.modes(place + mean.arm / mean.weight);
    heights.push_back(trend.amounts.dot(modes) + details.emplace_back(mean.height / mean.weight));
    places.push_back(place);
    noise.push_back(std::sqrt(scatter * mean.squared_weights / square(mean.weight) +
                              carried.dot(trend.covariance.lazyProduct(carried))));
    support.push_back(std::clamp(own_weight / usual_weight, 0.01, 1.0));
    filtered.sites.push_back(i);
    filtered.feet.push_back(feet[i]);
    filtered.normals.push_back(element.type == SurfaceType::freeform ? face.sites[i].normal
                                                                     : foot_on(element, feet[i]).normal);
    filtered.seen += face.sites[i].area;
  }
  reach_peaks(grid, places, details, usual_weight / 2, heights);
  filtered.heights = Eigen::Map<Eigen::VectorXd>(heights.data(), std::ssize(heights));
  filtered.noise = Eigen::Map<Eigen::VectorXd>(noise.data(), std::ssize(noise));
  filtered.support = Eigen::Map<Eigen::VectorXd>(support.data(), std::ssize(support));
  return filtered;
}

}  // namespace twinfleet
