#include "scan/nearest_field.hpp"

#include "core/parallel.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr double field_voxels = 200'000;

/// Calls `visit(weights)` on rows of points along a triangle's longest side, at most `step` apart.
template <class Visit>
void cover_triangle(const Tessellation& mesh, std::size_t t, double step, const Visit& visit) {
  constexpr double row_phase = 0.4;  // Of a row's height: where in it the points lie.
  const auto side = [&](int k) {
    const Triangle& corners = mesh.triangles[t];
    return (mesh.points[corners[static_cast<std::size_t>((k + 1) % 3)]] -
            mesh.points[corners[static_cast<std::size_t>(k)]])
        .norm();
  };
  const int base = side(0) >= side(1) && side(0) >= side(2) ? 0 : side(1) >= side(2) ? 1 : 2;
  if (!(side(base) > 0)) return;
  const int rows =
      1 + static_cast<int>(area_normal(mesh.points, mesh.triangles[t]).norm() / side(base) / step);
  for (int row = 0; row < rows; ++row) {
    const double up = (row + row_phase) / rows;
    const int columns = 1 + static_cast<int>((rows > 1 ? 1 - up : 1) * side(base) / step);
    for (int column = 0; column < columns; ++column) {
      Vector3 weights;
      weights[(base + 2) % 3] = up;
      weights[(base + 1) % 3] = (1 - up) * (column + 0.5) / columns;
      weights[base] = 1 - up - weights[(base + 1) % 3];
      visit(weights);
    }
  }
}

/// One axis of an exact distance transform: the lower envelope of parabolas along each line of voxels.
void spread_along(int axis, const Eigen::Vector3i& counts, std::vector<std::uint32_t>& nearest,
                  std::vector<int>& squared) {
  struct Parabola {
    int at;
    int height;
    std::uint32_t surfel;
    float lowest_from;
  };
  const auto length = static_cast<std::size_t>(counts[axis]);
  const auto stride = static_cast<std::size_t>(counts.head(axis).prod());
  std::vector<Parabola> envelope;
  for (std::size_t line = 0; line < nearest.size() / length; ++line) {
    const std::size_t first = line / stride * stride * length + line % stride;
    envelope.clear();
    for (std::size_t k = 0; k < length; ++k) {
      Parabola next{static_cast<int>(k), squared[first + k * stride], nearest[first + k * stride], -1};
      if (next.surfel == no_index) continue;
      for (; !envelope.empty(); envelope.pop_back()) {
        const Parabola& last = envelope.back();
        next.lowest_from =
            static_cast<float>(next.height + next.at * next.at - last.height - last.at * last.at) /
            static_cast<float>(2 * (next.at - last.at));
        if (next.lowest_from > last.lowest_from) break;
      }
      if (envelope.empty()) next.lowest_from = -1;
      envelope.push_back(next);
    }
    auto lowest = envelope.begin();
    for (std::size_t k = 0; k < length && !envelope.empty(); ++k) {
      while (lowest + 1 != envelope.end() && (lowest + 1)->lowest_from < static_cast<float>(k)) ++lowest;
      const int gap = static_cast<int>(k) - lowest->at;
      nearest[first + k * stride] = lowest->surfel;
      squared[first + k * stride] = lowest->height + gap * gap;
    }
  }
}

}  // namespace

NearestField::NearestField(const PartModel& part) {
  constexpr double least_side = 0.01;  // Of the diagonal, so that a flat part's box has a volume.
  constexpr double seed_step = 0.7;    // In voxels: closer than they are wide.
  const Vector3 sizes = part.bounds.sizes().cwiseMax(least_side * part.bounds.sizes().norm());
  voxel_ = std::cbrt(sizes.prod() / field_voxels);
  per_voxel_ = 1 / voxel_;
  counts_ = (sizes / voxel_).cast<int>().array() + 3;
  for (auto& nearest : nearest_) nearest.assign(static_cast<std::size_t>(counts_.prod()), no_index);

  const Tessellation& mesh = part.mesh;
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    cover_triangle(mesh, t, seed_step * voxel_, [&](const Vector3& weights) {
      seed({(mesh.curved_point(t, weights) - part.bounds.center()).cast<float>(),
            mesh.normal_at(t, weights).cast<float>(), mesh.faces[t]});
    });
  }
  for_each_index(nearest_.size(), 1, [&](std::size_t direction) {
    std::vector<int> squared(nearest_[direction].size());
    for (int axis = 0; axis < 3; ++axis) spread_along(axis, counts_, nearest_[direction], squared);
    std::ranges::replace(nearest_[direction], no_index, 0U);  // Only if no face at all looks this way.
  });
}

void NearestField::seed(const Surfel& surfel) {
  constexpr float least_cosine = 0.37F;  // 68°: a query is within 55° of its direction, and has an error.
  const std::size_t voxel = voxel_of(surfel.point.cast<double>());
  const auto off_centre = [&](const Surfel& s) {
    const Eigen::Array3d cell =
        s.point.cast<double>().array() * per_voxel_ + counts_.cast<double>().array() / 2;
    return (cell - cell.floor() - 0.5).matrix().squaredNorm();
  };
  bool used = surfels_.empty();
  for (int direction = 0; direction < 6; ++direction) {
    if (surfel.normal[direction / 2] * (direction % 2 == 0 ? 1.0F : -1.0F) < least_cosine) continue;
    std::uint32_t& held = nearest_[static_cast<std::size_t>(direction)][voxel];
    if (held != no_index && off_centre(surfels_[held]) <= off_centre(surfel)) continue;
    held = static_cast<std::uint32_t>(surfels_.size());
    used = true;
  }
  if (used) surfels_.push_back(surfel);
}

}  // namespace twinfleet::inline scan
