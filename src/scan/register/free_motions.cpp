#include "scan/register/free_motions.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "scan/register/evidence.hpp"

namespace twinfleet::inline scan {
namespace {

/// The mean square lean of the normals into a motion, above which it needs no closer look.
constexpr double plainly_resisted = 0.01;

bool is_resisted(std::span<const NormalPair> pairs, const Twist& twist, const TwistFrame& frame) {
  constexpr double least_lean = 0.02;  // A sine. Less may be an error in the twist itself.
  constexpr double steep_lean = 0.5;
  constexpr int least_steep = 5;   // Points of one small detail.
  constexpr double by_chance = 6;  // Standard deviations.
  double sum = 0;
  double squares = 0;
  std::array<int, 2> steep{};
  for (const auto& [point, of_nominal, of_scan] : pairs) {
    const Vector3 velocity = twist.tail<3>() + twist.head<3>().cross(point - frame.pivot) / frame.lever;
    const double speed = std::max(velocity.norm(), least_lean);
    const double lean = velocity.dot(of_nominal) / speed;
    const double product = lean * velocity.dot(of_scan) / speed;
    if (std::abs(lean) < least_lean) continue;
    sum += product;
    squares += square(product);
    if (std::abs(product) > square(steep_lean)) ++steep.at(product > 0 ? 0 : 1);
  }
  return sum > by_chance * std::sqrt(squares) || steep[0] >= least_steep + 3 * steep[1];
}

/// Gauss-Newton within the free motions. `add(point, pose, equations)` says where each point should go.
template <class Add>
Pose move_within(const Freedom& freedom, const TwistFrame& frame, std::span<const OrientedPoint> points,
                 Pose pose, const Add& add) {
  constexpr int iterations = 12;
  constexpr double damping = 1e-3;  // In points.
  for (int iteration = 0; iteration < iterations; ++iteration) {
    NormalEquations<6> equations;
    for (const OrientedPoint& p : points) add(p, pose, equations);
    if (equations.cost == 0) break;
    equations.hessian.diagonal().array() += damping;
    pose = frame.motion(step_within(freedom, equations)) * pose;
  }
  return pose;
}

std::string in_brackets(const Vector3& vector, int decimals) {
  const double scale = std::pow(10, decimals);
  const Vector3 rounded = (vector * scale).array().round() / scale + 0.0;
  return fmt::format("({:g}, {:g}, {:g})", rounded.x(), rounded.y(), rounded.z());
}

std::string direction_in_words(Vector3 direction) {
  Eigen::Index largest = 0;
  direction.cwiseAbs().maxCoeff(&largest);
  return in_brackets(direction.normalized() * std::copysign(1.0, direction[largest]), 2);
}

}  // namespace

std::vector<NormalPair> pair_normals(const Nominal& nominal, std::span<const OrientedPoint> points,
                                     const Pose& cad_from_scan) {
  std::vector<NormalPair> pairs(points.size());
  for_each_index(points.size(), 1024, [&](std::size_t k) {
    const Vector3 point = cad_from_scan * points[k].point;
    const Vector3 normal = cad_from_scan.rotation * points[k].normal;
    // Not the nearest that agrees, which would choose facets that lean as the noise does.
    std::optional<FaceFoot> at = nominal.nearest(point, nominal.reach);
    if (at && at->foot.normal.dot(normal) < least_agreement)
      at = nominal.nearest_agreeing(point, normal, nominal.reach / 2);
    pairs[k] = {point, at ? at->foot.normal : Vector3::Zero(), normal};
  });
  std::erase_if(pairs, [](const NormalPair& pair) { return pair.of_nominal.isZero(); });
  return pairs;
}

std::pair<Freedom, Freedom> split_by_resistance(std::span<const NormalPair> pairs, const Freedom& freedom,
                                                const TwistFrame& frame) {
  if (freedom.cols() == 0) return {freedom, freedom};
  MatrixN<6> products = MatrixN<6>::Zero();
  for (const auto& [point, of_nominal, of_scan] : pairs)
    products += frame.jacobian(point, of_nominal) * frame.jacobian(point, of_scan).transpose();
  products = (products + products.transpose()).eval() / (2 * static_cast<double>(pairs.size() + 1));
  const Eigensystem system = eigensystem(freedom.transpose() * SmallMatrix(products) * freedom);
  std::pair<Freedom, Freedom> split{Freedom(6, 0), Freedom(6, 0)};
  for (Eigen::Index k = 0; k < freedom.cols(); ++k) {
    const Twist twist = freedom * system.vectors.col(k);
    Freedom& side =
        system.values[k] > plainly_resisted || is_resisted(pairs, twist, frame) ? split.first : split.second;
    side.conservativeResize(6, side.cols() + 1);
    side.rightCols<1>() = twist;
  }
  return split;
}

Freedom free_motions_of(const Nominal& nominal, const SurfaceSample& sample, const Pose& cad_from_scan) {
  Freedom free;
  // A few points show that most scans have none.
  for (const std::size_t count : {std::size_t{500}, sample.details.size()}) {
    free = split_by_resistance(pair_normals(nominal, first_of(sample.details, count), cad_from_scan),
                               full_freedom(), frame_of_part(nominal.part))
               .second;
    if (free.cols() == 0) break;
  }
  return free;
}

Pose settle_free_motions(const Nominal& nominal, const SurfaceSample& sample, const Pose& cad_from_scan,
                         const std::optional<Pose>& expected) {
  const Freedom free = free_motions_of(nominal, sample, cad_from_scan);
  if (free.cols() == 0) return cad_from_scan;
  const TwistFrame frame = frame_of_part(nominal.part);
  const auto as_expected = [&](const OrientedPoint& p, const Pose& pose, NormalEquations<6>& equations) {
    const Vector3 away = pose * p.point - expected.value_or(pose) * p.point;
    for (int k = 0; k < 3; ++k) equations.add(frame.jacobian(pose * p.point, Vector3::Unit(k)), away[k]);
  };
  const auto within_borders = [&](const OrientedPoint& p, const Pose& pose, NormalEquations<6>& equations) {
    const Vector3 point = pose * p.point;
    const std::optional<FaceFoot> at =
        nominal.nearest_agreeing(point, pose.rotation * p.normal, 2 * nominal.reach);
    // Over a ridge between two facets, a point lies beside both.
    if (!at || at->beside < std::abs(at->foot.distance) / 2 + 2 * sample.noise) return;
    const Vector3 outwards = (at->away - at->away.dot(at->foot.normal) * at->foot.normal).normalized();
    equations.add(frame.jacobian(point, outwards), at->beside);
  };
  const auto points = first_of(sample.even, 600);
  if (!expected && nominal.part.is_cloud) return cad_from_scan;
  const Pose moved = expected ? move_within(free, frame, points, cad_from_scan, as_expected)
                              : move_within(free, frame, points, cad_from_scan, within_borders);
  PoseResiduals before(nominal, sample, cad_from_scan);
  PoseResiduals after(nominal, sample, moved);
  return compare(before, after, before.usual_limit()) == Preference::first ? cad_from_scan : moved;
}

std::vector<std::string> words_for_motions(const Freedom& freedom, const TwistFrame& frame) {
  constexpr double least_turn = 0.01;  // Of a twist, squared.
  MatrixN<6> turning = MatrixN<6>::Zero();
  turning.topLeftCorner<3, 3>().setIdentity();
  const auto [turns, slides] = split_freedom(freedom, turning, least_turn);
  std::vector<std::string> words;
  if (turns.cols() > 1) {
    words.emplace_back("any turn about its centre");
  } else if (turns.cols() == 1) {
    const Vector3 turn = turns.col(0).head<3>() / frame.lever;
    const Vector3 through = frame.pivot + turn.cross(Vector3(turns.col(0).tail<3>())) / turn.squaredNorm();
    words.push_back(
        fmt::format("a turn about {} through {}", direction_in_words(turn), in_brackets(through, 1)));
  }
  if (slides.cols() == 1) words.push_back("a slide along " + direction_in_words(slides.col(0).tail<3>()));
  if (slides.cols() > 1)
    words.push_back(
        "any slide square to " +
        direction_in_words(Vector3(slides.col(0).tail<3>()).cross(Vector3(slides.col(1).tail<3>()))));
  return words;
}

}  // namespace twinfleet::inline scan
