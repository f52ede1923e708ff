#include "scan/measure/built_edges.hpp"

#include <algorithm>

#include "core/parallel.hpp"

namespace twinfleet::inline scan {

BuiltEdges::BuiltEdges(const PartModel& part, const Buckets<FaceAtPoint>& faces_at,
                       std::span<const BuiltFace> built, double range, double limit)
    : corner_(part.bounds.min().array() - range - limit),
      range_(static_cast<float>(range)),
      slides_(part.faces.size()) {
  constexpr double shallow_cosine = 0.98;  // Faces that meet at under 11 degrees have a seam, and no crease.
  constexpr float least_square = 1e-20F;   // mm², against division by zero.
  const std::vector<Vector3>& nominal = part.mesh.points;
  std::vector<Vector3> points = nominal;
  for_each_index(points.size(), 256, [&](std::size_t i) {
    if (faces_at[i].size() > 1) points[i] = meeting_point(nominal[i], faces_at[i], built, nominal[i], limit);
  });
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (const FaceAtPoint& at : faces_at[i]) {
      slides_[at.face] =
          std::max(slides_[at.face], (points[i] - nominal[i]).cross(at.normal.cast<double>()).norm());
    }
  }
  for (const EdgeSegment& edge : part.edges) {
    // The nominal direction still tells the sides apart where a short edge has turned over.
    const Vector3 direction = nominal[edge.to] - nominal[edge.from];
    const Vector3f along = (points[edge.to] - points[edge.from]).cast<float>();
    segments_.push_back({(points[edge.from] - corner_).cast<float>(),
                         along,
                         1 / (along.squaredNorm() + least_square),
                         {edge.left, edge.right},
                         {edge.left_normal.cross(direction).normalized().cast<float>(),
                          direction.cross(edge.right_normal).normalized().cast<float>()},
                         edge.left_normal.dot(edge.right_normal) < shallow_cosine,
                         part.faces[edge.left].group == part.faces[edge.right].group});
  }
  const Vector3 sizes = part.bounds.sizes().array() + 2 * (range + limit);
  const double cell = std::max(range, std::cbrt(sizes.prod() / 400'000));
  per_cell_ = static_cast<float>(1 / cell);
  counts_ = (sizes / cell).array().cast<int>() + 1;
  fill_cells();
}

void BuiltEdges::fill_cells() {
  std::vector<std::pair<std::uint32_t, std::uint32_t>> entries;
  std::vector<std::uint32_t> last(static_cast<std::size_t>(counts_.prod()), no_index);
  const auto cell_of = [&](const Eigen::Array3f& p) {
    return Eigen::Array3i((p * per_cell_).cast<int>().max(0).min(counts_ - 1));
  };
  for (std::uint32_t s = 0; s < segments_.size(); ++s) {
    const Segment& segment = segments_[s];
    const int pieces = 1 + static_cast<int>(segment.along.norm() * per_cell_);
    for (int k = 0; k < pieces; ++k) {
      const Eigen::Array3f a =
          segment.from + segment.along * (static_cast<float>(k) / static_cast<float>(pieces));
      const Eigen::Array3f b = a + segment.along.array() / static_cast<float>(pieces);
      const Eigen::Array3i low = cell_of(a.min(b) - range_);
      const Eigen::Array3i high = cell_of(a.max(b) + range_);
      for (int z = low.z(); z <= high.z(); ++z) {
        for (int y = low.y(); y <= high.y(); ++y) {
          for (int x = low.x(); x <= high.x(); ++x) {
            const auto cell = static_cast<std::uint32_t>((z * counts_.y() + y) * counts_.x() + x);
            if (std::exchange(last[cell], s) != s) entries.emplace_back(cell, s);
          }
        }
      }
    }
  }
  cells_ = fill_buckets<std::uint32_t>(last.size(), [&](const auto& put) {
    for (const auto& [cell, segment] : entries) put(cell, segment);
  });
}

void BuiltEdges::sides_near(const Vector3& point, std::vector<BorderSide>& sides) const {
  constexpr float tie_above = 1.001F;  // Squared distances are tied up to this ratio,
  constexpr float tie_below = 0.999F;  // and down to this.
  sides.clear();
  const Vector3f p = (point - corner_).cast<float>();
  const Eigen::Array3f place = p.array() * per_cell_;
  if (!((place >= 0).all() && (place < counts_.cast<float>()).all())) return;
  const Eigen::Array3i cell = place.cast<int>();
  constexpr float far = std::numeric_limits<float>::infinity();
  for (const std::uint32_t s :
       cells_[static_cast<std::size_t>((cell.z() * counts_.y() + cell.y()) * counts_.x() + cell.x())]) {
    const Segment& segment = segments_[s];
    const Vector3f arm = p - segment.from;
    const Vector3f away =
        arm - std::clamp(arm.dot(segment.along) * segment.per_squared_length, 0.0F, 1.0F) * segment.along;
    const float squared = away.squaredNorm();
    if (squared > range_ * range_) continue;
    for (std::size_t k = 0; k < 2; ++k) {
      auto side = std::ranges::find(sides, segment.faces[k], &BorderSide::face);
      if (side == sides.end()) side = sides.insert(side, {segment.faces[k], far, 0, far, far});
      const float inwards = away.dot(segment.inwards[k]);
      // At a corner two segments are equally near; the one that the point lies more squarely off decides.
      const bool tied =
          squared < tie_above * side->squared_distance && std::abs(inwards) > std::abs(side->inwards);
      if (squared < tie_below * side->squared_distance || tied) side->inwards = inwards;
      side->squared_distance = std::min(side->squared_distance, squared);
      if (segment.crease) side->to_crease = std::min(side->to_crease, squared);
      if (!segment.same_surface) side->to_next_face = std::min(side->to_next_face, squared);
    }
  }
}

}  // namespace twinfleet::inline scan
