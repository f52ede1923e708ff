#include "scan/merge_views.hpp"

#include "core/parallel.hpp"
#include "mesh/point_index.hpp"
#include "scan/register/icp.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t paired_points = 8000;
constexpr std::size_t most_poses_tried = 64;
constexpr double stiffness = 0.05;     // In points: it holds the motions that no pair resists.
constexpr double most_slack = 0.02;    // The overlap must fix a view as fifty pairs fix one distance.
constexpr double clean_cosine = 0.98;  // A point whose normal is farther from the nominal's is on an edge.
constexpr double smooth_error = 1e-4;  // Of the part's size. A scanner's differs from view to view.
constexpr double least_seam = 0.05;    // Of a view. With less overlap, that it agrees says nothing.
constexpr double same_pose = 0.01;     // Of a view's extent: two starts have led to one pose.

struct Seam {
  Pose motion;
  double overlap = 0;
  double mismatch = unknown;
  bool agrees = true;
  /// The variance that the pairs leave in the view's surface, over that of one pair.
  double slack = HUGE_VAL;

  [[nodiscard]] bool firm() const { return slack < most_slack; }
};

class Joiner {
 public:
  Joiner(const Nominal& nominal, const PreparedScan& whole)
      : nominal_(nominal),
        whole_(whole),
        index_(whole.points),
        frame_{nominal.centre, nominal.part.size / 2} {}

  [[nodiscard]] Seam join(const SurfaceSample& view, const Pose& start, std::size_t count) const {
    constexpr double match_cosine = 0.9;   // A point matches a face within 26 degrees of its normal.
    constexpr double gap_quantile = 0.95;  // This share of the gaps must be small for a seam to agree.
    // Noisy normals would seem to resist a slide along a plane; the nominal's do not.
    std::vector<std::pair<OrientedPoint, Vector3>> points;
    MatrixN<6> of_view = MatrixN<6>::Zero();
    for (const OrientedPoint& p : first_of(view.details, count)) {
      const Vector3 normal = start.rotation * p.normal;
      const std::optional<FaceFoot> at =
          nominal_.nearest_agreeing(start * p.point, normal, nominal_.reach, match_cosine);
      if (!at || at->foot.normal.dot(normal) < clean_cosine) continue;
      points.emplace_back(p, at->foot.normal);
      const Twist row = frame_.jacobian(start * p.point, at->foot.normal);
      of_view += row * row.transpose();
    }

    Seam seam{start};
    const double noise = std::hypot(view.noise, whole_.noise);
    std::vector<double> gaps(points.size());
    double scale = nominal_.reach / 4;
    NormalEquations<6> equations;
    constexpr int iterations = 16;
    for (int iteration = 0; iteration <= iterations; ++iteration) {
      for_blocks(points.size(), 512, [&](std::size_t begin, std::size_t end) {
        Neighbourhood near;
        for (std::size_t k = begin; k < end; ++k) gaps[k] = gap_at(points[k].first, seam.motion, near);
      });
      equations = {};
      for (std::size_t k = 0; k < points.size(); ++k) {
        if (std::isnan(gaps[k])) continue;
        equations.add(frame_.jacobian(seam.motion * points[k].first.point, points[k].second), gaps[k],
                      geman_mcclure(gaps[k] / scale));
      }
      equations.hessian.diagonal().array() += stiffness;
      if (iteration < iterations) seam.motion = frame_.motion(equations.damped_step(0)) * seam.motion;
      scale = std::max(4 * noise, kernel_decay * scale);
    }

    std::erase_if(gaps, [](double gap) { return std::isnan(gap); });
    if (gaps.size() < 20) return {start};
    for (double& gap : gaps) gap = std::abs(gap);
    seam.overlap = static_cast<double>(gaps.size()) / static_cast<double>(points.size());
    seam.mismatch = sigma_per_mad * median(gaps);
    seam.agrees = quantile(gaps, gap_quantile) < 4 * noise + smooth_error * nominal_.part.size;
    seam.slack = (MatrixN<6>(pseudo_inverse(equations.hessian, 0)) * of_view).trace() /
                 static_cast<double>(points.size());
    return seam;
  }

 private:
  /// Along the mean of the two normals, which cancels the curvature between the points.
  [[nodiscard]] double gap_at(const OrientedPoint& p, const Pose& motion, Neighbourhood& near) const {
    constexpr double most_lean = 0.1;  // A sine: how far a pair may lie askew, beyond one spacing.
    const Vector3 point = motion * p.point;
    const Vector3 normal = motion.rotation * p.normal;
    index_.nearest((point - whole_.origin).cast<float>(), 1, near);
    const std::uint32_t i = near.indices.front();
    const Vector3 arm = point - whole_.position(i);
    const Vector3 across = (normal + whole_.normal(i)).normalized();
    const bool paired = normal.dot(whole_.normal(i)) > parallel_cosine &&
                        arm.norm() < nominal_.reach / 2 + whole_.spacing[i] &&
                        arm.cross(across).norm() < whole_.spacing[i] + most_lean * arm.norm();
    return paired ? arm.dot(across) : unknown;
  }

  const Nominal& nominal_;
  const PreparedScan& whole_;
  PointIndex index_;
  TwistFrame frame_;
};

struct Attempt {
  Seam seam;
  ViewState state;
};

Attempt attempt(const Joiner& joiner, const SurfaceSample& sample, const Placement& placement) {
  if (!placement.runner_up) {
    const Seam seam = joiner.join(sample, {}, paired_points);
    return {seam, !seam.agrees ? ViewState::clashing : seam.firm() ? ViewState::joined : ViewState::loose};
  }
  // The part's own deviations may tell its like faces apart.
  std::vector<Seam> fitting;
  for (const Pose& pose : first_of(placement.near_equals, most_poses_tried)) {
    const Seam seam = joiner.join(sample, pose * placement.cad_from_scan.inverse(), paired_points / 4);
    if (seam.agrees && seam.overlap > least_seam) fitting.push_back(seam);
  }
  if (fitting.empty()) return {{}, ViewState::adrift};
  const Seam best = joiner.join(sample, std::ranges::min(fitting, {}, &Seam::mismatch).motion, paired_points);
  const bool alone = placement.near_equals.size() <= most_poses_tried &&
                     std::ranges::all_of(fitting, [&](const Seam& other) {
                       return separation(sample, other.motion, best.motion) < same_pose * sample.extent();
                     });
  // One plane lies on any other: agreement means something only where it fixes the view.
  return {best, !best.firm() ? ViewState::adrift : alone ? ViewState::joined : ViewState::open};
}

void drop_table(PlacedScan& view) {
  std::vector<std::uint32_t> kept;
  for (std::uint32_t i = 0; i < view.scan.size(); ++i) {
    if (!view.on_table[i]) kept.push_back(i);
  }
  view.scan = pick_points(view.scan, kept);
}

/// The whole is no surer than its least sure view, and as plain as its plainest.
void add_view(PlacedScan& view, const Pose& motion, PlacedScan& whole) {
  move_scan(motion, view.scan);
  append_scan(view.scan, whole.scan);
  view.scan = {};
  Overlap& overlap = whole.registration.placement.overlap;
  overlap.inlier_ratio = std::min(overlap.inlier_ratio, view.registration.placement.overlap.inlier_ratio);
  overlap.buried_ratio = std::max(overlap.buried_ratio, view.registration.placement.overlap.buried_ratio);
  whole.registration.placement.off_expected |= view.registration.placement.off_expected;
}

}  // namespace

std::string_view name_of(ViewState state) {
  return std::array{"joined", "loose", "open", "clashing", "adrift", "unplaced"}.at(
      static_cast<std::size_t>(state));
}

MergedViews merge_views(const Nominal& nominal, std::vector<PlacedScan> views) {
  MergedViews merged{{}, std::vector<JoinedView>(views.size())};
  InspectionTimes times;
  std::vector<std::size_t> waiting;
  std::vector<SurfaceSample> samples(views.size());
  for (std::size_t k = 0; k < views.size(); ++k) {
    times.prepare += views[k].times.prepare;
    times.registration += views[k].times.registration;
    if (views[k].registration.status != RegistrationStatus::placed) continue;
    views[k].registration.doubt_side();
    drop_table(views[k]);
    samples[k] = sample_scan(views[k].scan);
    waiting.push_back(k);
  }
  const auto placement = [&](std::size_t k) -> const Placement& { return views[k].registration.placement; };
  const std::size_t base = std::ranges::max(
      waiting, {}, [&](std::size_t k) { return std::pair(!placement(k).runner_up, samples[k].area); });
  std::erase(waiting, base);
  merged.views[base] = {ViewState::joined, placement(base).cad_from_scan};
  PlacedScan& whole = merged.whole = {views[base].registration, std::move(views[base].scan), {}, times};

  while (!waiting.empty()) {
    std::vector<Attempt> attempts;
    std::size_t next = 0;
    {
      const Joiner joiner(nominal, whole.scan);
      for (const std::size_t k : waiting) {
        attempts.push_back(attempt(joiner, samples[k], placement(k)));
        const auto rank = [&](std::size_t a) { return std::pair(attempts[a].state, attempts[a].seam.slack); };
        if (rank(attempts.size() - 1) < rank(next)) next = attempts.size() - 1;
      }
    }
    const std::size_t k = waiting[next];
    const auto& [seam, state] = attempts[next];
    merged.views[k] = {state, std::nullopt, seam.overlap, seam.mismatch};
    if (state < ViewState::clashing) {
      merged.views[k].merged_from_view = seam.motion * placement(k).cad_from_scan;
      add_view(views[k], seam.motion, whole);
    }
    std::erase(waiting, k);
  }

  whole.scan = in_morton_order(whole.scan);
  whole.on_table.assign(whole.scan.size(), false);
  const auto first = std::ranges::find_if(
      merged.views, [](const JoinedView& view) { return view.merged_from_view.has_value(); });
  Placement& overall = whole.registration.placement;
  const Pose pose = first->merged_from_view.value_or(Pose{});
  if (overall.runner_up) overall.runner_up = *overall.runner_up * overall.cad_from_scan.inverse() * pose;
  overall.cad_from_scan = pose;
  return merged;
}

}  // namespace twinfleet::inline scan
