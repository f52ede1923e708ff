#include "scan/measure/align.hpp"

#include <fmt/format.h>

#include <deque>

#include "core/error.hpp"
#include "metrology/best_fit.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t best_fit_points = 6000;

TwistFrame frame_of_part(const PartModel& part) { return {part.bounds.center(), part.size / 2}; }

/// A datum is the whole surface: both halves of a bore, whichever one names it.
DatumFeature datum_feature(const PartModel& part, const PreparedScan& scan, std::span<const FaceMeasurement> faces, std::uint32_t datum) {
  DatumFeature feature{part.faces[datum].surface, {}};
  for (std::size_t f = 0; f < faces.size(); ++f) {
    if (part.faces[f].group != part.faces[datum].group || faces[f].face.status != FaceStatus::measured) continue;
    for (const std::uint32_t i : faces[f].inliers) feature.points.push_back(scan.position(i));
  }
  return feature;
}

}  // namespace

void check_datums(const PartModel& part, std::span<const std::uint32_t> datums) {
  if (datums.size() > 3) throw Error{{.cause = fmt::format("there are {} datums", datums.size()), .remedy = "Give one, two or three."}};
  Freedom freedom = full_freedom();
  for (const std::uint32_t datum : datums) {
    const Surface& surface = part.faces[datum].surface;
    if (!can_be_datum(surface.type)) {
      throw Error{{.cause = fmt::format("face {} is of type {}", datum + 1, name_of(surface.type)),
                   .remedy = "Choose a plane, a cylinder, a cone or a sphere."}};
    }
    const Freedom left = freedom_after(freedom, surface, frame_of_part(part));
    if (left.cols() == freedom.cols()) {
      throw Error{{.cause = fmt::format("face {} fixes nothing that the datums before it leave open", datum + 1),
                   .remedy = "Leave it out, or choose a face that is not parallel to them."}};
    }
    freedom = left;
  }
}

Alignment align_scan(const Nominal& nominal, const PreparedScan& scan, std::span<const FaceMeasurement> faces, std::span<const std::uint32_t> datums) {
  const PartModel& part = nominal.part;
  std::vector<DatumFeature> features;
  for (const std::uint32_t datum : datums) {
    DatumFeature feature = datum_feature(part, scan, faces, datum);
    if (feature.points.empty()) break;
    features.push_back(std::move(feature));
  }
  const DatumAlignment on_datums = align_on_datums(features, frame_of_part(part));

  std::size_t total = 0;
  for (const FaceMeasurement& face : faces) total += face.inliers.size();
  std::vector<PointOnSurface> points;
  std::deque<Surface> tangent_planes;
  for (std::uint32_t f = 0; f < faces.size() && on_datums.freedom.cols() > 0; ++f) {
    if (faces[f].inliers.empty() || faces[f].face.status == FaceStatus::doubtful) continue;
    for (const std::uint32_t i : thin_out<std::uint32_t>(faces[f].inliers, 1 + faces[f].inliers.size() * best_fit_points / total)) {
      const Vector3 point = scan.position(i);
      if (part.faces[f].surface.type != SurfaceType::freeform) {
        points.push_back({point, &part.faces[f].surface});
      } else if (const std::optional<FaceFoot> near = nominal.nearest_on(f, point, nominal.reach)) {
        tangent_planes.push_back({.type = SurfaceType::plane, .point = point - near->foot.distance * near->foot.normal, .axis = near->foot.normal});
        points.push_back({point, &tangent_planes.back()});
      }
    }
  }
  return {best_fit(points, on_datums.cad_from_points, on_datums.freedom, frame_of_part(part), scan.noise), features.size()};
}

}  // namespace twinfleet
