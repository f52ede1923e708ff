#include "scan/measure/scanned_faces.hpp"

#include <algorithm>

#include "mesh/point_index.hpp"

namespace twinfleet::inline scan {
namespace {

/// In point spacings. A rejected point that is nearer to a border may be the scanner's blur of the edge.
constexpr double blurred_border = 2.5;

constexpr std::size_t least_clear_points = 4;

}  // namespace

ScannedFaces::ScannedFaces(const Nominal& nominal, const PreparedScan& scan, std::span<const Label> labels,
                           std::span<const FaceMeasurement> faces, const Pose& pose)
    : nominal_(nominal), scan_(scan), labels_(labels), faces_(faces), pose_(pose), estimates_(faces.size()) {
  for (std::size_t f = 0; f < faces.size(); ++f) {
    const MeasuredFace& face = faces[f].face;
    statuses_.push_back(face.status);
    const std::uint32_t group = part().faces[f].group;
    if (has_own_points(face.status) && !has_own_points(statuses_[group])) statuses_[group] = face.status;
    if (faces[f].of_lands)
      estimates_[group] = moved_estimate(*faces[f].of_lands, pose, part().faces[f].centroid);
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
  // Between the vertices of a thinned mesh the noise is alike, and `field` allows for that.
  if (planes.size() < 2 || scan_.traits.is_thinned()) return {1, 1, 1};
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
std::vector<std::uint32_t> ScannedFaces::without_tall_spikes(std::uint32_t face, const Surface& element,
                                                             std::span<const std::uint32_t> rejected) const {
  constexpr double tall_sigmas = 4.5;
  // A point of a burr has a few others close by that stand a good share as high.
  constexpr int least_company = 2;
  constexpr double close_spacings = 2.2;
  constexpr double good_share = 0.4;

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

std::vector<std::uint32_t> ScannedFaces::trusted_points(std::uint32_t face, const Surface& element) const {
  const FaceMeasurement& measured = faces_[face];
  const auto is_at_border = [&](std::uint32_t i) {
    return !nominal_.is_well_inside(face, pose_ * scan_.position(i), blurred_border * scan_.spacing[i]);
  };
  std::vector<std::uint32_t> rejected = without_tall_spikes(face, element, measured.rejected);
  // A wrong normal can give a point to a face far away.
  constexpr double far_nearer = 0.2;
  const auto lies_on_another = [&](std::uint32_t i) {
    const Vector3 point = pose_ * scan_.position(i);
    const double height =
        std::min(std::abs(height_of(face, element, point)), std::abs(nominal_.deviation(face, point)));
    const std::optional<FaceFoot> nearer = nominal_.nearest(point, far_nearer * height);
    return nearer && part().faces[nearer->face].group != part().faces[face].group;
  };
  std::erase_if(rejected, [&](std::uint32_t i) { return is_at_border(i) || lies_on_another(i); });
  std::vector<std::uint32_t> points = measured.inliers;
  points.insert(points.end(), rejected.begin(), rejected.end());
  if (measured.face.status == FaceStatus::measured) return points;
  // With no fit to vouch for them, those count whose height over this face is their distance from the design.
  constexpr double same_height = 0.1;  // As a share of it.
  std::erase_if(points, [&](std::uint32_t i) {
    const Vector3 point = pose_ * scan_.position(i);
    const std::optional<FaceFoot> nearest = nominal_.nearest(point, nominal_.reach);
    const double height = nominal_.deviation(face, point);
    return !nearest || nearest->foot.normal.dot(pose_.rotation * scan_.normal(i)) < least_agreement ||
           !(std::abs(std::abs(height) - nearest->distance()) < same_height * std::abs(height) + scan_.noise);
  });
  return has_own_points(measured.face.status) ? points : without_tall_spikes(face, element, points);
}

ScannedFaces::Field ScannedFaces::field(const NominalFeature& feature) const {
  // Beyond this, the triangles are so large that they lie only where the surface is plain.
  constexpr double most_points_per_vertex = 16;
  const Surface surface = element(feature.face);
  std::vector<std::pair<std::uint32_t, std::vector<std::uint32_t>>> by_face;
  std::size_t clear = 0;
  const auto is_clear = [&](std::uint32_t i) { return labels_[i].kind != PointKind::seam; };
  for (std::uint32_t f = feature.face; f < faces_.size(); ++f) {
    if (part().faces[f].group == feature.face)
      clear += std::ranges::count_if(by_face.emplace_back(f, trusted_points(f, surface)).second, is_clear);
  }
  std::size_t all = 0;
  for (const auto& [face, points] : by_face) all += points.size();
  const bool is_blurred = clear < std::min(least_clear_points, all);
  FacePoints scanned{.noise = scan_.noise,
                     .texture = texture_,
                     .least_noise = scan_.noise * std::sqrt(std::min(scan_.traits.points_per_vertex,
                                                                     most_points_per_vertex)),
                     .line_pitch = scan_.traits.line_pitch};
  scanned.points.reserve(clear);
  scanned.heights.reserve(clear);
  for (const auto& [face, points] : by_face) {
    for (const std::uint32_t i : points) {
      if (is_blurred || is_clear(i)) add_point(face, surface, i, scanned);
    }
  }
  if (scanned.points.empty()) return {};
  scanned.spacing = std::sqrt(scanned.spacing / static_cast<double>(scanned.points.size()));
  return {std::make_shared<ExtractedSurface>(surface, first_direction_of(feature), std::move(scanned)),
          is_blurred};
}

double ScannedFaces::most_blur(std::uint32_t face, const Field& field, double edge_blur) const {
  constexpr double widest = 2;       // Times the usual.
  constexpr double steepest = 0.25;  // Its height there, over its usual width.
  if (edge_blur == 0 || !field.surface) return 0;
  const FacePoints& scanned = field.surface->points();
  // The element of a narrow face was fitted to the blur.
  const bool is_narrow =
      part().faces[face].width < 2 * widest * edge_blur && element(face).type != SurfaceType::freeform;
  double most = scan_.noise;
  for (std::size_t i = 0; i < scanned.points.size() && most < steepest * edge_blur; ++i) {
    double height = std::abs(scanned.heights[i]);
    if (is_narrow) height = std::max(height, std::abs(nominal_.deviation(face, scanned.points[i])));
    if (height > most && !nominal_.is_well_inside(face, scanned.points[i], widest * edge_blur)) most = height;
  }
  return std::min(most, steepest * edge_blur);
}

FilteredFace ScannedFaces::filter(const SampledFace& face, const Field& field) const {
  const Feature made =
      feature_of(face.nominal, [&](std::uint32_t other) { return element_of(element(other)); });
  if (status(face.nominal.face) == FaceStatus::from_boundary)
    return sample_face(face, made, [](const Vector3& /*point*/) { return 0.0; });
  return field.surface ? filter_face(face, made, field.surface, estimate(face.nominal.face).has_value())
                       : FilteredFace{};
}

}  // namespace twinfleet::inline scan
