#include "structure/separation.hpp"

#include <fmt/format.h>

#include "exact/triangles_meet.hpp"

namespace twinfleet::inline structure {
namespace {

struct LeafTriangle {
  Corners corners;
  Box box;
};

/// Whether `b` lies wholly on one side of the plane of `a`, and no nearer than the root of `squared`.
bool plane_parts(const Corners& a, const Corners& b, double squared) {
  constexpr double rounding = 1e-15;  // Relative: it bounds the error of a triple product of doubles.
  const Vector3 normal = normal_of(a);
  const Vector3 heights(normal.dot(b[0] - a[0]), normal.dot(b[1] - a[0]), normal.dot(b[2] - a[0]));
  const double clear = std::max(heights.minCoeff(), -heights.maxCoeff());
  const double slip =
      rounding * (a[1] - a[0]).lpNorm<1>() * (a[2] - a[0]).lpNorm<1>() * (b[0] - a[0]).lpNorm<1>();
  return clear > slip && square(clear - slip) > squared * normal.squaredNorm();
}

/// Walks two trees at once, near pairs of nodes first.
class NearestPair {
 public:
  NearestPair(const Body& a, const Body& b, double reach)
      : a_(a), b_(b), resolution_(resolution_of(a, b)), limit_(square(reach + resolution_)) {}

  std::optional<Separation> find() {
    std::vector<NodePair> stack{pair_of(0, 0)};
    while (!stack.empty()) {
      const NodePair here = stack.back();
      stack.pop_back();
      if (here.squared > limit_) continue;
      const BoxTree::Node first = a_.tree.nodes[here.a];
      const BoxTree::Node second = b_.tree.nodes[here.b];
      if (first.count > 0 && second.count > 0) {
        test_leaves(first, second, a_.tree.boxes[here.a], b_.tree.boxes[here.b]);
        continue;
      }
      const bool opens_first =
          second.count > 0 ||
          (first.count == 0 && a_.tree.boxes[here.a].sizes().sum() > b_.tree.boxes[here.b].sizes().sum());
      NodePair near = opens_first ? pair_of(here.a + 1, here.b) : pair_of(here.a, here.b + 1);
      NodePair far = opens_first ? pair_of(first.first, here.b) : pair_of(here.a, second.first);
      if (far.squared < near.squared) std::swap(near, far);
      if (far.squared <= limit_) stack.push_back(far);
      if (near.squared <= limit_) stack.push_back(near);
    }
    return best_;
  }

 private:
  struct NodePair {
    std::uint32_t a;
    std::uint32_t b;
    double squared;
  };

  [[nodiscard]] NodePair pair_of(std::uint32_t a, std::uint32_t b) const {
    return {a, b, squared_gap(a_.tree.boxes[a], b_.tree.boxes[b])};
  }

  void test_leaves(BoxTree::Node first, BoxTree::Node second, const Box& first_box, const Box& second_box) {
    std::size_t count = 0;
    for (std::uint32_t t = second.first; t < second.first + second.count; ++t) {
      const Corners corners = b_.corners(t);
      others_[count] = {corners, box_around(corners)};
      count += squared_gap(others_[count].box, first_box) <= limit_ ? 1 : 0;
    }
    for (std::uint32_t t = first.first; count > 0 && t < first.first + first.count; ++t) {
      const Corners own = a_.corners(t);
      const Box box = box_around(own);
      if (squared_gap(box, second_box) > limit_) continue;
      for (const LeafTriangle& other : std::span(others_).first(count)) {
        if (squared_gap(box, other.box) <= limit_ && !plane_parts(own, other.corners, limit_) &&
            !plane_parts(other.corners, own, limit_))
          test_triangles(own, other.corners);
      }
    }
  }

  void test_triangles(const Corners& own, const Corners& other) {
    constexpr double least_distance = 1e-3;  // Of the resolution, so that 0 means only that they meet.
    double distance = distance_of_triangles(own, other);
    if (square(distance) > limit_) return;
    const bool unsure = distance <= resolution_;
    if (unsure) distance = triangles_meet(own, other) ? 0 : std::max(distance, least_distance * resolution_);
    Vector3 where = middle_of(own);
    for (int round = 0; round < 4; ++round)
      where = closest_on_triangle(closest_on_triangle(where, other), own);
    best_ = {distance, where};
    // Parallel faces are one long tie. Those are not followed up, unless some pair may really meet.
    limit_ = distance == 0 ? -1 : square(std::max(resolution_, distance - resolution_));
  }

  const Body& a_;
  const Body& b_;
  double resolution_;
  double limit_;  ///< Squared.
  std::optional<Separation> best_;
  std::array<LeafTriangle, BoxTree::leaf_items> others_{};
};

}  // namespace

std::vector<std::array<std::uint32_t, 2>> near_boxes(std::span<const Box> boxes, double reach,
                                                     std::size_t most) {
  constexpr double size_rounding = 1e-9;    // A box grows by this share of its size,
  constexpr double place_rounding = 1e-13;  // and this of its coordinates, so that rounding loses no pair.
  std::vector<Vector3f> centres;
  for (const Box& box : boxes) centres.emplace_back((box.center() - boxes[0].center()).cast<float>());
  std::vector<std::uint32_t> order;
  BoxTree tree = make_box_tree(centres, order);
  tree.fit([&](std::uint32_t k) { return boxes[order[k]]; });
  std::vector<std::array<std::uint32_t, 2>> pairs;
  const auto rank = [&](std::uint32_t i) { return std::pair(boxes[i].sizes().sum(), i); };
  for (const std::uint32_t i : order) {
    const Box region = grown(boxes[i], reach + size_rounding * boxes[i].sizes().sum() +
                                           place_rounding * boxes[i].min().lpNorm<1>());
    tree.for_each_in(region, [&](std::uint32_t k) {
      if (rank(i) < rank(order[k]) && boxes_meet(region, boxes[order[k]])) pairs.push_back({i, order[k]});
    });
    if (pairs.size() <= most) continue;
    throw Error{{.cause = fmt::format("over {} pairs of parts may touch", most),
                 .remedy = "Check " + option("gap") + ", and that the parts lie as they are assembled."}};
  }
  return pairs;
}

double resolution_of(const Body& a, const Body& b) {
  constexpr double size_rounding = 1e-11;   // Of the size of both together,
  constexpr double place_rounding = 2e-15;  // plus this share of their coordinates.
  const Box both = a.shape.bounds.merged(b.shape.bounds);
  return size_rounding * both.sizes().sum() + place_rounding * both.min().cwiseAbs().maxCoeff();
}

std::optional<Separation> separation_of(const Body& a, const Body& b, double reach) {
  return NearestPair(a, b, reach).find();
}

}  // namespace twinfleet::inline structure
