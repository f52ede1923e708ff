#include "structure/same_shape.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "core/disjoint_sets.hpp"
#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "structure/pose_fit.hpp"

namespace twinfleet::inline structure {
namespace {

/// How far two meshes of one surface may differ in their moments. Noise adds area, and not evenly; a hole in
/// a scan takes some.
double moment_slack(const Shape& shape) {
  constexpr double closed_share = 0.0005;  // Of the largest radius: for a closed mesh,
  constexpr double most_share = 0.02;      // and for an open one, or the roughest.
  const double roughness = std::min(most_share, 2 * square(shape.noise / shape.spacing));
  return (shape.most_sag + shape.blur() / 4) / 2 +
         (shape.closed ? closed_share + roughness : most_share) * shape.radii[2];
}

/// For files that were written from one mesh. `exact` is set if nothing else need be checked.
std::optional<Pose> pose_by_landmarks(const Body& a, const Body& b, double tolerance, bool& exact) {
  if (a.shape.triangles != b.shape.triangles) return std::nullopt;
  const Pose pose = pose_from_pairs(b.landmarks, a.landmarks);
  double worst = 0;
  for (std::size_t k = 0; k < a.landmarks.size(); ++k)
    worst = std::max(worst, (pose * b.landmarks[k] - a.landmarks[k]).norm());
  const double rounding = std::min(tolerance, 2 * (a.shape.rounding + b.shape.rounding));
  exact = worst <= rounding &&
          (pose * b.shape.centre - a.shape.centre).norm() + (a.shape.radii - b.shape.radii).norm() <=
              rounding / 2 &&
          std::abs(a.shape.area - b.shape.area) <= rounding * a.shape.size();
  return worst <= 2 * tolerance ? std::optional(pose) : std::nullopt;
}

/// Directions from the centre to the farthest points, well apart.
std::vector<Vector3> far_directions(const Body& body, double slack, std::size_t most) {
  constexpr double same_cosine = 0.95;  // Directions within 18 degrees count as one.
  const auto reach = [&](const Vector3& point) { return (point - body.shape.centre).norm(); };
  const double least = reach(std::ranges::max(body.points, {}, reach)) - slack;
  std::vector<Vector3> far;
  std::ranges::copy_if(body.points, std::back_inserter(far),
                       [&](const Vector3& p) { return reach(p) >= least; });
  std::ranges::stable_sort(far, std::greater{}, reach);
  std::vector<Vector3> directions;
  for (const Vector3& point : far) {
    const Vector3 direction = (point - body.shape.centre).normalized();
    if (directions.size() < most &&
        std::ranges::none_of(directions, [&](const Vector3& d) { return d.dot(direction) > same_cosine; }))
      directions.push_back(direction);
  }
  return directions;
}

/// Rotations from the frame of `b` to that of `a`, the likeliest first. Where the moments leave a turn open,
/// it is swept.
std::vector<Matrix3> likely_rotations(const Body& a, const Body& b, double slack) {
  constexpr double distinct = 0.1;    // Radii that differ by this share fix their axes;
  constexpr double spherical = 0.03;  // with none this far apart, no axis is fixed.
  const Vector3& radii = a.shape.radii;
  std::vector<Matrix3> rotations;
  for (const Vector3& signs : {Vector3(1, 1, 1), Vector3(1, -1, -1), Vector3(-1, 1, -1), Vector3(-1, -1, 1)})
    rotations.emplace_back(a.shape.axes * signs.asDiagonal() * b.shape.axes.transpose());
  const Vector2 apart(radii[1] - radii[0], radii[2] - radii[1]);
  const Vector2 clearly = apart.cwiseQuotient(radii.tail<2>());
  if (clearly.minCoeff() > distinct) return rotations;
  const int lone = clearly[0] > clearly[1] ? 0 : 2;
  Vector3 axis = a.shape.axes.col(lone);
  std::vector<Vector3> partners{b.shape.axes.col(lone), -b.shape.axes.col(lone)};
  if (clearly.maxCoeff() < spherical) {
    axis = far_directions(a, 0, 1).front();
    partners = far_directions(b, slack, 12);
  }
  constexpr int turns = 360;
  std::vector<Matrix3> frames;
  std::ranges::transform(partners, std::back_inserter(frames), frame_about);
  for (int k = 0; k < turns; ++k) {
    const Matrix3 turn = frame_about(axis).transpose() *
                         rotation_by((k * 139 % turns) * 2 * std::numbers::pi / turns * Vector3::UnitZ());
    for (const Matrix3& frame : frames) rotations.emplace_back(turn * frame);
  }
  return rotations;
}

/// A pose that lays the witnesses well, and none beyond `cap`: the best of the first `enough` that do. The
/// last are tried first, since they tell most.
std::optional<Pose> fitting_rotation(const Body& a, const Body& b, std::span<const Matrix3> rotations,
                                     std::span<const SurfacePoint> witnesses, double slack, double cap,
                                     std::size_t enough) {
  constexpr std::size_t principal = 4;
  std::optional<Pose> best;
  double least = HUGE_VAL;
  std::size_t passed = 0;
  for (std::size_t r = 0; r < rotations.size() && least > 0 && (r < principal || passed < enough); ++r) {
    const Pose pose{rotations[r], a.shape.centre - rotations[r] * b.shape.centre};
    double cost = 0;
    for (std::size_t k = witnesses.size(); k-- > 0 && cost < least;) {
      const auto foot = closest_on(a, pose * witnesses[k].point, cap, slack);
      cost += foot ? square(std::max(0.0, foot->distance - slack)) : HUGE_VAL;
    }
    passed += cost < HUGE_VAL ? 1 : 0;
    if (cost < least) best = pose;
    least = std::min(least, cost);
  }
  return best;
}

std::optional<Pose> search_same_shape(const Body& a, const Body& b, double tolerance) {
  constexpr std::size_t first_witnesses = 16;
  constexpr double half_step = 0.004;  // Of the size: what half a step of a sweep moves a point.
  const double slack = tolerance + std::max(a.shape.most_sag, b.shape.most_sag) / 2;
  const double rough =
      slack + a.shape.blur() + b.shape.blur() + 3 * std::max(moment_slack(a.shape), moment_slack(b.shape));
  const double cap = rough + half_step * a.shape.size();
  const std::vector<Matrix3> rotations = likely_rotations(a, b, rough);
  std::vector<SurfacePoint> sample = sample_body(b, 96);
  std::vector<SurfacePoint> witnesses(sample.begin(), sample.begin() + first_witnesses);
  // What the last pose left off the surface is what decides the next.
  for (int round = 0; round < 4; ++round) {
    // At first, a round part would tie all round.
    const std::optional<Pose> start =
        fitting_rotation(a, b, rotations, witnesses, slack, cap, round == 0 ? 6 : rotations.size());
    if (!start) break;
    Pose pose = fit_to_body(sample, a, *start, {2 * cap, round == 0 ? 3 * slack : 2 * rough, 4});
    std::vector<SurfacePoint> misfits = misfits_of(a, b, pose, tolerance);
    if (misfits.empty()) {
      misfits = misfits_of(b, a, pose.inverse(), tolerance);
      if (misfits.empty()) return pose;
      // Those are points of `a`. The nearest of `b` stand in for them.
      misfits = thin_out<SurfacePoint>(misfits, 8);
      for (SurfacePoint& p : misfits)
        p = {closest_on(b, pose.inverse() * p.point, HUGE_VAL).value().point, Vector3::Zero()};
    }
    const auto count_beyond = [&](std::span<const SurfacePoint> points, double reach) {
      return std::ranges::count_if(
          points, [&](const SurfacePoint& p) { return !closest_on(a, pose * p.point, reach, reach); });
    };
    // A part that is a little off all over is another size, and no turn will help.
    if (count_beyond(misfits, cap) == 0 && count_beyond(sample, tolerance) > 8 &&
        (round > 0 || count_beyond(sample, slack) > 4))
      break;
    for (const SurfacePoint& point : thin_out<SurfacePoint>(misfits, 8))
      sample.push_back(witnesses.emplace_back(point));
  }
  return std::nullopt;
}

}  // namespace

bool may_be_same(const Shape& a, const Shape& b, double tolerance) {
  constexpr double scanned_area = 0.3;  // Relative: how far areas may differ if either is of a scan,
  constexpr double exact_area = 0.05;   // and if neither has noise.
  return (a.radii - b.radii).cwiseAbs().maxCoeff() <=
             tolerance / 2 + std::max(moment_slack(a), moment_slack(b)) &&
         std::abs(a.area - b.area) <=
             (a.noise + b.noise > 0 ? scanned_area : exact_area) * std::max(a.area, b.area) +
                 8 * tolerance * a.size();
}

std::vector<SurfacePoint> misfits_of(const Body& a, const Body& b, const Pose& a_from_b, double tolerance) {
  const std::size_t count = b.triangles.size();
  const std::size_t tried =
      std::min(count, b.shape.noise > 0 ? std::clamp<std::size_t>(count / 12, 800, 50'000) : 50'000);
  const double blur = std::max(a.shape.blur(), b.shape.blur());
  std::vector<SurfacePoint> off;
  std::vector<SurfacePoint> far_off;
  for (std::size_t k = 0; k < tried && far_off.size() < 32 + tried / 1000 && off.size() <= tried / 12; ++k) {
    // A large prime spreads the first of them over the whole part.
    const std::size_t t = (k * 1'000'003 % tried) * count / tried;
    const Vector3 point = middle_of(b.corners(t));
    const double allowed = tolerance + b.sag[t];
    const auto foot = closest_on(a, a_from_b * point, allowed + a.shape.most_sag + blur, allowed);
    const double excess = foot ? foot->distance - allowed - a.sag[foot->triangle] : HUGE_VAL;
    if (excess > 0) (excess > blur ? far_off : off).push_back({point, normal_of(b.corners(t)).normalized()});
  }
  const std::size_t spikes = blur > 0 ? tried / 2000 : 0;
  return far_off.size() > spikes ? far_off : off.size() > tried / 12 ? off : std::vector<SurfacePoint>();
}

std::optional<Pose> same_shape(const Body& a, const Body& b, double tolerance) {
  if (!may_be_same(a.shape, b.shape, tolerance)) return std::nullopt;
  bool exact = false;
  std::optional<Pose> pose = pose_by_landmarks(a, b, tolerance, exact);
  if (exact || (pose && misfits_of(a, b, *pose, tolerance).empty() &&
                misfits_of(b, a, pose->inverse(), tolerance).empty()))
    return pose;
  return search_same_shape(a, b, tolerance);
}

std::vector<std::vector<std::uint32_t>> families_of(std::span<const Shape> shapes, double tolerance) {
  std::vector<std::uint32_t> order(shapes.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::stable_sort(order, {}, [&](std::uint32_t i) { return shapes[i].radii.sum(); });
  DisjointSets sets(shapes.size());
  constexpr std::size_t window = 200;
  for (std::size_t k = 0; k < order.size(); ++k) {
    for (std::size_t j = k + 1; j < std::min(order.size(), k + window); ++j) {
      if (may_be_same(shapes[order[k]], shapes[order[j]], tolerance)) sets.join(order[k], order[j]);
    }
  }
  std::map<std::uint32_t, std::vector<std::uint32_t>> by_first;
  for (std::uint32_t i = 0; i < shapes.size(); ++i) by_first[sets.find(i)].push_back(i);
  std::vector<std::vector<std::uint32_t>> families;
  for (auto& [first, family] : by_first) {
    if (family.size() > 1) families.push_back(std::move(family));
  }
  return families;
}

std::vector<Likeness> designs_of(std::span<const Shape> shapes,
                                 const std::function<Body(std::uint32_t)>& load, double tolerance) {
  // A part is held against a few designs. After that, only one whose moments are far nearer is worth a try.
  constexpr int free_tries = 4;
  std::vector<Likeness> likenesses(shapes.size(), {no_index});
  std::vector<int> tries(shapes.size());
  std::vector<double> nearest_failure(shapes.size(), HUGE_VAL);
  for (std::uint32_t design = 0; design < shapes.size(); ++design) {
    if (likenesses[design].design != no_index) continue;
    likenesses[design].design = design;
    const Shape& own = shapes[design];
    std::vector<std::uint32_t> candidates;
    for (std::uint32_t i = design + 1; i < shapes.size(); ++i) {
      if (likenesses[i].design != no_index || !may_be_same(own, shapes[i], tolerance)) continue;
      const double apart =
          (own.radii - shapes[i].radii).norm() + std::abs(own.area - shapes[i].area) / own.size();
      const bool is_copy = apart < 4 * (own.rounding + shapes[i].rounding) && tries[i] < 8 * free_tries;
      if (tries[i] >= free_tries && !is_copy && apart >= nearest_failure[i] / 2) continue;
      ++tries[i];
      nearest_failure[i] = std::min(nearest_failure[i], apart);
      candidates.push_back(i);
    }
    if (candidates.empty()) continue;
    const Body body = load(design);
    for_each_index(candidates.size(), 1, [&](std::size_t k) {
      if (const auto pose = same_shape(body, load(candidates[k]), tolerance))
        likenesses[candidates[k]] = {design, *pose};
    });
  }
  return likenesses;
}

}  // namespace twinfleet::inline structure
