#include "mesh/scan_lines.hpp"

#include <algorithm>
#include <unordered_map>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "geometry/gauss_newton.hpp"
#include "mesh/noise.hpp"

namespace twinfleet::inline mesh {
namespace {

constexpr std::size_t line_probes = 48;
constexpr double line_thinness = 0.02;  // The variance across a row of points, over that along it.
constexpr double pieces_to_a_pitch = 4;

bool is_a_row(const PrincipalAxes& local) { return local.variances[1] < line_thinness * local.variances[2]; }

/// The distance from a point to the next line; `unknown` if it lies on none.
double pitch_at(std::span<const Vector3f> points, const PointIndex& index, const Vector3f& point) {
  constexpr std::size_t first_row = 12;
  constexpr std::size_t noisiest_row = 192;  // Points that are closer than their noise show no row sooner.
  constexpr std::size_t longest_row = 8192;
  Neighbourhood near;
  index.nearest(point, noisiest_row, near);
  const auto is_row = [&](std::size_t count) {
    return count <= near.indices.size() && is_a_row(local_axes(points, std::span(near.indices).first(count)));
  };
  std::size_t count = first_row;
  while (count <= noisiest_row && !is_row(count)) count *= 2;
  if (count > noisiest_row) return unknown;
  // Along one line, however it bends, each point lies about as much farther out as the last. The next line
  // adds many at once.
  constexpr float least_growth = 1.2F;  // Of the squared distance, as a third is added: 1.78 on a line.
  for (std::size_t k = count + count / 2; k < std::min(longest_row, points.size()); k += 1 + k / 16) {
    if (k >= near.indices.size()) index.nearest(point, 2 * k, near);
    const float before = near.squared_distances[3 * k / 4];
    if (near.squared_distances[k] < least_growth * before && !is_row(k + 1)) return std::sqrt(before);
  }
  return unknown;
}

/// About a parabola along the piece.
double scatter_along(std::span<const Vector3f> points, std::span<const std::uint32_t> piece,
                     const PrincipalAxes& local, const Vector3& normal) {
  NormalEquations<3> equations;
  for (const std::uint32_t i : piece) {
    const Vector3 arm = points[i].cast<double>() - local.centre;
    const double along = arm.dot(local.axes.col(2)) / std::sqrt(local.variances[2]);
    equations.add({1, along, along * along}, arm.dot(normal));
  }
  const double left = equations.cost + equations.damped_step(1e-12).dot(equations.gradient);
  return std::sqrt(std::max(left, 0.0) / static_cast<double>(piece.size() - 3));
}

/// The area for each point of each piece. A piece may be cut short, so its neighbours in the order count too.
std::vector<float> spacing_in(const LinePieces& pieces, const PreparedScan& shaped,
                              std::span<const std::uint32_t> kept) {
  constexpr std::size_t window = 6;
  std::vector<float> spacing(kept.size());
  for_each_index(kept.size(), point_block, [&](std::size_t k) {
    const std::size_t first = k - std::min(k, window);
    const std::size_t last = std::min(kept.size(), k + window + 1);
    std::size_t points = 0;
    for (std::size_t j = first; j < last; ++j) points += pieces.members[kept[j]].size();
    spacing[k] = shaped.spacing[k] * std::sqrt(static_cast<float>(last - first) / static_cast<float>(points));
  });
  return spacing;
}

}  // namespace

double line_pitch_of(std::span<const Vector3f> points, const PointIndex& index) {
  std::vector<double> pitches;
  const std::vector<Vector3f> probes = thin_out(points, line_probes);
  for (const Vector3f& probe : probes) {
    if (const double pitch = pitch_at(points, index, probe); pitch > 0) pitches.push_back(pitch);
  }
  return 3 * pitches.size() > probes.size() ? median(pitches) : 0;
}

LinePieces pieces_of_lines(const Mesh& mesh, double pitch) {
  constexpr double cells_across = 1 << 20;
  std::unordered_map<std::uint64_t, std::uint32_t> numbers;
  std::vector<std::uint32_t> piece_of(mesh.points.size());
  std::uint64_t last = UINT64_MAX;
  for (std::size_t i = 0; i < piece_of.size(); ++i) {
    std::uint64_t key = 0;
    for (const float coordinate : mesh.points[i]) {
      const double cell = std::clamp(coordinate * pieces_to_a_pitch / pitch, -cells_across, cells_across - 1);
      key = key << 21U | static_cast<std::uint64_t>(cell + cells_across);
    }
    piece_of[i] = std::exchange(last, key) == key ? piece_of[i - 1]
                                                  : numbers.try_emplace(key, numbers.size()).first->second;
  }
  LinePieces pieces{{mesh.origin, {}, {}, {}},
                    fill_buckets<std::uint32_t>(numbers.size(), [&](const auto& put) {
                      for (std::uint32_t i = 0; i < piece_of.size(); ++i) put(piece_of[i], i);
                    })};
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    const std::uint32_t middle = pieces.members[k][pieces.members[k].size() / 2];
    pieces.cloud.points.push_back(mesh.points[middle]);
    if (!mesh.normals.empty()) pieces.cloud.normals.push_back(mesh.normals[middle]);
  }
  return pieces;
}

PreparedScan shape_along_lines(const Mesh& mesh, const LinePieces& pieces, const PreparedScan& shaped,
                               std::vector<std::uint32_t>& kept) {
  constexpr std::size_t least_for_direction = 4;
  constexpr std::size_t least_for_noise = 10;
  PreparedScan of_pieces = shaped;
  of_pieces.spacing = spacing_in(pieces, shaped, kept);
  std::vector<double> scatters(kept.size(), unknown);
  for_each_index(kept.size(), 1024, [&](std::size_t k) {
    const std::span<const std::uint32_t> piece = pieces.members[kept[k]];
    if (piece.size() < least_for_direction) return;
    const PrincipalAxes local = local_axes(mesh.points, piece);
    const Vector3 along = local.axes.col(2);
    // The line's own direction is known far better than what the next lines suggest.
    const Vector3 square_to_it = shaped.normal(k) - shaped.normal(k).dot(along) * along;
    if (is_a_row(local) && square_to_it.norm() > 0.3)
      of_pieces.normals[k] = square_to_it.normalized().cast<float>();
    if (piece.size() >= least_for_noise && k % 4 == 0)
      scatters[k] = scatter_along(mesh.points, piece, local, of_pieces.normal(k));
  });
  std::erase_if(scatters, [](double scatter) { return !std::isfinite(scatter); });
  if (scatters.size() >= line_probes) of_pieces.noise = median(scatters);

  std::vector<std::uint32_t> place_of(mesh.points.size(), no_index);
  for (std::uint32_t k = 0; k < kept.size(); ++k) {
    for (const std::uint32_t i : pieces.members[kept[k]]) place_of[i] = k;
  }
  kept.clear();
  for (std::uint32_t i = 0; i < place_of.size(); ++i) {
    if (place_of[i] != no_index) kept.push_back(i);
  }
  std::erase(place_of, no_index);
  PreparedScan scan = pick_points(of_pieces, place_of);
  for (std::size_t k = 0; k < kept.size(); ++k) scan.points[k] = mesh.points[kept[k]];
  return scan;
}

}  // namespace twinfleet::inline mesh
