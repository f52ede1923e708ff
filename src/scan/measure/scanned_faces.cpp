#include "scan/measure/scanned_faces.hpp"

#include <algorithm>

#include "geometry/polygon.hpp"
#include "mesh/point_index.hpp"

namespace twinfleet::inline scan {
namespace {

/// In point spacings. A rejected point that is nearer to a border may be the scanner's blur of the edge.
constexpr double blurred_border = 2.5;

bool has_own_points(FaceStatus status) {
  return status == FaceStatus::measured || status == FaceStatus::short_arc ||
         status == FaceStatus::undetermined;
}

/// Meshing and smoothing pull the one row of points on a seam between curved faces off both. It shows only
/// where the points are far apart, and a ridge that a scan resolves is wider.
void drop_points_on_seams(const PartModel& part, std::uint32_t group, FacePoints& scanned) {
  constexpr std::size_t most_pairs = 1'000'000;
  constexpr double on_seam = 0.3;
  if (part.faces[group].surface.type == SurfaceType::plane) return;
  std::vector<std::array<Vector3, 2>> seams;
  for (const EdgeSegment& edge : part.edges) {
    if ((part.faces[edge.left].group == group || part.faces[edge.right].group == group) && edge.smooth())
      seams.push_back({part.mesh.points[edge.from], part.mesh.points[edge.to]});
  }
  if (seams.empty() || seams.size() * scanned.points.size() > most_pairs) return;
  FacePoints kept = scanned;
  kept.points.clear();
  kept.heights.clear();
  for (std::size_t i = 0; i < scanned.points.size(); ++i) {
    const auto is_under_it = [&](const auto& seam) {
      return distance_to_segment(scanned.points[i], seam[0], seam[1]) < on_seam * scanned.spacing;
    };
    if (std::ranges::any_of(seams, is_under_it)) continue;
    kept.points.push_back(scanned.points[i]);
    kept.heights.push_back(scanned.heights[i]);
  }
  if (2 * kept.points.size() > scanned.points.size()) scanned = std::move(kept);
}

}  // namespace

ScannedFaces::ScannedFaces(const Nominal& nominal, const PreparedScan& scan,
                           std::span<const FaceMeasurement> faces, const Pose& pose)
    : nominal_(nominal), scan_(scan), faces_(faces), pose_(pose), estimates_(faces.size()) {
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const MeasuredFace& face = faces[f].face;
    statuses_.push_back(face.status);
    const std::uint32_t group = part().faces[f].group;
    if (estimates_[group] || !face.estimate) continue;
    statuses_[group] = face.status;
    estimates_[group] = moved_estimate(*face.estimate, pose, part().faces[f].centroid);
  }
  texture_ = texture_of_planes();
}

/// A short pattern that even the smoothest of the large planes shows is the scanner's, or else roughness.
NoiseTexture ScannedFaces::texture_of_planes() const {
  constexpr std::size_t most_witnesses = 4;
  constexpr std::size_t patch_points = 4000;
  /// Of the points' spacing: no scanner that measures has more noise.
  constexpr double most_noise = 0.05;
  constexpr double least_noise = 1e-6;  // mm, against division by zero.
  std::vector<std::uint32_t> planes;
  for (std::uint32_t f = 0; f < faces_.size(); ++f) {
    if (part().faces[f].surface.type == SurfaceType::plane && faces_[f].face.status == FaceStatus::measured &&
        2 * faces_[f].inliers.size() >= patch_points)
      planes.push_back(f);
  }
  std::ranges::stable_sort(planes, std::greater(), [&](std::uint32_t f) { return faces_[f].inliers.size(); });
  if (planes.size() < 2) return {1, 1, 1};
  planes.resize(std::min(planes.size(), most_witnesses));
  NoiseTexture least{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  for (const std::uint32_t f : planes) {
    const std::vector<std::uint32_t>& inliers = faces_[f].inliers;
    const Vector3f& middle = scan_.points[inliers[inliers.size() / 2]];
    const auto distance_of = [&](std::uint32_t i) { return (scan_.points[i] - middle).squaredNorm(); };
    std::vector<double> distances;
    for (const std::uint32_t i : thin_out<std::uint32_t>(inliers, 1000)) distances.push_back(distance_of(i));
    const double reach =
        quantile(distances, std::min(1.0, 1.0 * patch_points / static_cast<double>(inliers.size())));
    const Surface plane = element(f);
    FacePoints patch{.noise = scan_.noise};
    for (const std::uint32_t i : inliers) {
      if (distance_of(i) <= reach) add_point(f, plane, i, patch);
    }
    patch.spacing = std::sqrt(patch.spacing / static_cast<double>(patch.points.size()));
    const double most =
        std::max(1.0, square(most_noise * patch.spacing / std::max(scan_.noise, least_noise)));
    const NoiseTexture own =
        ExtractedSurface::texture_of(plane, plane.axis.unitOrthogonal(), std::move(patch));
    for (std::size_t k = 0; k < own.size(); ++k)
      least.at(k) = std::min({least.at(k), own.at(k), std::ldexp(most, 2 * static_cast<int>(k) + 2)});
  }
  return least;
}

const std::optional<SurfaceEstimate>& ScannedFaces::estimate(std::uint32_t face) const {
  return estimates_[part().faces[face].group];
}

FaceStatus ScannedFaces::status(std::uint32_t face) const { return statuses_[part().faces[face].group]; }

Surface ScannedFaces::element(std::uint32_t face) const {
  const std::optional<SurfaceEstimate>& fitted = estimate(face);
  return fitted ? fitted->surface : part().faces[face].surface;
}

double ScannedFaces::height_of(std::uint32_t face, const Surface& element, const Vector3& point) const {
  return element.type == SurfaceType::freeform ? nominal_.deviation(face, point)
                                               : signed_distance(element, point);
}

void ScannedFaces::add_point(std::uint32_t face, const Surface& element, std::uint32_t index,
                             FacePoints& to) const {
  Vector3 point = pose_ * scan_.position(index);
  const bool freeform = element.type == SurfaceType::freeform;
  const double height = height_of(face, element, point);
  if (std::isnan(height)) return;
  // A freeform face's sample points lie on the design.
  if (freeform) point -= height * (pose_.rotation * scan_.normal(index));
  to.points.push_back(point);
  to.heights.push_back(height);
  to.spacing += square(scan_.spacing[index]);
}

/// The field drops some spikes. But a tall one upsets the normals around it, so that the face loses those
/// points, and the field has nothing to hold it against.
std::vector<std::uint32_t> ScannedFaces::without_tall_spikes(std::uint32_t face,
                                                             const Surface& element) const {
  constexpr double tall_sigmas = 4.5;
  // A point of a burr has a few others close by that stand a good share as high.
  constexpr int least_company = 2;
  constexpr double close_spacings = 2.2;
  constexpr double good_share = 0.4;
  const std::vector<std::uint32_t>& rejected = faces_[face].rejected;
  if (rejected.empty()) return {};
  std::vector<Vector3f> points;
  std::vector<double> heights;
  for (const std::uint32_t i : rejected) {
    points.push_back(scan_.points[i]);
    heights.push_back(height_of(face, element, pose_ * scan_.position(i)));
  }
  const std::optional<SurfaceEstimate>& fitted = estimate(face);
  const double tall = tall_sigmas * std::fmax(scan_.noise, fitted ? fitted->rms : 0);
  std::optional<PointIndex> index;
  Neighbourhood near;
  std::vector<std::uint32_t> kept;
  for (std::size_t k = 0; k < rejected.size(); ++k) {
    int company = least_company;
    if (std::abs(heights[k]) > tall) {
      if (!index) index.emplace(points);
      index->nearest(points[k], 9, near);
      const double reach = close_spacings * scan_.spacing[rejected[k]];
      company = 0;
      for (std::size_t n = 1; n < near.indices.size(); ++n)
        company +=
            near.squared_distances[n] < square(reach) && heights[near.indices[n]] / heights[k] > good_share
                ? 1
                : 0;
    }
    if (company >= least_company) kept.push_back(rejected[k]);
  }
  return kept;
}

std::shared_ptr<const ExtractedSurface> ScannedFaces::field(const NominalFeature& feature) const {
  const Surface surface = element(feature.face);
  FacePoints scanned{.noise = scan_.noise, .texture = texture_};
  for (std::uint32_t f = feature.face; f < faces_.size(); ++f) {
    if (part().faces[f].group != feature.face || !has_own_points(faces_[f].face.status)) continue;
    scanned.points.reserve(scanned.points.size() + faces_[f].inliers.size() + faces_[f].rejected.size());
    scanned.heights.reserve(scanned.points.capacity());
    for (const std::uint32_t i : faces_[f].inliers) add_point(f, surface, i, scanned);
    for (const std::uint32_t i : without_tall_spikes(f, surface)) {
      if (nominal_.is_well_inside(f, pose_ * scan_.position(i), blurred_border * scan_.spacing[i]))
        add_point(f, surface, i, scanned);
    }
  }
  if (scanned.points.empty()) return nullptr;
  scanned.spacing = std::sqrt(scanned.spacing / static_cast<double>(scanned.points.size()));
  drop_points_on_seams(part(), feature.face, scanned);
  return std::make_shared<ExtractedSurface>(surface, first_direction_of(feature), std::move(scanned));
}

FilteredFace ScannedFaces::filter(const SampledFace& face,
                                  const std::shared_ptr<const ExtractedSurface>& field) const {
  const Feature made =
      feature_of(face.nominal, [&](std::uint32_t other) { return element_of(element(other)); });
  if (status(face.nominal.face) == FaceStatus::from_boundary)
    return sample_face(face, made, [](const Vector3& /*point*/) { return 0.0; });
  return field ? filter_face(face, made, field) : FilteredFace{};
}

}  // namespace twinfleet::inline scan
