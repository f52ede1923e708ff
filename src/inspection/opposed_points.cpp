#include "inspection/opposed_points.hpp"

#include <algorithm>
#include <numbers>

#include "mesh/point_index.hpp"
#include "metrology/datum_frame.hpp"

namespace twinfleet::inline inspection {
namespace {

/// Of its smaller side. An arc has so much from about 200 degrees.
constexpr double least_opposed_share = 0.15;
/// With less of the opposed points, their range says no more than the least-squares size.
constexpr double least_seen_pairs = 0.1;
/// Borders always take about this much from a scan.
constexpr double all_seen = 0.97;

/// The point of the other side's surface that lies across from one on its own.
Vector3 across_from(const Vector3& foot, const Surface& own, const Surface& other, bool one_patch) {
  if (own.type == SurfaceType::plane) return project(other, foot);
  const Vector3 centre = anchored_near(own, foot).point;
  if (one_patch) return 2 * centre - foot;
  const Vector3 other_centre = anchored_near(other, foot).point;
  return other_centre + other.radius * (other_centre - centre).normalized();
}

std::vector<std::uint32_t> facing_samples(const SampledFace& own, const SampledFace& other) {
  const Vector3& origin = own.nominal.surface.point;
  std::vector<Vector3f> places;
  for (const SamplePoint& sample : other.samples) places.emplace_back((sample.point - origin).cast<float>());
  std::vector<std::uint32_t> facing(own.samples.size(), no_index);
  if (places.empty()) return facing;
  const PointIndex index(places);
  const bool of_tips = &own != &other && !is_flat(own.nominal);
  Neighbourhood found;
  for (std::size_t i = 0; i < facing.size(); ++i) {
    const SamplePoint& sample = own.samples[i];
    const Vector3 across =
        across_from(sample.point, own.nominal.surface, other.nominal.surface, &own == &other);
    if (of_tips && !parallel(sample.normal, (across - sample.point).normalized())) continue;
    index.nearest((across - origin).cast<float>(), 1, found);
    const SamplePoint& nearest = other.samples[found.indices.front()];
    // On a border, only a sample that has the point over the face's own grid will do.
    const double reach = nearest.row == no_index && other.rows > 0
                             ? 0.3 * nearest.next_column.norm() + 1e-3
                             : 0.51 * (nearest.next_column + nearest.next_row).norm() + 1e-3;
    if (found.squared_distances.front() <= square(reach)) facing[i] = found.indices.front();
  }
  return facing;
}

double opposed_share_of(const SampledFace& face, std::span<const std::uint32_t> facing) {
  double share = 0;
  for (std::size_t i = 0; i < facing.size(); ++i) share += facing[i] == no_index ? 0 : face.samples[i].area;
  return share;
}

class PairMaker {
 public:
  PairMaker(const SizedFeature& feature, const std::array<ScannedSide, 2>& sides)
      : feature_(feature), sides_(sides), one_patch_(feature.patches.size() == 1) {
    for (std::size_t side = 0; side < 2; ++side) {
      const FilteredFace& filtered = sides.at(side).filtered;
      places_.at(side).assign(sides.at(side).face.samples.size(), -1);
      for (Eigen::Index i = 0; i < filtered.at_samples; ++i) places_.at(side)[filtered.samples[i]] = i;
    }
    if (!one_patch_ && opposed_share_of(sides[1].face, feature.facing[1]) >
                           opposed_share_of(sides[0].face, feature.facing[0]))
      main_ = 1;
  }

  [[nodiscard]] OpposedPoints make() const {
    OpposedPoints opposed;
    const ScannedSide& own = sides_.at(main_);
    const double whole = opposed_share_of(own.face, feature_.facing[main_]) / (one_patch_ ? 2 : 1);
    for (Eigen::Index i = 0; i < own.filtered.at_samples; ++i) {
      std::optional<OpposedPair> pair = pair_at(main_, own.filtered, i);
      if (!pair) continue;
      opposed.seen += pair->area = own.filtered.areas[i] / whole;
      opposed.pairs.push_back(*pair);
    }
    if (opposed.seen < least_seen_pairs) opposed.pairs.clear();
    opposed.at_samples = opposed.pairs.size();
    for (std::size_t side = 0; side < feature_.patches.size() && opposed.at_samples > 0; ++side) {
      if (one_patch_ || is_flat(own.face.nominal)) add_extremes(side, opposed.pairs);
    }
    if (opposed.seen < all_seen) opposed.unseen = uncertainty_of_unseen(opposed);
    return opposed;
  }

 private:
  [[nodiscard]] OpposedPair pair_from(std::size_t side, const Vector3& foot, const Vector3& normal,
                                      double height) const {
    const ScannedSide& other = sides_.at(1 - side);
    const Vector3 across = across_from(foot, sides_.at(side).element, other.element, one_patch_);
    const Vector3 near = foot + height * normal;
    const Vector3 far = across - other.filtered.height_at(across) * normal;
    return {0, 0, (near + far) / 2, side == 0 ? normal : Vector3(-normal), (near - far).dot(normal), 0};
  }

  /// None if the sample across from it was not seen, or has the same pair.
  [[nodiscard]] std::optional<OpposedPair> pair_at(std::size_t side, const HeightGrid& grid,
                                                   Eigen::Index i) const {
    const std::uint32_t sample = grid.samples[i];
    const std::uint32_t facing = feature_.facing[side][sample];
    const bool is_peak = &grid == &sides_.at(side).filtered && i >= sides_.at(side).filtered.at_samples;
    if (facing == no_index || places_.at(1 - side)[facing] < 0 || (one_patch_ && facing < sample && !is_peak))
      return std::nullopt;
    OpposedPair pair = pair_from(side, grid.feet[i], grid.normals[i], grid.heights[i]);
    std::tie(pair.near, pair.far) = std::pair(places_.at(side)[sample], places_.at(1 - side)[facing]);
    if (side == 1) std::swap(pair.near, pair.far);
    return pair;
  }

  /// Around each sample, the pairs with the least and the greatest size, and those that lie most to either
  /// side.
  void add_extremes(std::size_t side, std::vector<OpposedPair>& pairs) const {
    const FilteredFace& filtered = sides_.at(side).filtered;
    const HeightGrid& fine = filtered.fine;
    std::vector<std::pair<OpposedPair, double>> around;
    for (Eigen::Index i = 0; i < fine.heights.size(); ++i) {
      if (const std::optional<OpposedPair> pair = pair_at(side, fine, i))
        around.emplace_back(*pair, fine.heights[i] - (pair->size - feature_.size) / 2);
      if (around.empty() || (i + 1 < fine.heights.size() && fine.samples[i + 1] == fine.samples[i])) continue;
      const auto by_size =
          std::ranges::minmax_element(around, {}, [](const auto& one) { return one.first.size; });
      const auto by_side =
          std::ranges::minmax_element(around, {}, [](const auto& one) { return one.second; });
      for (const auto one : {by_size.min, by_size.max, by_side.min, by_side.max}) pairs.push_back(one->first);
      around.clear();
    }
    for (Eigen::Index i = filtered.at_samples; i < filtered.leading; ++i) {
      if (const std::optional<OpposedPair> pair = pair_at(side, filtered, i)) pairs.push_back(*pair);
    }
  }

  /// The least and the greatest size of the oval that fits a cylinder's heights. On an arc, its element takes
  /// up most of an oval, and the little that is left is all that tells of it. Samples beyond the points tell
  /// nothing.
  [[nodiscard]] std::array<double, 2> sizes_of_oval() const {
    const ScannedSide& own = sides_[0];
    const Matrix3 frame = frame_about(own.element.axis);
    NormalEquations<5> equations;
    for (Eigen::Index i = 0; i < own.filtered.at_samples; ++i) {
      const Vector3 n = frame * own.filtered.normals[i];
      equations.add({1, n.x(), n.y(), square(n.x()) - square(n.y()), 2 * n.x() * n.y()},
                    -own.filtered.heights[i], std::pow(own.filtered.support[i], 4));
    }
    const VectorN<5> oval = equations.least_step(1e-7);
    const double mean = 2 * (own.element.sense * own.element.radius + oval[0]);
    return {mean - 2 * oval.tail<2>().norm(), mean + 2 * oval.tail<2>().norm()};
  }

  /// The faces' bends are carried on to where they were not seen, and the detail may be as large there again.
  [[nodiscard]] double uncertainty_of_unseen(const OpposedPoints& opposed) const {
    const ScannedSide& own = sides_.at(main_);
    Eigen::AlignedBox1d known;
    Eigen::AlignedBox1d likely;
    for (const OpposedPair& pair : opposed.pairs) known.extend(VectorN<1>(pair.size));
    Moments plain;
    for (std::size_t i = 0; i < own.face.samples.size(); ++i) {
      if (feature_.facing[main_][i] == no_index) continue;
      const Foot foot = foot_on(own.element, own.face.samples[i].point);
      const Vector3 point = own.face.samples[i].point - foot.distance * foot.normal;
      plain.add((point - across_from(point, own.element, sides_.at(1 - main_).element, one_patch_))
                    .dot(foot.normal));
      likely.extend(VectorN<1>(pair_from(main_, point, foot.normal, own.filtered.height_at(point)).size));
    }
    if (known.isEmpty()) known.extend(VectorN<1>(plain.mean));
    if (one_patch_ && own.element.type == SurfaceType::cylinder) {
      for (const double size : sizes_of_oval()) likely.extend(VectorN<1>(size));
    }
    double form = 0;
    for (const ScannedSide& side : sides_) {
      const auto heights = side.filtered.heights.head(side.filtered.at_samples);
      form = std::max(form, heights.maxCoeff() - heights.minCoeff());
    }
    return std::max({0.0, known.min()[0] - likely.min()[0], likely.max()[0] - known.max()[0]}) +
           (1 - opposed.seen) * form;
  }

  const SizedFeature& feature_;
  const std::array<ScannedSide, 2>& sides_;
  bool one_patch_;
  std::size_t main_ = 0;  ///< The side that has more of its area opposed.
  std::array<std::vector<Eigen::Index>, 2>
      places_;  ///< Of each sample among the heights; -1 if it was not seen.
};

}  // namespace

void pair_samples(std::span<const SampledFace> patches, SizedFeature& feature) {
  const SampledFace& first = patches[feature.patches.front()];
  const SampledFace& last = patches[feature.patches.back()];
  feature.facing = {facing_samples(first, last)};
  if (&first != &last) feature.facing.push_back(facing_samples(last, first));
  const double share = std::max(opposed_share_of(first, feature.facing.front()),
                                opposed_share_of(last, feature.facing.back()));
  const bool of_tips = &first != &last && !is_flat(first.nominal);
  feature.has_opposed_points = share > (of_tips ? 0 : least_opposed_share);
}

OpposedPoints opposed_points_of(const SizedFeature& feature, const std::array<ScannedSide, 2>& sides) {
  return feature.has_opposed_points ? PairMaker(feature, sides).make() : OpposedPoints{};
}

bool holds_envelope(std::span<const Vector3> normals, const Surface& surface) {
  // Whichever way it is pushed, some point must face it by about 6 degrees.
  constexpr double least_hold = 0.1;
  constexpr int directions = 96;
  const Matrix3 located = directions_located_by(surface);
  for (int k = 0; k < directions; ++k) {
    const double z = (2.0 * k + 1) / directions - 1;
    const double angle = k * std::numbers::pi * (3 - std::sqrt(5.0));
    const Vector3 push =
        located * Vector3(std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z);
    if (std::ranges::none_of(normals,
                             [&](const Vector3& n) { return n.dot(push) >= least_hold * push.norm(); }))
      return false;
  }
  return true;
}

}  // namespace twinfleet::inline inspection
