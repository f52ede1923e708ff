#include "scan/measure/align.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "metrology/best_fit.hpp"
#include "scan/measure/coverage.hpp"
#include "scan/measure/scanned_faces.hpp"
#include "scan/register/free_motions.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t best_fit_points = 4000;

struct DatumAlignment {
  Pose motion{};
  Freedom freedom = full_freedom();  ///< What the datums leave open.
  std::size_t used = 0;
};

DatumAlignment align_on_datums(const Nominal& nominal, const PreparedScan& scan,
                               std::span<const Label> labels, std::span<const FaceMeasurement> faces,
                               std::span<const std::uint32_t> datums) {
  if (datums.empty()) return {};
  const ScannedFaces scanned(nominal, scan, labels, faces);
  DatumAlignment aligned;
  for (const std::uint32_t face : datums) {
    const NominalFeature feature = nominal_feature_of(nominal.part, face);
    if (!scanned.estimate(face)) break;
    // It is the whole surface: both halves of a bore, whichever one names it.
    const FilteredFace filtered = scanned.filter(
        lay_out_samples(nominal.part, nominal.triangles(), feature, {}), scanned.field(feature));
    if (filtered.at_samples == 0) break;
    const Datum datum({{feature.surface}}, aligned.freedom, frame_of_part(nominal.part));
    const std::vector<Vector3> points = filtered.lifted(filtered.heights);
    const Surface element = scanned.element(face);
    Pose association;
    aligned = {datum.align({{.surface = feature.surface, .points = points, .areas = filtered.areas}},
                           {&element, 1}, aligned.motion, association, fine_solver),
               datum.freedom(), aligned.used + 1};
  }
  return aligned;
}

/// The nominal surface, but at its measured size where it was seen far enough round. Otherwise an oversize
/// ring would fit best when tilted.
Surface best_fit_target(const PartFace& nominal, const PreparedScan& scan, const FaceMeasurement& measured) {
  Surface target = nominal.surface;
  if (!measured.face.estimate || target.type != SurfaceType::cylinder) return target;
  const Surface& made = measured.face.estimate->surface;
  const std::vector<Vector3> seen = measured.border.empty()
                                        ? positions_of(scan, thin_out<std::uint32_t>(measured.inliers, 100))
                                        : measured.border;
  if (arc_covered(made, seen) > 100 * degree) target.radius = made.radius;
  return target;
}

/// Points, each with the area that it stands for. Small faces get more than their share, since one of them
/// may be all that holds a motion.
std::vector<std::pair<std::uint32_t, double>> best_fit_sample(const PartModel& part, const PreparedScan& scan,
                                                              std::span<const Label> labels) {
  constexpr double most_boost = 30.0;   // How many times more densely a small face may be sampled.
  constexpr double least_area = 1e-12;  // mm², against division by zero.
  const auto boost = [&](std::size_t i) {
    return std::min(most_boost, std::sqrt(part.area / (part.faces[labels[i].face].area + least_area)));
  };
  const std::size_t stride = 1 + scan.size() / (20 * best_fit_points);
  std::vector<float> weights;
  for (std::size_t i = 0; i < scan.size(); i += stride) {
    weights.push_back(labels[i].on_face() ? static_cast<float>(square(scan.spacing[i]) * boost(i)) : 0);
  }
  std::vector<std::pair<std::uint32_t, double>> sample;
  for (const std::size_t k : draw_by_weight(weights, best_fit_points)) {
    sample.emplace_back(k * stride, 1 / boost(k * stride));
  }
  return sample;
}

/// The robust best fit of a scan to its nominal.
class BestFit {
 public:
  BestFit(const Nominal& nominal, const PreparedScan& scan, std::span<const Label> labels,
          std::span<const FaceMeasurement> faces)
      : nominal_(nominal), scan_(scan), frame_(frame_of_part(nominal.part)) {
    const PartModel& part = nominal.part;
    std::vector<Surface> targets;
    for (std::size_t f = 0; f < faces.size(); ++f) {
      targets.push_back(best_fit_target(part.faces[f], scan, faces[f]));
      const std::vector<Vector3> border = thin_out<Vector3>(faces[f].border, 60);
      const double share =
          part.faces[f].area / part.area * best_fit_points / static_cast<double>(border.size() + 1);
      for (const Vector3& place : border) known_.push_back({place, targets.back(), share});
    }
    for (const auto& [i, area] : best_fit_sample(part, scan, labels)) {
      const Surface& surface = targets[labels[i].face];
      if (faces[labels[i].face].face.status == FaceStatus::measured &&
          surface.type != SurfaceType::freeform) {
        known_.push_back({scan.position(i), surface, area});
      } else {
        by_distance_.emplace_back(i, area);
      }
    }
  }

  /// Moves on from `motion`, within `freedom`, and says what of that the scan leaves free.
  [[nodiscard]] std::pair<Pose, Freedom> from(Pose motion, const Freedom& freedom) const {
    constexpr double settled = 1e-5;  // Of the part's size: a pass that moves it less is the last.
    std::vector<PointOnSurface> points = paired(motion);
    const auto [resisted, free] = split(points, motion, freedom);
    // Pairs by distance change with each pass. Against a mesh they are all that there is.
    const int passes = nominal_.part.is_mesh ? 25 : by_distance_.empty() ? 1 : 2;
    for (int pass = 0; pass < passes; ++pass) {
      if (pass > 0) points = paired(motion);
      const Pose before = std::exchange(motion, best_fit(points, motion, resisted, frame_, scan_.noise));
      const Pose step = motion * before.inverse();
      if ((step * frame_.pivot - frame_.pivot).norm() +
              (step.rotation - Matrix3::Identity()).norm() * frame_.lever <
          std::min(settled * nominal_.part.size, scan_.noise / 10))
        break;
    }
    return {motion, free};
  }

 private:
  [[nodiscard]] std::vector<PointOnSurface> paired(const Pose& motion) const {
    std::vector<PointOnSurface> points(by_distance_.size());

    for_each_index(points.size(), 512, [&](std::size_t k) {
      const auto& [i, area] = by_distance_[k];
      const Vector3 point = motion * scan_.position(i);
      const Vector3 normal = motion.rotation * scan_.normal(i);
      const std::optional<FaceFoot> near =
          nominal_.part.is_mesh ? nominal_.nearest_facing(point, normal, least_agreement, scan_.noise)
                                : nominal_.nearest_agreeing(point, normal, nominal_.reach / 2);
      const Foot foot = near ? near->foot : Foot{0, Vector3::UnitZ()};
      points[k] = {scan_.position(i),
                   {SurfaceType::plane, point - foot.distance * foot.normal, foot.normal},
                   near ? area : 0};
    });
    std::erase_if(points, [](const PointOnSurface& point) { return point.weight == 0; });
    points.insert(points.begin(), known_.begin(), known_.end());
    return points;
  }

  /// Into the motions that the scan resists, and the rest.
  [[nodiscard]] std::pair<Freedom, Freedom> split(std::span<const PointOnSurface> points, const Pose& motion,
                                                  const Freedom& freedom) const {
    if (nominal_.part.is_mesh) {
      const Freedom free = free_motions_of(nominal_, sample_scan(scan_), motion);
      const MatrixN<6> others = MatrixN<6>::Identity() - MatrixN<6>(free * free.transpose());
      return split_freedom(freedom, others, square(0.1));
    }
    // A design's normals are exact, so a single point on a small detail holds a motion.
    constexpr double least_hold = 0.05;
    NormalEquations<6> equations;
    for (const PointOnSurface& p : points)
      equations.add(
          frame_.jacobian(project(p.surface, motion * p.point), foot_on(p.surface, motion * p.point).normal),
          0);
    return split_freedom(freedom, equations.hessian, least_hold);
  }

  const Nominal& nominal_;
  const PreparedScan& scan_;
  TwistFrame frame_;
  std::vector<PointOnSurface> known_;  ///< On faces that were measured.
  std::vector<std::pair<std::uint32_t, double>> by_distance_;
};

}  // namespace

void check_datums(const PartModel& part, std::span<const std::uint32_t> datums) {
  if (datums.size() > 3) {
    throw Error{
        {.cause = fmt::format("there are {} datums", datums.size()), .remedy = "Give one, two or three."}};
  }
  Freedom freedom = full_freedom();
  for (const std::uint32_t datum : datums) {
    const Surface& surface = part.faces[datum].surface;
    if (!can_be_datum(surface.type)) {
      throw Error{{.cause = fmt::format("face {} is of type {}", datum + 1, name_of(surface.type)),
                   .remedy = "Choose a plane, a cylinder, a cone or a sphere."}};
    }
    const Freedom left = freedom_after(freedom, surface, frame_of_part(part));
    if (left.cols() == freedom.cols()) {
      throw Error{
          {.cause = fmt::format("face {} fixes nothing that the datums before it leave open", datum + 1),
           .remedy = "Leave it out, or choose a face that is not parallel to them."}};
    }
    freedom = left;
  }
}

Alignment align_scan(const Nominal& nominal, const PreparedScan& scan, std::span<const Label> labels,
                     std::span<const FaceMeasurement> faces, const AlignmentOptions& aligned_on) {
  const PartModel& part = nominal.part;
  const auto [on_datums, freedom, used] = align_on_datums(nominal, scan, labels, faces, aligned_on.datums);
  if (freedom.cols() == 0 && aligned_on.targets.empty()) return {on_datums, used};
  const BestFit fit(nominal, scan, labels, faces);
  const auto [motion, free] = fit.from(on_datums, freedom);
  if (aligned_on.targets.empty()) return {motion, used, {}, free};
  TargetAlignment held = align_on_targets(nominal, scan, labels, faces, aligned_on.targets,
                                          frame_of_part(part), motion, aligned_on.sparse);
  const auto [completed, still_free] = fit.from(held.motion, held.freedom);
  return {completed, 0, std::move(held.readings), still_free};
}

}  // namespace twinfleet::inline scan
