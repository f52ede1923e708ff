#include "report/deviation_map.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "mesh/facets.hpp"

namespace twinfleet::inline report {
namespace {

constexpr int top_level = 45;
constexpr int zero_level = 80;
constexpr int first_scale = 35;
constexpr char no_height = '!';

double scale_of(char code) {
  static const auto scales = [] {
    std::array<double, 128> all{};
    for (int c = 0; c < 128; ++c) all.at(c) = 1e-4 * std::exp2((c - first_scale) / 3.0);
    return all;
  }();
  return scales.at(static_cast<unsigned char>(code) % scales.size());
}

}  // namespace

MapGrid::MapGrid(const PartModel& part)
    : faces_(part.faces.size()),
      is_mesh_(part.is_mesh),
      step_(std::max(std::sqrt(part.area / 4000), part.bounds.sizes().norm() / 2000)),
      // Round coordinates are then not on the walls of cells.
      corner_(part.bounds.min().array() - 0.4321 * step_) {
  const Tessellation& mesh = part.mesh;
  std::vector<double> counts;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    const auto side = [&](std::size_t k) {
      return (mesh.points[mesh.triangles[t][k]] - mesh.points[mesh.triangles[t][0]]).norm();
    };
    const double samples = 1 + 4 * area_normal(mesh.points, mesh.triangles[t]).norm() / square(step_) +
                           3 * std::max(side(1), side(2)) / step_;
    for (std::uint32_t n = 0; n < static_cast<std::uint32_t>(samples); ++n) {
      const Vector2 w = spread_in_triangle(n);
      const Vector3 weights(1 - w.sum(), w[0], w[1]);
      const MapCell sample{mesh.faces[t], mesh.curved_point(t, weights), mesh.normal_at(t, weights)};
      const std::uint32_t cell =
          table_.add(cell_key(layer_of(sample.face, sample.normal), (sample.point - corner_) / step_));
      if (cell == cells_.size()) cells_.push_back(sample);
      counts.resize(cells_.size());
      cells_[cell].point += (sample.point - cells_[cell].point) / ++counts[cell];
    }
  }
  neighbours_ = fill_buckets<std::uint32_t>(cells_.size(), [&](const auto& put) {
    for (std::uint32_t cell = 0; cell < cells_.size(); ++cell) {
      const MapCell& own = cells_[cell];
      for (int k = 0; k < 27; ++k) {
        const Eigen::Vector3i away(k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1);
        const std::uint32_t other = cell_at(own.face, own.point + step_ * away.cast<double>(), own.normal);
        if (other != no_index && (cells_[other].point - own.point).norm() < 1.2 * step_) put(cell, other);
      }
    }
  });
}

/// A mesh is one face, so directions keep the two sides of its walls apart.
std::uint32_t MapGrid::layer_of(std::uint32_t face, const Vector3& normal) const {
  if (!is_mesh_) return face;
  Eigen::Index axis = 0;
  normal.cwiseAbs().maxCoeff(&axis);
  return static_cast<std::uint32_t>(2 * axis + (normal[axis] < 0 ? 1 : 0));
}

std::string MapGrid::encode(std::vector<float> heights, double spacing) const {
  const auto rings = static_cast<int>(std::clamp(1.5 * spacing / step_ + 0.5, 1.0, 40.0));
  for (int ring = 0; ring < rings; ++ring) {
    const std::vector<float> before = heights;
    for (std::size_t cell = 0; cell < heights.size(); ++cell) {
      if (!std::isnan(before[cell])) continue;
      Eigen::Array2f sum_and_count(0, 0);
      for (const std::uint32_t other : neighbours_[cell]) {
        if (!std::isnan(before[other])) sum_and_count += Eigen::Array2f(before[other], 1);
      }
      if (sum_and_count[1] > 0) heights[cell] = sum_and_count[0] / sum_and_count[1];
    }
  }
  std::vector<float> most(faces_, 1e-4F);
  for (std::size_t cell = 0; cell < heights.size(); ++cell)
    most[cells_[cell].face] = std::fmax(most[cells_[cell].face], std::abs(heights[cell]));
  std::string map;
  for (const double size : most)
    map += static_cast<char>(first_scale + std::clamp(std::ceil(3 * std::log2(size / 1e-4)), 0.0, 90.0));
  for (std::size_t cell = 0; cell < heights.size(); ++cell) {
    const double level =
        top_level * std::sqrt(std::min(1.0, std::abs(heights[cell]) / scale_of(map[cells_[cell].face])));
    map += std::isnan(heights[cell])
               ? no_height
               : static_cast<char>(zero_level + std::lround(std::copysign(level, heights[cell])));
  }
  return map;
}

double height_in(std::string_view map, std::size_t faces, std::uint32_t face, std::size_t cell) {
  if (faces + cell >= map.size() || map[faces + cell] == no_height) return unknown;
  const int level = map[faces + cell] - zero_level;
  return scale_of(map[face]) * level * std::abs(level) / (top_level * top_level);
}

}  // namespace twinfleet::inline report
