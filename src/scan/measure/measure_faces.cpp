#include "scan/measure/measure_faces.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"
#include "scan/measure/coverage.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t least_own_points = 12;
constexpr std::size_t least_patch_points = 30;
constexpr double most_scatter = 0.01;     // Of a face's width or the wall: more is a mix of faces.
constexpr double facing_cosine = 0.75;    // A scan's border lies on a hidden face, but does not face its way.
constexpr double most_in_patches = 0.15;  // Of a face's points. With more, it is not one surface.

/// One fit of a group of faces, and the points that it was given.
struct GroupMeasurement {
  SurfaceFit fit;
  std::vector<std::uint32_t> indices;
  std::vector<Vector3> seen{};  ///< A sample of the points that were kept.
};

/// The area that each point stands for, without the scatter from one to the next; empty if all are alike.
std::vector<double> uneven_areas(const PreparedScan& scan, std::span<const std::uint32_t> points) {
  constexpr std::size_t run = 16;
  constexpr double most_variation = 0.25;  // Between runs. Random points vary by 0.2.
  const auto mean_from = [&](std::size_t first) {
    const auto some = points.subspan(first, std::min(run, points.size() - first));
    double sum = 0;
    for (const std::uint32_t i : some) sum += square(scan.spacing[i]);
    return sum / static_cast<double>(some.size());
  };
  Moments means;
  for (std::size_t first = 0; first < points.size(); first += run * (1 + points.size() / (200 * run)))
    means.add(mean_from(first));
  if (means.count < 4 || means.sigma() < most_variation * means.mean) return {};
  std::vector<double> areas;
  while (areas.size() < points.size())
    areas.resize(std::min(areas.size() + run, points.size()), mean_from(areas.size()));
  return areas;
}

class FaceMeasurer {
 public:
  FaceMeasurer(const Nominal& nominal, const PreparedScan& scan, const Labelling& labelling)
      : nominal_(nominal), scan_(scan), labelling_(labelling) {
    const PartModel& part = nominal.part;
    corners_ = fill_buckets<std::uint32_t>(part.faces.size(), [&](const auto& put) {
      for (std::size_t t = 0; t < part.mesh.triangles.size(); ++t) {
        for (const std::uint32_t corner : part.mesh.triangles[t]) {
          put(part.faces[part.mesh.faces[t]].group, corner);
        }
      }
    });
  }

  void measure_group(std::uint32_t group, std::span<const std::uint32_t> members,
                     std::vector<FaceMeasurement>& results) const {
    const GroupMeasurement measured = fit_group(group, members);
    std::vector<std::uint32_t> faces;
    for (std::size_t k = 0; k < measured.indices.size(); ++k) {
      const std::uint32_t face = labelling_.labels[measured.indices[k]].face;
      FaceMeasurement& result = results[face];
      if (result.inliers.empty() && result.face.outliers == 0) faces.push_back(face);
      if (measured.fit.kept[k] != 0) {
        result.inliers.push_back(measured.indices[k]);
      } else {
        ++result.face.outliers;
        result.rejected.push_back(measured.indices[k]);
        // Neighbours in the scan's order are neighbours on the face, and spikes come one at a time.
        if (k >= 2 && measured.fit.kept[k - 1] + measured.fit.kept[k - 2] == 0)
          result.in_patches.push_back(measured.indices[k]);
      }
    }
    FaceStatus shared = judge_group(group, measured);
    if (shared == FaceStatus::measured && measured.fit.estimate && has_lands(nominal_.part, group)) {
      results[group].of_lands = measured.fit.estimate;
      if (are_uneven(faces, *measured.fit.estimate, results)) shared = FaceStatus::short_arc;
    }
    for (const std::uint32_t face : faces) {
      FaceMeasurement& result = results[face];
      result.face.points = result.inliers.size();
      if (result.in_patches.size() < least_patch_points) result.in_patches.clear();
      result.face.patch_share = static_cast<double>(result.in_patches.size()) /
                                static_cast<double>(result.face.points + result.face.outliers);
      result.face.status = result.inliers.size() < least_own_points ? FaceStatus::too_few_points : shared;
      if (result.face.status == FaceStatus::measured && !is_its_own(face, result)) {
        result.face.status = FaceStatus::doubtful;
      }
      if (result.face.status == FaceStatus::measured &&
          !cover_an_area(scan_, result.inliers, nominal_.part.faces[face]))
        result.face.status = FaceStatus::undetermined;
      if (result.face.status == FaceStatus::measured) result.face.estimate = measured.fit.estimate;
    }
  }

 private:
  [[nodiscard]] GroupMeasurement fit_group(std::uint32_t group,
                                           std::span<const std::uint32_t> members) const {
    constexpr double least_gain = 1e-4;  // Of the cost for each point: a step that gains less is the last.
    GroupMeasurement measured{{}, points_to_fit(members, labelling_.labels)};
    const BuiltFace& built = labelling_.found.built[group];
    measured.fit.kept.assign(measured.indices.size(), 1);
    if (!built.known) return measured;
    if (built.surface.type == SurfaceType::freeform) {
      for (std::size_t k = 0; k < measured.indices.size(); ++k) {
        measured.fit.kept[k] = labelling_.labels[measured.indices[k]].kind == PointKind::loose ? 0 : 1;
      }
      measured.fit.estimate.emplace();
      return measured;
    }
    const std::vector<Vector3> points = positions_of(scan_, measured.indices);
    // A step that lowers the cost by this share moves the surface by a hundredth of its uncertainty.
    const SolverOptions solver{.iterations = 40,
                               .tolerance = least_gain / static_cast<double>(points.size() + 1)};
    const std::vector<double> areas = uneven_areas(scan_, measured.indices);
    measured.fit =
        fit_surface(points, built.surface,
                    {.noise = noise_floor(scan_, nominal_.part), .solver = solver, .areas = areas});
    for (std::size_t k = 0; k < points.size(); k += 1 + points.size() / 500) {
      if (measured.fit.kept[k] != 0) measured.seen.push_back(points[k]);
    }
    return measured;
  }

  [[nodiscard]] FaceStatus judge_group(std::uint32_t group, const GroupMeasurement& measured) const {
    const FoundFaces& found = labelling_.found;
    const PartFace& face = nominal_.part.faces[group];
    if (!found.built[group].known) {
      return found.suspect[group] ? FaceStatus::doubtful : FaceStatus::too_few_points;
    }
    const bool coarse = is_too_coarse(scan_, nominal_.part);
    if (face.surface.type == SurfaceType::freeform) {
      return coarse ? FaceStatus::doubtful : FaceStatus::measured;
    }
    if (std::ranges::count(measured.fit.kept, 1) < 4 * parameter_count(face.surface.type)) {
      return FaceStatus::too_few_points;
    }
    std::vector<Vector3> whole;
    for (const std::uint32_t corner : thin_out(corners_[group], 400)) {
      whole.push_back(nominal_.part.mesh.points[corner]);
    }
    const FaceStatus status = judge_coverage(measured.fit, measured.seen, face.surface, whole);
    if (status != FaceStatus::measured || !measured.fit.estimate) return status;
    const SurfaceEstimate& estimate = *measured.fit.estimate;
    const bool mixed = coarse
                           ? estimate.rms > most_scatter * std::min(std::abs(nominal_.part.wall), face.width)
                           : estimate.rms > 2 * found.usual_sigma &&
                                 estimate.rms > most_scatter * scale_of_group(nominal_.part, group);
    return mixed || !resembles(estimate.surface, face.surface, measured.seen, nominal_.reach)
               ? FaceStatus::doubtful
               : status;
  }

  /// Whether most of what the lands leave of their cylinder is between them, and more than noise.
  [[nodiscard]] bool are_uneven(std::span<const std::uint32_t> lands, const SurfaceEstimate& cylinder,
                                std::span<const FaceMeasurement> results) const {
    Moments heights;
    for (const std::uint32_t land : lands) {
      const std::vector<Vector3> points =
          positions_of(scan_, thin_out<std::uint32_t>(results[land].inliers, 100));
      if (points.size() >= least_own_points) heights.add(median(residuals_from(cylinder.surface, points)));
    }
    return heights.sigma() > std::max(labelling_.found.usual_sigma, cylinder.rms / 2);
  }

  /// Whether the points lie over the face, and not merely on its surface, and whether most of them fit.
  [[nodiscard]] bool is_its_own(std::uint32_t face, const FaceMeasurement& result) const {
    constexpr double search_reaches = 1.5;   // How far from the nominal face a probe's foot is sought.
    constexpr double beside_spacings = 0.5;  // How far beside the face it may lie, beyond the face's slide.
    const std::vector<std::uint32_t> probes = thin_out<std::uint32_t>(result.inliers, 16);
    std::size_t over = 0;
    std::size_t facing = 0;
    for (const std::uint32_t i : probes) {
      const std::optional<FaceFoot> foot =
          nominal_.nearest_on(face, scan_.position(i), search_reaches * nominal_.reach);
      over += foot && foot->beside <= labelling_.slides[face] + beside_spacings * scan_.spacing[i] ? 1 : 0;
      facing += foot && foot->foot.normal.dot(scan_.normal(i)) > facing_cosine ? 1 : 0;
    }
    return 4 * over >= 3 * probes.size() && 4 * facing >= probes.size() &&
           3 * result.face.outliers < 2 * result.inliers.size() && result.face.patch_share < most_in_patches;
  }

  const Nominal& nominal_;
  const PreparedScan& scan_;
  const Labelling& labelling_;
  Buckets<std::uint32_t> corners_;  ///< Of the nominal triangles of each group.
};

/// A few points that lie farther from a small face than the large ones have moved are more likely another's.
void doubt_stragglers(const Nominal& nominal, const PreparedScan& scan, std::span<FaceMeasurement> faces) {
  constexpr std::size_t few_points = 100;
  constexpr double scant_cover = 0.4;     // Of the face's area.
  constexpr double usual_quantile = 0.9;  // Of the large faces' offsets: how far they have moved.
  std::vector<double> offsets(faces.size());
  std::vector<double> of_large;
  for (std::uint32_t f = 0; f < faces.size(); ++f) {
    if (faces[f].face.status != FaceStatus::measured) continue;
    for (const std::uint32_t i : thin_out<std::uint32_t>(faces[f].inliers, 4))
      offsets[f] = std::fmax(offsets[f], std::abs(nominal.deviation(f, scan.position(i))));
    if (faces[f].face.points >= few_points) of_large.push_back(offsets[f]);
  }
  const double usual = quantile(of_large, usual_quantile);
  for (std::size_t f = 0; f < faces.size(); ++f) {
    MeasuredFace& face = faces[f].face;
    const PartFace& designed = nominal.part.faces[f];
    const bool scant =
        static_cast<double>(face.points) * square(scan.typical_spacing) < scant_cover * designed.area;
    const bool far = offsets[f] > 2 * usual + 10 * scan.noise && (scant || 2 * offsets[f] > designed.width);
    if (face.points >= few_points || !far) continue;
    face.status = FaceStatus::doubtful;
    face.estimate.reset();
  }
}

}  // namespace

void summarise_deviations(std::vector<double> deviations, MeasuredFace& face) {
  std::erase_if(deviations, [](double value) { return std::isnan(value); });
  if (deviations.empty() || !face.estimate) return;
  const auto count = static_cast<double>(deviations.size());
  const double mean = std::accumulate(deviations.begin(), deviations.end(), 0.0) / count;
  const double mean_square =
      std::inner_product(deviations.begin(), deviations.end(), deviations.begin(), 0.0) / count;
  const auto [least, most] = std::ranges::minmax(deviations);
  face.deviation = {mean, least, most};
  if (face.estimate->surface.type != SurfaceType::freeform) return;
  face.deviation.uncertainty =
      std::sqrt(std::max(0.0, mean_square - square(mean)) * correlation_factor(deviations) / count);
  face.estimate->rms = std::sqrt(mean_square);
  face.estimate->form = most - least;
}

std::vector<FaceMeasurement> measure_faces(const Nominal& nominal, const PreparedScan& scan,
                                           const Labelling& labelling) {
  const auto by_group = points_by_group(nominal.part, labelling.labels, [&](const auto& visit) {
    for (std::uint32_t i = 0; i < scan.size(); ++i) visit(i);
  });
  const FaceMeasurer measurer(nominal, scan, labelling);
  std::vector<FaceMeasurement> results(nominal.part.faces.size());
  for_each_index(results.size(), 1, [&](std::size_t group) {
    if (!by_group[group].empty()) {
      measurer.measure_group(static_cast<std::uint32_t>(group), by_group[group], results);
    }
  });
  doubt_stragglers(nominal, scan, results);
  return results;
}

SurfaceEstimate moved_estimate(SurfaceEstimate estimate, const Pose& pose, const Vector3& anchor) {
  if (estimate.surface.type == SurfaceType::freeform) return estimate;
  const Surface surface = moved(pose, estimate.surface);
  estimate.covariance =
      covariance_near(surface, covariance_moved(estimate.surface, estimate.covariance, pose), anchor);
  estimate.surface = anchored_near(surface, anchor);
  return estimate;
}

std::vector<MeasuredFace> restate_faces(const Nominal& nominal, const PreparedScan& scan,
                                        std::span<const FaceMeasurement> measurements, const Pose& pose) {
  std::vector<MeasuredFace> faces(measurements.size());
  for_each_index(faces.size(), 1, [&](std::size_t f) {
    MeasuredFace& face = faces[f] = measurements[f].face;
    if (!face.estimate) return;
    face.estimate = moved_estimate(*face.estimate, pose, nominal.part.faces[f].centroid);
    const std::vector<std::uint32_t>& inliers = measurements[f].inliers;
    std::vector<double> deviations(inliers.size());
    for_each_index(inliers.size(), point_block, [&](std::size_t k) {
      deviations[k] = nominal.deviation(static_cast<std::uint32_t>(f), pose * scan.position(inliers[k]));
    });
    const std::vector<double> areas = uneven_areas(scan, inliers);
    const double by_area = std::inner_product(areas.begin(), areas.end(), deviations.begin(), 0.0) /
                           std::accumulate(areas.begin(), areas.end(), 0.0);
    for (const Vector3& place : measurements[f].border)
      deviations.push_back(nominal.deviation(static_cast<std::uint32_t>(f), pose * place));
    summarise_deviations(std::move(deviations), face);
    if (std::isfinite(by_area)) face.deviation.mean = by_area;
  });
  return faces;
}

}  // namespace twinfleet::inline scan
