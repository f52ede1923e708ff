#include "mesh/point_index.hpp"

#include <nanoflann.hpp>

namespace twinfleet::inline mesh {
namespace {

struct PointSource {
  std::span<const Vector3f> points;

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return points.size(); }
  [[nodiscard]] float kdtree_get_pt(std::size_t i, std::size_t axis) const { return points[i].data()[axis]; }
  template <class Bounds>
  bool kdtree_get_bbox(Bounds& /*bounds*/) const {
    return false;
  }
};

}  // namespace

struct PointIndex::Tree {
  explicit Tree(std::span<const Vector3f> points)
      : source{points}, index(3, source, nanoflann::KDTreeSingleIndexAdaptorParams(24)) {}

  PointSource source;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<float, PointSource>, PointSource, 3> index;
};

PointIndex::PointIndex(std::span<const Vector3f> points) : tree_(std::make_unique<Tree>(points)) {}

PointIndex::~PointIndex() = default;

void PointIndex::nearest(const Vector3f& query, std::size_t count, Neighbourhood& found) const {
  found.indices.resize(count);
  found.squared_distances.resize(count);
  count = tree_->index.knnSearch(query.data(), count, found.indices.data(), found.squared_distances.data());
  found.indices.resize(count);
  found.squared_distances.resize(count);
}

}  // namespace twinfleet::inline mesh
