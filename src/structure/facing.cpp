#include "structure/facing.hpp"

#include <algorithm>

#include "structure/separation.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr double least_opposition = 0.5;  // Normals within 60 degrees of opposite: a scan's are rough.
constexpr std::size_t most_crossings = 4;
constexpr std::size_t least_sampled_leaves = 100;
constexpr double alike_cosine = 0.85;  // Triangles within 32 degrees may stand for each other.
constexpr double area_error = 0.005;   // Relative. If sampling leaves more, every triangle is clipped.

/// A convex polygon over a triangle. A corner has the weights of the triangle's second and third corners, and
/// its height.
struct Overlay {
  std::array<Vector3, 10> corners;
  std::size_t count = 0;

  /// Keeps the side where `value` is not negative.
  template <class Value>
  void clip(const Value& value) {
    std::array<double, 10> values;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    double least = 0;
    for (std::size_t k = 0; k < count; ++k) least = std::min(least, values[k] = value(corners[k]));
    if (least == 0) return;
    std::array<Vector3, 10> kept;
    std::size_t size = 0;
    for (std::size_t k = 0, before = count - 1; k < count && size + 2 <= kept.size(); before = k++) {
      if (values[before] * values[k] < 0)
        kept[size++] =
            corners[before] + values[before] / (values[before] - values[k]) * (corners[k] - corners[before]);
      kept[size] = corners[k];
      size += values[k] >= 0 ? 1 : 0;
    }
    count = size;
    for (std::size_t k = 0; k < count; ++k) corners[k] = kept[k];
  }

  /// The share of the triangle that it covers. Adds that times its mean corner to `moment`.
  double share(Vector3& moment) const {
    double sum = 0;
    for (std::size_t k = 2; k < count; ++k) {
      const Vector3 u = corners[k - 1] - corners[0];
      const Vector3 v = corners[k] - corners[0];
      const double part = std::abs(u.x() * v.y() - u.y() * v.x());
      sum += part;
      moment += part * (corners[0] + (u + v) * (1.0 / 3));
    }
    return sum;
  }
};

struct NearTriangle {
  Corners corners;
  Box box;
  Vector3 normal;
  double sag;
};

class FacingSearch {
 public:
  FacingSearch(const Body& a, const Body& b, double gap, double depth, bool either_side)
      : a_(a), b_(b), gap_(gap), depth_(depth), either_side_(either_side), resolution_(resolution_of(a, b)) {}

  Facing run() {
    const double most = reach_for(a_.shape.most_sag + b_.shape.most_sag);
    const auto is_near = [&](const Box& box) {
      const Box region = grown(box, most);
      return b_.tree.search([&](const Box& other) { return boxes_meet(other, region); },
                            [](const BoxTree::Node& /*leaf*/, const Box& /*box*/) { return true; });
    };
    std::vector<std::pair<BoxTree::Node, const Box*>> leaves;
    Box near;
    a_.tree.search(is_near, [&](const BoxTree::Node& leaf, const Box& box) {
      leaves.emplace_back(leaf, &box);
      near.extend(box);
      return false;
    });
    if (leaves.size() >= least_sampled_leaves) {
      for (const auto& [leaf, box] : leaves) sample_leaf(leaf);
      facing_.near = near;
      if (variance_ < square(area_error * facing_.area)) return std::move(facing_);
    }
    facing_ = {.near = near};
    weakest_ = resolution_;
    for (const auto& [leaf, box] : leaves) {
      // Where triangles are small beside the reach, most of what is around them is not in front of them.
      const bool together = 4 * most < box->sizes().maxCoeff();
      if (together) gather_around(*box, std::ranges::max(std::span(a_.sag).subspan(leaf.first, leaf.count)));
      for (std::uint32_t t = leaf.first; t < leaf.first + leaf.count; ++t) {
        if (!together) gather_in_front(t);
        if (!near_.empty()) cover(t, 1, leaf);
      }
    }
    return std::move(facing_);
  }

 private:
  /// One triangle, drawn by area, stands for all in its leaf that face its way.
  void sample_leaf(const BoxTree::Node& leaf) {
    std::array<Vector3, BoxTree::leaf_items> normals;
    std::array<double, BoxTree::leaf_items> areas{};
    for (std::uint32_t k = 0; k < leaf.count; ++k) {
      normals[k] = normal_of(a_.corners(leaf.first + k));
      areas[k] = normals[k].norm();
    }
    for (std::uint32_t first = 0; first < leaf.count; ++first) {
      if (!(areas[first] > 0)) continue;
      const Vector3 normal = normals[first] / areas[first];
      double total = 0;
      std::uint32_t drawn = first;
      for (std::uint32_t k = first; k < leaf.count; ++k) {
        if (!(areas[k] > 0) || normals[k].dot(normal) < alike_cosine * areas[k]) continue;
        total += areas[k];
        if (scrambled(leaf.first + k) * 0x1p-32 * total < std::exchange(areas[k], 0)) drawn = k;
      }
      gather_in_front(leaf.first + drawn);
      const double share = cover(leaf.first + drawn, total / normals[drawn].norm(), leaf);
      // Neighbours differ by about twice the variance of one.
      const auto before = std::find_if(
          samples_.rbegin(), samples_.rbegin() + std::min<std::ptrdiff_t>(std::ssize(samples_), 12),
          [&](const auto& sample) { return sample.first.dot(normal) > alike_cosine; });
      const bool known = before != samples_.rend() && before->first.dot(normal) > alike_cosine;
      variance_ += square(total / 2) * (known ? square(share - before->second) / 2 : share * (1 - share));
      samples_.emplace_back(normal, share);
    }
  }

  [[nodiscard]] double reach_for(double sag) const { return std::max(2 * gap_, depth_) + sag; }

  void gather_in_front(std::uint32_t t) {
    constexpr double nudge = 1e-30;  // Against division by zero.
    near_.clear();
    const Corners own = a_.corners(t);
    const Box box = box_around(own);
    const double sag = a_.sag[t] + b_.shape.most_sag;
    const Eigen::Array3d per_length = (normal_of(own).normalized().array() + nudge).inverse();
    const auto is_swept = [&](const Box& other) {
      const Eigen::Array3d first = ((other.min() - box.max()).array() - resolution_) * per_length;
      const Eigen::Array3d second = ((other.max() - box.min()).array() + resolution_) * per_length;
      return std::max(first.min(second).maxCoeff(), -depth_ - sag) <=
             std::min(first.max(second).minCoeff(), 2 * gap_ + sag);
    };
    b_.tree.search(is_swept, [&](const BoxTree::Node& leaf, const Box& /*box*/) {
      for (std::uint32_t k = leaf.first; k < leaf.first + leaf.count; ++k) {
        const Corners corners = b_.corners(k);
        if (const Box other = box_around(corners); is_swept(other))
          near_.push_back({corners, grown(other, b_.sag[k]), normal_of(corners).normalized(), b_.sag[k]});
      }
      return false;
    });
  }

  /// Noise turns a narrow triangle too far for it to tell a plane from a cylinder.
  [[nodiscard]] Vector3 steadied(const Vector3& normal, double width, const BoxTree::Node& leaf) const {
    constexpr double same_side = 0.4;  // A cosine: triangles within 66 degrees are averaged.
    if (width > 15 * a_.shape.noise) return normal;
    Vector3 sum = Vector3::Zero();
    for (std::uint32_t t = leaf.first; t < leaf.first + leaf.count; ++t) {
      const Vector3 other = normal_of(a_.corners(t));
      if (other.dot(normal) > same_side * other.norm()) sum += other;
    }
    return sum.normalized();
  }

  void gather_around(const Box& box, double sag) {
    near_.clear();
    const Box region = grown(box, reach_for(sag));
    b_.tree.for_each_in(grown(region, b_.shape.most_sag), [&](std::uint32_t t) {
      const Corners corners = b_.corners(t);
      const Box own = grown(box_around(corners), b_.sag[t]);
      if (boxes_meet(own, region))
        near_.push_back({corners, own, normal_of(corners).normalized(), b_.sag[t]});
    });
  }

  /// Returns the share of the triangle that is covered. It counts `weight` times.
  double cover(std::uint32_t t, double weight, const BoxTree::Node& leaf) {
    constexpr double least_overlap = 1e-9;  // In barycentric coordinates: less is only a touch.
    const Corners own = a_.corners(t);
    const Vector3 u = own[1] - own[0];
    const Vector3 v = own[2] - own[0];
    const double twice_area = u.cross(v).norm();
    if (!(twice_area > 0)) return 0;
    const Vector3 normal = u.cross(v) * (1 / twice_area);
    Matrix3 frame;
    frame << v.cross(normal).transpose() * (1 / twice_area), normal.cross(u).transpose() * (1 / twice_area),
        normal.transpose();
    const Box region = grown(box_around(own), reach_for(a_.sag[t]));
    Cover sum;
    for (const NearTriangle& other : near_) {
      if (!boxes_meet(other.box, region)) continue;
      Overlay overlay;
      overlay.count = 3;
      for (std::size_t k = 0; k < 3; ++k) overlay.corners[k] = frame * (other.corners[k] - own[0]);
      const auto& c = overlay.corners;
      const Vector3 low = c[0].cwiseMin(c[1]).cwiseMin(c[2]);
      const Vector3 high = c[0].cwiseMax(c[1]).cwiseMax(c[2]);
      const double sag = a_.sag[t] + other.sag;
      const double beyond = std::min({c[0].x() + c[0].y(), c[1].x() + c[1].y(), c[2].x() + c[2].y()});
      if (std::min({high.x(), high.y(), 1 - beyond}) <= least_overlap) continue;
      if (low.z() < -weakest_ && high.z() > resolution_) note_crossing(own, normal, other, -low.z(), sag);
      const double opposition = -normal.dot(other.normal);
      if ((either_side_ ? std::abs(opposition) : opposition) > least_opposition &&
          low.z() <= 2 * gap_ + sag && high.z() >= -depth_ - sag)
        add_overlay(overlay, sag, sum);
    }
    facing_.wider_area += std::min(sum.wider, 1.0) * weight * twice_area / 2;
    if (!(sum.share > 0)) return 0;
    const Vector3 mean = sum.moment / sum.share;
    facing_.patches.push_back({own[0] + mean.x() * u + mean.y() * v,
                               steadied(normal, twice_area / std::max(u.norm(), v.norm()), leaf),
                               std::min(sum.share, 1.0) * weight * twice_area / 2, mean.z(),
                               sum.sag / sum.share});
    facing_.area += facing_.patches.back().area;
    return std::min(sum.share, 1.0);
  }

  struct Cover {
    double share = 0;
    double wider = 0;
    double sag = 0;

    Vector3 moment = Vector3::Zero();
  };

  void add_overlay(Overlay& overlay, double sag, Cover& sum) {
    overlay.clip([](const Vector3& c) { return c.x(); });
    overlay.clip([](const Vector3& c) { return c.y(); });
    overlay.clip([](const Vector3& c) { return 1 - c.x() - c.y(); });
    if (overlay.count < 3) return;
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    for (std::size_t k = 0; k < overlay.count; ++k) {
      lowest = std::min(lowest, overlay.corners[k].z());
      highest = std::max(highest, overlay.corners[k].z());
    }
    if (lowest < -depth_ - sag) overlay.clip([&](const Vector3& c) { return c.z() + depth_ + sag; });
    if (highest > 2 * gap_ + sag) overlay.clip([&](const Vector3& c) { return 2 * gap_ + sag - c.z(); });
    Vector3 moment = Vector3::Zero();
    double share = overlay.share(moment);
    sum.wider += share;
    if (highest > gap_ + sag) {
      overlay.clip([&](const Vector3& c) { return gap_ + sag - c.z(); });
      moment.setZero();
      share = overlay.share(moment);
    }
    sum.share += share;
    sum.moment += moment;
    sum.sag += share * sag;
    if (share > 0) facing_.most_sag = std::max(facing_.most_sag, sag);
  }

  void note_crossing(const Corners& own, const Vector3& normal, const NearTriangle& other, double behind,
                     double sag) {
    const auto deepest = [](const Corners& t, const Vector3& direction) {
      return std::ranges::min(t, {}, [&](const Vector3& corner) { return direction.dot(corner - t[0]); });
    };
    const Vector3 own_deepest = deepest(own, other.normal);
    const double strength = std::min(behind, other.normal.dot(other.corners[0] - own_deepest));
    Vector3 point;
    if (strength <= weakest_ ||
        !(edge_pierces(own, other.corners, point) || edge_pierces(other.corners, own, point)))
      return;
    facing_.most_sag = std::max(facing_.most_sag, sag);
    std::vector<Crossing>& list = facing_.crossings;
    list.insert(std::ranges::partition_point(list, [&](const Crossing& c) { return c.strength >= strength; }),
                {strength, point, {own_deepest, deepest(other.corners, normal)}});
    if (list.size() > most_crossings) list.pop_back();
    if (list.size() == most_crossings) weakest_ = list.back().strength;
  }

  const Body& a_;
  const Body& b_;
  double gap_;
  double depth_;
  bool either_side_;
  double resolution_;
  double weakest_ = resolution_;
  std::vector<NearTriangle> near_;
  std::vector<std::pair<Vector3, double>> samples_;  ///< Their normals, and their covered shares.
  double variance_ = 0;
  Facing facing_;
};

}  // namespace

Facing facing_of(const Body& a, const Body& b, double gap, double depth) {
  Facing facing = FacingSearch(a, b, gap, depth, false).run();
  // Which side of an open mesh is outside is only a guess.
  const bool may_be_turned =
      !(facing.area > square(gap)) && !(a.shape.closed && b.shape.closed) && facing.crossings.empty();
  return may_be_turned ? FacingSearch(a, b, gap, std::min(gap, depth), true).run() : facing;
}

}  // namespace twinfleet::inline structure
