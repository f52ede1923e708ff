#include "scan/measure/align.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "core/units.hpp"
#include "metrology/best_fit.hpp"
#include "scan/measure/coverage.hpp"
#include "scan/measure/scanned_faces.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t best_fit_points = 4000;

struct DatumAlignment {
  Pose motion{};
  Freedom freedom = full_freedom();  ///< What the datums leave open.
  std::size_t used = 0;
};

DatumAlignment align_on_datums(const Nominal& nominal, const PreparedScan& scan,
                               std::span<const FaceMeasurement> faces,
                               std::span<const std::uint32_t> datums) {
  if (datums.empty()) return {};
  const ScannedFaces scanned(nominal, scan, faces);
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

/// The robust best fit, from `motion` and within `freedom`.
Pose fit_the_rest(const Nominal& nominal, const PreparedScan& scan, std::span<const Label> labels,
                  std::span<const FaceMeasurement> faces, Pose motion, const Freedom& freedom) {
  if (freedom.cols() == 0) return motion;
  const PartModel& part = nominal.part;
  std::vector<Surface> targets;
  std::vector<PointOnSurface> on_rims;
  for (std::size_t f = 0; f < faces.size(); ++f) {
    targets.push_back(best_fit_target(part.faces[f], scan, faces[f]));
    const std::vector<Vector3> border = thin_out<Vector3>(faces[f].border, 60);
    const double share =
        part.faces[f].area / part.area * best_fit_points / static_cast<double>(border.size() + 1);
    for (const Vector3& place : border) on_rims.push_back({place, targets.back(), share});
  }
  const auto sample = best_fit_sample(part, scan, labels);
  // Points of faces that were not measured are paired by distance, which each pass changes.
  for (int pass = 0; pass < (part.is_mesh ? 5 : 2); ++pass) {
    std::vector<PointOnSurface> points = on_rims;
    bool by_distance = false;
    for (const auto& [i, area] : sample) {
      const Surface& surface = targets[labels[i].face];
      if (faces[labels[i].face].face.status == FaceStatus::measured &&
          surface.type != SurfaceType::freeform) {
        points.push_back({scan.position(i), surface, area});
        continue;
      }
      const Vector3 point = motion * scan.position(i);
      const std::optional<FaceFoot> near =
          nominal.nearest_agreeing(point, motion.rotation * scan.normal(i), nominal.reach / 2);
      if (!near) continue;
      points.push_back({scan.position(i),
                        {.type = SurfaceType::plane,
                         .point = point - near->foot.distance * near->foot.normal,
                         .axis = near->foot.normal},
                        area});
      by_distance = true;
    }
    motion = best_fit(points, motion, freedom, frame_of_part(part), scan.noise);
    if (!by_distance) break;
  }
  return motion;
}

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
  const auto [on_datums, freedom, used] = align_on_datums(nominal, scan, faces, aligned_on.datums);
  const Pose motion = fit_the_rest(nominal, scan, labels, faces, on_datums, freedom);
  if (aligned_on.targets.empty()) return {motion, used};

  TargetAlignment held = align_on_targets(nominal, scan, labels, faces, aligned_on.targets,
                                          frame_of_part(part), motion, aligned_on.sparse);
  return {fit_the_rest(nominal, scan, labels, faces, held.motion, held.freedom), 0, std::move(held.readings)};
}

}  // namespace twinfleet::inline scan
