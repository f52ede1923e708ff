#include "scan/measure_drawing.hpp"

#include "scan/dents.hpp"

namespace twinfleet {

PlanMeasurement measure_drawing(const ScanPlan& plan, const Nominal& nominal, const Inspection& inspection,
                                const Expansion& expansion) {
  const double scale = 1 / (1 + expansion.strain);
  const auto cooled = [&](const Vector3& point) -> Vector3 {
    return nominal.centre + scale * (point - nominal.centre);
  };
  std::vector<MeasuredFace> faces = inspection.faces;
  for (MeasuredFace& face : faces) {
    if (!face.estimate) continue;
    Surface& surface = face.estimate->surface;
    surface.point = cooled(surface.point);
    surface.radius *= scale;
    surface.radius2 *= scale;
  }

  const auto add = [&](std::uint32_t face, std::span<const std::uint32_t> indices, FacePoints& to) {
    const Surface& element = faces[face].estimate.value().surface;
    to.points.reserve(to.points.size() + indices.size());
    to.heights.reserve(to.heights.size() + indices.size());
    for (const std::uint32_t i : indices) {
      const Vector3 point = cooled(inspection.cad_from_registered * inspection.scan.position(i));
      const double height = element.type == SurfaceType::freeform ? nominal.deviation(face, point)
                                                                  : signed_distance(element, point);
      if (std::isnan(height)) continue;
      // A freeform face's sites lie on the design.
      to.points.push_back(element.type == SurfaceType::freeform
                              ? Vector3(point - height * (inspection.cad_from_registered.rotation *
                                                          inspection.scan.normal(i)))
                              : point);
      to.heights.push_back(height);
      to.spacing += square(inspection.scan.spacing[i]);
    }
  };
  const auto points_of = [&](std::uint32_t group) {
    FacePoints kept;
    FacePoints rejected;
    for (std::uint32_t f = 0; f < faces.size(); ++f) {
      if (nominal.part.faces[f].group != group || !faces[f].estimate) continue;
      add(f, inspection.points[f].inliers, kept);
      add(f, inspection.points[f].in_patches, rejected);
    }
    kept.spacing =
        std::sqrt(kept.spacing / static_cast<double>(std::max<std::size_t>(kept.points.size(), 1)));
    for (const std::size_t k : in_dents(rejected.heights, inspection.scan.noise)) {
      kept.points.push_back(rejected.points[k]);
      kept.heights.push_back(rejected.heights[k]);
    }
    return kept;
  };
  return measure_plan(plan, faces, points_of, expansion.uncertainty);
}

}  // namespace twinfleet
