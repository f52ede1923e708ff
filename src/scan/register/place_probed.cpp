#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/statistics.hpp"
#include "geometry/random_pose.hpp"
#include "scan/register/icp.hpp"
#include "scan/register/register_scan.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t least_probed = 12;
constexpr std::size_t random_starts = 1500;

struct ProbedCandidate {
  Pose pose;
  double cost = 1;
  std::size_t strays = 0;  ///< Points that are farther off than a face is likely to be.
  std::size_t lost = 0;    ///< Those farther than one can be.
};

class ProbedFit {
 public:
  ProbedFit(const Nominal& nominal, std::span<const Vector3> centres, double radius)
      : nominal_(nominal), centres_(thin_out(centres, 400)), radius_(radius) {
    Random(1).shuffle(centres_);
    shape_.principal = principal_axes(centres_);
  }

  [[nodiscard]] std::size_t size() const { return centres_.size(); }
  [[nodiscard]] const Vector3& centre() const { return shape_.principal.centre; }
  [[nodiscard]] double apart(const Pose& a, const Pose& b) const { return separation(shape_, a, b); }

  /// ICP of the first `count` points, from a kernel of `scale`. With no normals, they need exact matches.
  [[nodiscard]] ProbedCandidate refine(Pose pose, std::size_t count, int iterations, double scale) const {
    constexpr double damping = 0.02;      // In points: it holds the motions that no point resists.
    constexpr double decay = 0.75;        // Of the kernel, for each iteration.
    constexpr double least_lever = 1e-9;  // mm, against division by zero.
    const auto points = first_of(centres_, count);
    for (int iteration = 0;; ++iteration) {
      const TwistFrame frame{pose * centre(), std::sqrt(shape_.principal.variances.sum()) + least_lever};
      NormalEquations<6> equations;
      ProbedCandidate tried{pose, 0};
      for (const Vector3& point : points) {
        const Foot gap = gap_at(pose * point);
        const double size = std::abs(gap.distance);
        equations.add(frame.jacobian(pose * point, gap.normal), gap.distance, geman_mcclure(size / scale));
        tried.cost += size / (size + nominal_.reach / 4) / static_cast<double>(points.size());
        tried.strays += size > nominal_.reach / 4 ? 1 : 0;
        tried.lost += size > nominal_.reach ? 1 : 0;
      }
      if (iteration == iterations) return tried;
      equations.hessian.diagonal().array() +=
          damping * equations.hessian.trace() / static_cast<double>(points.size());
      pose = frame.motion(equations.damped_step(0)) * pose;
      scale = std::max(nominal_.reach / 3, decay * scale);
    }
  }

 private:
  [[nodiscard]] Foot gap_at(const Vector3& point) const {
    const std::optional<FaceFoot> at = nominal_.nearest(point, HUGE_VAL);
    if (!at) return {HUGE_VAL, Vector3::UnitZ()};
    const double side = at->foot.distance < -at->beside ? -1 : 1;
    return {side * at->distance() - radius_, side * at->away};
  }

  const Nominal& nominal_;
  std::vector<Vector3> centres_;
  double radius_;
  SurfaceSample shape_;
};

/// Distinct poses from starts all over the part, cheapest first.
std::vector<ProbedCandidate> search_probed(const SearchModel& model, const ProbedFit& fit) {
  constexpr double first_kernel = 0.3;  // Of the part's size: wide, since a start is random.
  const Nominal& nominal = model.nominal;
  std::vector<ProbedCandidate> tried(random_starts);
  for_each_index(tried.size(), 16, [&](std::size_t k) {
    Random random(1, 5, k);
    // The points may be from one end of the part.
    const Vector3& somewhere = model.sample.even[k % model.sample.even.size()].point;
    const Vector3 middle = model.sample.principal.centre +
                           square(random.uniform()) * (somewhere - model.sample.principal.centre);
    const Matrix3 rotation = random_pose(random, 0).rotation;
    tried[k] =
        fit.refine({rotation, middle - rotation * fit.centre()}, 32, 12, first_kernel * nominal.part.size);
  });
  for (const std::size_t most : {100, 30}) {
    std::ranges::stable_sort(tried, {}, &ProbedCandidate::cost);
    std::vector<ProbedCandidate> kept;
    for (const ProbedCandidate& one : tried) {
      const auto same = [&](const ProbedCandidate& other) {
        return fit.apart(one.pose, other.pose) < nominal.reach / 2;
      };
      if (kept.size() < most && std::ranges::none_of(kept, same)) kept.push_back(one);
    }
    for_each_index(kept.size(), 2, [&](std::size_t k) {
      kept[k] = fit.refine(kept[k].pose, 12000 / most, 15, 2 * nominal.reach);
    });
    tried = std::move(kept);
  }
  std::ranges::stable_sort(tried, {}, &ProbedCandidate::cost);
  return tried;
}

}  // namespace

Registration place_probed(const SearchModel& model, std::span<const Vector3> centres, double radius,
                          const std::optional<Pose>& expected) {
  if (centres.size() < least_probed) return {};
  const Nominal& nominal = model.nominal;
  const ProbedFit fit(nominal, centres, radius);
  const auto fits = [&](const ProbedCandidate& tried) {
    return 30 * tried.lost <= fit.size() && 4 * tried.strays <= fit.size();
  };

  const Pose start = expected.value_or(Pose{});
  ProbedCandidate best = fit.refine(start, fit.size(), 30, (expected ? 3 : 1) * nominal.reach);
  Placement placement;
  if (!fits(best) || fit.apart(best.pose, start) > (expected ? 5 : 1) * nominal.reach) {
    const std::vector<ProbedCandidate> found = search_probed(model, fit);
    best = found.front();
    placement.off_expected = expected.has_value();
    for (const ProbedCandidate& other : found) {
      if (!placement.runner_up && other.strays <= best.strays + 4 &&
          fit.apart(other.pose, best.pose) > nominal.reach / 2)
        placement.runner_up = other.pose;
    }
  }
  placement.cad_from_scan = best.pose;
  placement.cost = best.cost;
  placement.overlap.inlier_ratio = 1 - static_cast<double>(best.strays) / static_cast<double>(fit.size());
  return {fits(best) ? RegistrationStatus::placed : RegistrationStatus::other_part, placement};
}

}  // namespace twinfleet::inline scan
