#include <algorithm>
#include <numeric>

#include "core/names.hpp"
#include "structure/compare.hpp"
#include "structure/pose_fit.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr double wear_share = 0.02;  // Of its size: how far wear or a partial scan moves a part's moments.
constexpr double most_area_change = 0.25;   // Noise adds area, and a hole in a scan takes some.
constexpr double bearing_tolerance = 0.05;  // About 3 degrees: bearings within it are the same.
constexpr double name_bonus = 0.01;         // In parts: a name only breaks a tie between frames.

double leeway(const Shape& shape, double tolerance) { return tolerance + wear_share * shape.size(); }

bool look_alike(const Shape& a, const Shape& b, double tolerance) {
  return (a.radii - b.radii).norm() <= leeway(a, tolerance) &&
         std::abs(a.area - b.area) <= most_area_change * std::max(a.area, b.area) + 8 * tolerance * a.size();
}

double apart(const Shape& a, const Shape& b, const Pose& a_from_b) {
  return ellipsoids_apart(
      a, {.centre = a_from_b * b.centre, .radii = b.radii, .axes = a_from_b.rotation * b.axes});
}

class Matcher {
 public:
  Matcher(const ProductOutline& first, const ProductOutline& second, double tolerance)
      : first_(first), second_(second), a_(first.shapes), b_(second.shapes), tolerance_(tolerance) {
    std::vector<Vector3f> centres;
    for (const Shape& shape : b_) centres.emplace_back((shape.centre - b_[0].centre).cast<float>());
    tree_ = make_box_tree(centres, order_);
    tree_.fit([&](std::uint32_t k) { return Box(b_[order_[k]].centre); });
  }

  Comparison run() {
    constexpr double named_reach = 0.5;    // Of its size: how far off a changed part of the same name may be,
    constexpr double unnamed_reach = 0.1;  // and one of another name.
    Pose frame = best_frame();
    std::vector<Difference> parts = pairs_in_place(frame);
    std::vector<bool> taken_a(a_.size());
    std::vector<bool> taken_b(b_.size());
    for (const Difference& pair : parts) taken_a[pair.first] = taken_b[pair.second] = true;
    // Of the rest, like shapes have moved; and what has the place and the name, or much the size, has
    // changed.
    std::vector<std::tuple<int, double, std::uint32_t, std::uint32_t>> options;
    for (std::uint32_t i = 0; i < a_.size(); ++i) {
      std::vector<std::tuple<int, double, std::uint32_t, std::uint32_t>> own;
      for (std::uint32_t j = 0; !taken_a[i] && j < b_.size(); ++j) {
        if (taken_b[j]) continue;
        const bool named = same_name(first_.names[i], second_.names[j]);
        const double distance = apart(a_[i], b_[j], frame);
        if (look_alike(a_[i], b_[j], tolerance_)) {
          own.emplace_back(0, named ? distance / 2 : distance, i, j);
        } else if (distance < (named ? named_reach : unnamed_reach) * a_[i].size()) {
          own.emplace_back(1, distance, i, j);
        }
      }
      std::ranges::sort(own);
      options.insert(options.end(), own.begin(),
                     own.begin() + std::min<std::ptrdiff_t>(std::ssize(own), 200));
    }
    std::ranges::sort(options);
    for (const auto& [rank, distance, i, j] : options) {
      if (taken_a[i] || taken_b[j]) continue;
      taken_a[i] = taken_b[j] = true;
      parts.push_back({rank == 0 ? Change::moved : Change::changed, i, j, apart(a_[i], b_[j], frame)});
    }
    for (std::uint32_t i = 0; i < a_.size(); ++i) {
      if (!taken_a[i]) parts.push_back({Change::removed, i, no_index});
    }
    for (std::uint32_t j = 0; j < b_.size(); ++j) {
      if (!taken_b[j]) parts.push_back({Change::added, no_index, j});
    }
    return {frame, std::move(parts), {}};
  }

 private:
  /// Calls `visit(j, distance)` for the like parts that a pose lays on part `i`.
  template <class Visit>
  void for_each_on(std::uint32_t i, const Pose& a_from_b, const Visit& visit) const {
    const double reach = 2 * leeway(a_[i], tolerance_);
    tree_.for_each_in(grown(Box(a_from_b.inverse() * a_[i].centre), reach), [&](std::uint32_t k) {
      if (!look_alike(a_[i], b_[order_[k]], tolerance_)) return;
      if (const double distance = apart(a_[i], b_[order_[k]], a_from_b); distance <= reach)
        visit(order_[k], distance);
    });
  }

  [[nodiscard]] std::vector<Difference> pairs_in_place(const Pose& a_from_b) const {
    std::vector<Difference> pairs;
    for (std::uint32_t i = 0; i < a_.size(); ++i)
      for_each_on(i, a_from_b, [&](std::uint32_t j, double distance) {
        pairs.push_back({Change::same, i, j, distance});
      });
    std::ranges::stable_sort(pairs, {}, &Difference::distance);
    std::vector<bool> taken_a(a_.size());
    std::vector<bool> taken_b(b_.size());
    std::vector<Difference> kept;
    for (const Difference& pair : pairs) {
      if (taken_a[pair.first] || taken_b[pair.second]) continue;
      taken_a[pair.first] = taken_b[pair.second] = true;
      kept.push_back(pair);
    }
    return kept;
  }

  /// Each part that is in place counts about one; a large one, a near one and one of the same name count
  /// more.
  [[nodiscard]] double score_of(const Pose& a_from_b, std::span<const std::uint32_t> scored) const {
    constexpr double distance_penalty = 0.2;  // In parts, for one that is off by its whole leeway.
    double score = 0;
    for (const std::uint32_t i : scored) {
      double best = 0;
      for_each_on(i, a_from_b, [&](std::uint32_t j, double distance) {
        const double named = first_.names[i] == second_.names[j] ? name_bonus : 0;
        best = std::max(best, 1 + named + a_[i].size() / largest_ -
                                  distance_penalty * distance / leeway(a_[i], tolerance_));
      });
      score += best;
    }
    return score;
  }

  /// Refits a frame to the centres that it lays on each other. The ends of their axes keep its turn where the
  /// centres lie in a line.
  [[nodiscard]] Pose refitted(const Pose& a_from_b) const {
    constexpr double arm_share = 0.1;  // Of a radius: short, so that the centres decide where they can.
    std::vector<Vector3> from;
    std::vector<Vector3> to;
    for (const Difference& pair : pairs_in_place(a_from_b)) {
      const Shape& own = b_[pair.second];
      for (int k = 0; k < 6; ++k) {
        const Vector3 arm = (k < 3 ? arm_share : -arm_share) * own.radii[k % 3] * own.axes.col(k % 3);
        from.emplace_back(own.centre + arm);
        to.emplace_back(a_[pair.first].centre + a_from_b.rotation * arm);
      }
    }
    return from.empty() ? a_from_b : pose_from_pairs(from, to);
  }

  /// A direction from a part's centre that can be known again: an axis of its own, or the way to another
  /// part.
  struct Bearing {
    Vector3 direction;
    double quality;
    std::vector<Vector3> partners;
  };

  [[nodiscard]] std::vector<Bearing> bearings_of(std::uint32_t i, std::uint32_t j,
                                                 std::span<const std::uint32_t> references) const {
    std::vector<Bearing> bearings;
    for (int k = 0; k < 3; ++k) {
      const Vector3& r = a_[i].radii;
      const double distinct = std::min(std::abs(r[k] - r[(k + 1) % 3]), std::abs(r[k] - r[(k + 2) % 3]));
      bearings.push_back({a_[i].axes.col(k), distinct, {b_[j].axes.col(k), -b_[j].axes.col(k)}});
    }
    for (const std::uint32_t reference : references) {
      const Vector3 arm = a_[reference].centre - a_[i].centre;
      Bearing bearing{arm.normalized(), arm.norm(), {}};
      for (std::uint32_t q = 0; q < b_.size() && bearing.partners.size() < 24; ++q) {
        const Vector3 other = b_[q].centre - b_[j].centre;
        if (q != j && std::abs(other.norm() - arm.norm()) < leeway(a_[i], tolerance_) &&
            look_alike(a_[reference], b_[q], tolerance_))
          bearing.partners.push_back(other.normalized());
      }
      if (!bearing.partners.empty()) bearings.push_back(std::move(bearing));
    }
    return bearings;
  }

  /// The frames that lay part `j` on part `i` and agree in two bearings.
  void add_frames(std::uint32_t i, std::uint32_t j, std::span<const std::uint32_t> references,
                  std::vector<Pose>& frames) const {
    constexpr double least_quality = 1e-9;  // So that bearings with none still rank by their angle.
    std::vector<Bearing> bearings = bearings_of(i, j, references);
    std::ranges::stable_sort(bearings, std::greater{}, &Bearing::quality);
    const auto basis = [](const Vector3& u, const Vector3& v) {
      const Vector3 w = u.cross(v).normalized();
      return (Matrix3() << u, w.cross(u), w).finished();
    };
    // More than one of each, since a part that gives a bearing may be the one that has moved.
    for (const Bearing& one : std::span(bearings).first(3)) {
      std::vector<Bearing> across = bearings;
      std::ranges::stable_sort(across, std::greater{}, [&](const Bearing& b) {
        return (b.quality + least_quality) * b.direction.cross(one.direction).norm();
      });
      for (const Bearing& two : std::span(across).first(2)) {
        for (const Vector3& u : one.partners) {
          for (const Vector3& v : two.partners) {
            if (std::abs(u.dot(v) - one.direction.dot(two.direction)) > bearing_tolerance ||
                u.cross(v).norm() < bearing_tolerance ||
                one.direction.cross(two.direction).norm() < bearing_tolerance)
              continue;
            const Matrix3 rotation = basis(one.direction, two.direction) * basis(u, v).transpose();
            frames.push_back({rotation, a_[i].centre - rotation * b_[j].centre});
          }
        }
      }
    }
  }

  Pose best_frame() {
    constexpr double clear_lead = 0.5;  // In parts: what another frame must gain.
    std::vector<std::uint32_t> by_size(a_.size());
    std::iota(by_size.begin(), by_size.end(), 0U);
    std::ranges::stable_sort(by_size, std::greater{}, [&](std::uint32_t i) { return a_[i].size(); });
    largest_ = a_[by_size[0]].size();
    const std::vector<std::uint32_t> scored = thin_out<std::uint32_t>(by_size, 100);
    // Large parts with few likenesses fix the frame best.
    std::vector<std::pair<std::vector<std::uint32_t>, std::uint32_t>> anchors;
    for (const std::uint32_t i : std::span(by_size).first(std::min<std::size_t>(by_size.size(), 50))) {
      std::vector<std::uint32_t> alike;
      for (std::uint32_t j = 0; j < b_.size(); ++j) {
        if (look_alike(a_[i], b_[j], tolerance_)) alike.push_back(j);
      }
      if (!alike.empty()) anchors.emplace_back(std::move(alike), i);
    }
    std::ranges::stable_sort(anchors, {}, [](const auto& anchor) { return anchor.first.size(); });
    std::vector<std::uint32_t> references;
    for (std::size_t k = 0; k < std::min<std::size_t>(anchors.size(), 12); ++k)
      references.push_back(anchors[k].second);

    // Two products in one frame stay in it, unless another is clearly better.
    Pose best;
    double most = score_of(best, scored) + clear_lead;
    std::size_t tried = 0;
    for (std::size_t k = 0; k < std::min<std::size_t>(anchors.size(), 6) && tried < 20'000; ++k) {
      for (const std::uint32_t j : anchors[k].first) {
        std::vector<Pose> frames;
        add_frames(anchors[k].second, j, references, frames);
        tried += frames.size();
        for (const Pose& frame : frames) {
          const double score = score_of(frame, scored);
          if (score > most) best = frame;
          most = std::max(most, score);
        }
        if (tried > 200'000) break;
      }
    }
    return best.rotation.isIdentity(0) && best.translation.isZero(0) ? best : refitted(refitted(best));
  }

  const ProductOutline& first_;
  const ProductOutline& second_;
  const std::vector<Shape>& a_;
  const std::vector<Shape>& b_;
  double tolerance_;
  double largest_ = 1;
  BoxTree tree_;
  std::vector<std::uint32_t> order_;
};

}  // namespace

Comparison match_parts(const ProductOutline& first, const ProductOutline& second, double tolerance) {
  return Matcher(first, second, tolerance).run();
}

}  // namespace twinfleet::inline structure
