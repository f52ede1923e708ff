#include "scan/probed.hpp"

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "metrology/robust_surface.hpp"

namespace twinfleet::inline scan {
namespace {

/// The surface on which the centres of a ball lie as it touches each face.
struct BallSurfaces {
  FoundFaces found;  ///< Of the faces themselves.
  double radius;

  /// From the face, less the radius.
  [[nodiscard]] Foot gap(const FaceFoot& at, const Vector3& centre) const {
    const BuiltFace& built = found.built[at.face];
    Foot foot = built.surface.type == SurfaceType::freeform
                    ? Foot{at.foot.distance - built.offset, at.foot.normal}
                    : foot_on(built.surface, centre);
    foot.distance -= radius;
    return foot;
  }
};

struct ProbeTouch {
  std::uint32_t face = no_index;
  Foot gap{HUGE_VAL, Vector3::UnitZ()};
};

/// Among the nearest face and its neighbours, the one that the ball lies over and comes closest to touching.
ProbeTouch touch_of(const Nominal& nominal, const BallSurfaces& surfaces, const Vector3& centre) {
  const double range = surfaces.radius + nominal.reach;
  const std::optional<FaceFoot> nearest = nominal.nearest(centre, range);
  if (!nearest) return {};
  ProbeTouch best;
  double least = HUGE_VAL;
  const auto consider = [&](const FaceFoot& at) {
    const Foot gap = surfaces.gap(at, centre);
    // A face that was found is known to its scatter; one that was not, only to a usual deviation.
    const double spread =
        surfaces.found.built[at.face].known ? surfaces.found.sigmas[at.face] : nominal.reach / 20;
    const double score =
        square(gap.distance / spread) + 2 * std::log(spread) + square(at.beside / (nominal.reach / 20));
    if (at.beside < nominal.reach / 4 && score < least) best = {at.face, gap};
    least = std::min(least, at.beside < nominal.reach / 4 ? score : least);
  };
  consider(*nearest);
  for (const std::uint32_t face : nominal.part.faces[nearest->face].neighbours) {
    if (const std::optional<FaceFoot> at = nominal.nearest_on(face, centre, range)) consider(*at);
  }
  return best;
}

void find_touched(const Nominal& nominal, std::span<const Vector3> centres,
                  std::span<const ProbeTouch> touches, BallSurfaces& surfaces) {
  constexpr double finest_share = 1e-7;  // Of the part's size: the least scatter, for exact points.
  constexpr double widening = 1.5;       // Of each scatter, which few points understate.
  const PartModel& part = nominal.part;
  std::vector<std::vector<Vector3>> by_group(part.faces.size());
  for (std::size_t i = 0; i < centres.size(); ++i) {
    if (touches[i].face != no_index) by_group[part.faces[touches[i].face].group].push_back(centres[i]);
  }
  FoundFaces& found = surfaces.found;
  const double finest = finest_share * part.size;
  std::vector<double> sigmas;
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
    const PartFace& face = part.faces[f];
    const std::vector<Vector3> points = thin_out<Vector3>(by_group[f], 600);
    found.built[f] = {.surface = face.surface, .known = false};
    if (face.group != f) {
      found.built[f] = found.built[face.group];
      found.sigmas[f] = found.sigmas[face.group];
    } else if (points.size() >= 8 && face.surface.type == SurfaceType::freeform) {
      std::vector<double> heights;
      for (const Vector3& point : points) {
        if (const std::optional<FaceFoot> at = nominal.nearest_on(f, point, surfaces.radius + nominal.reach))
          heights.push_back(at->foot.distance - surfaces.radius);
      }
      const Spread spread = robust_spread(heights);
      found.built[f] = {.surface = face.surface, .offset = spread.centre};
      found.sigmas[f] = std::max(finest, spread.sigma);
    } else if (points.size() >= 8) {
      const Surface designed = offset(face.surface, surfaces.radius);
      const RobustSurface fit = robust_surface(points, designed, designed, finest, nominal.reach / 4);
      const Surface surface = offset(fit.surface, -surfaces.radius);
      found.suspect[f] = !resembles(fit.surface, designed, points, nominal.reach);
      if (!found.suspect[f]) found.built[f] = {surface};
      found.sigmas[f] = fit.sigma;
      sigmas.push_back(fit.sigma);
    }
  }
  // The least of a few scatters is too small by chance, and a robust fit of few points flatters itself.
  found.usual_sigma = sigmas.empty() ? finest : median(sigmas);
  for (double& sigma : found.sigmas) sigma = widening * std::max(sigma, found.usual_sigma);
}

}  // namespace

Inspection inspect_probed(const SearchModel& model, std::span<const Vector3> centres, double radius,
                          const std::optional<Pose>& expected, const AlignmentOptions& aligned_on) {
  const Nominal& nominal = model.nominal;
  const PartModel& part = nominal.part;
  Stopwatch stopwatch;
  Inspection result{place_probed(model, centres, radius, expected)};
  result.times.registration = stopwatch.lap();
  if (result.registration.status != RegistrationStatus::placed) return result;

  std::vector<Vector3> placed;
  for (const Vector3& centre : centres)
    placed.push_back(result.registration.placement.cad_from_scan * centre);
  const std::size_t faces = part.faces.size();
  BallSurfaces surfaces{{nominal_faces(part), std::vector<double>(faces), std::vector<bool>(faces)}, radius};
  for (BuiltFace& built : surfaces.found.built) built.known = false;
  std::vector<ProbeTouch> touches(placed.size());
  for (int round = 0; round < 4; ++round) {
    if (round > 0) find_touched(nominal, placed, touches, surfaces);
    for_each_index(placed.size(), 256,
                   [&](std::size_t i) { touches[i] = touch_of(nominal, surfaces, placed[i]); });
  }

  PreparedScan& scan = result.scan;
  scan.origin = nominal.centre;
  scan.noise = surfaces.found.usual_sigma;
  Labelling labelling{{}, surfaces.found, std::vector(faces, nominal.reach / 4)};
  std::vector<double> counts(faces);
  for (const ProbeTouch& touch : touches) {
    if (touch.face != no_index) ++counts[touch.face];
  }
  for (std::size_t i = 0; i < placed.size(); ++i) {
    const ProbeTouch& touch = touches[i];
    const bool touching = touch.face != no_index;
    scan.points.emplace_back(
        (placed[i] - (touching ? radius : 0) * touch.gap.normal - scan.origin).cast<float>());
    scan.normals.emplace_back(touch.gap.normal.cast<float>());
    scan.spacing.push_back(
        static_cast<float>(touching ? std::sqrt(part.faces[touch.face].area / counts[touch.face]) : 1));
    labelling.labels.push_back(touching ? Label{touch.face, PointKind::core} : Label{});
  }
  scan.curvatures.resize(scan.size());
  scan.typical_spacing = median({scan.spacing.begin(), scan.spacing.end()});

  result.points = measure_faces(nominal, scan, labelling);
  result.labels = std::move(labelling.labels);
  AlignmentOptions sparse = aligned_on;
  sparse.sparse = true;
  result.take(align_scan(nominal, scan, result.labels, result.points, sparse));
  result.faces = restate_faces(nominal, scan, result.points, result.cad_from_registered);
  result.median_distance = median_distance(nominal, result, std::vector<bool>(scan.size()));
  result.times.fit = stopwatch.lap();
  return result;
}

}  // namespace twinfleet::inline scan
