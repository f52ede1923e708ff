#include "scan/inspect_scan.hpp"

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "scan/classify/classifier.hpp"

namespace twinfleet::inline scan {
namespace {

std::vector<Label> first_labels(const Forest& forest, std::span<const Vote> votes) {
  std::vector<Label> labels(votes.size());
  for_each_index(votes.size(), point_block, [&](std::size_t i) {
    if (votes[i].label == forest.clutter_class()) return;
    labels[i] = {votes[i].face, votes[i].label == forest.edge_class() ? PointKind::edge : PointKind::core};
  });
  return labels;
}

/// The classifier learns from even points. Of others, the curvatures can make it take a face for one that is
/// like it, on the same plane perhaps.
void correct_by_place(const Nominal& nominal, const PreparedScan& scan, std::vector<Label>& labels) {
  for_each_index(labels.size(), point_block, [&](std::size_t i) {
    const Match match = nominal.match(scan.position(i), scan.normal(i));
    if (match.agrees && match.distance < nominal.reach / 4) labels[i] = {match.face, PointKind::core};
  });
}

Inspection measure_placed(const Nominal& nominal, const Forest& forest, PlacedScan placed,
                          const AlignmentOptions& aligned_on, double edge_band) {
  Stopwatch stopwatch;
  Inspection result{placed.registration, std::move(placed.scan), placed.times};
  const PreparedScan& scan = result.scan;
  std::vector<Label> labels = first_labels(forest, classify(forest, nominal.part, scan));
  if (scan.traits.line_pitch > 0 || scan.traits.is_thinned()) correct_by_place(nominal, scan, labels);
  result.times.classify = stopwatch.lap();

  Labelling labelling = refine_labels(nominal, scan, std::move(labels), placed.on_table, edge_band);
  set_blended_fills_aside(nominal, scan, labelling);
  result.edge_band = labelling.edge_band;
  result.edge_blur = labelling.edge_blur;
  result.maybe_filled = labelling.maybe_filled;
  result.could_be_made_up = labelling.could_be_made_up;
  result.times.refine = stopwatch.lap();

  result.points = measure_faces(nominal, scan, labelling);
  measure_boundaries(nominal, scan, labelling, result.points);
  result.take(align_scan(nominal, scan, labelling.labels, result.points, aligned_on));
  result.faces = restate_faces(nominal, scan, result.points, result.cad_from_registered);
  if (const auto place = find_departure(nominal, scan, labelling, result.points))
    result.departure = result.cad_from_registered * *place;
  result.labels = std::move(labelling.labels);
  result.median_distance = median_distance(nominal, result, placed.on_table);
  result.times.fit = stopwatch.lap();
  return result;
}

/// How far the bends' radii are from the design's, in walls. On the wrong side of a sheet, that is one.
double bend_residual(const PartModel& part, const Inspection& inspection) {
  std::vector<double> residuals;
  for (std::size_t f = 0; f < part.faces.size(); ++f) {
    const Surface& designed = part.faces[f].surface;
    const MeasuredFace& face = inspection.faces[f];
    const bool round = designed.type == SurfaceType::cylinder || designed.type == SurfaceType::sphere;
    if (!round || face.status != FaceStatus::measured || !face.estimate) continue;
    residuals.push_back(std::abs((face.estimate->surface.radius - designed.radius) / part.wall));
  }
  return residuals.empty() ? HUGE_VAL : median(residuals);
}

}  // namespace

Inspection inspect_scan(const Nominal& nominal, const Forest& forest, PlacedScan placed,
                        const AlignmentOptions& aligned_on, double edge_band) {
  constexpr double right_side = 0.3;  // In walls: the most on the side that was scanned,
  constexpr double clear_lead = 0.4;  // and how much more the other side must have.
  if (!placed.registration.other_side)
    return measure_placed(nominal, forest, std::move(placed), aligned_on, edge_band);
  Inspection behind =
      measure_placed(nominal, forest, seen_from_behind(nominal, placed), aligned_on, edge_band);
  Inspection front = measure_placed(nominal, forest, std::move(placed), aligned_on, edge_band);
  const auto decides = [&](const Inspection& right, const Inspection& wrong) {
    const double residual = bend_residual(nominal.part, right);
    return residual < right_side && bend_residual(nominal.part, wrong) > residual + clear_lead;
  };
  if (decides(behind, front)) return behind;
  if (!decides(front, behind)) front.registration.doubt_side();
  return front;
}

double median_distance(const Nominal& nominal, const Inspection& inspection,
                       const std::vector<bool>& on_table) {
  std::vector<double> distances;
  for (std::size_t i = 0; i < inspection.scan.size(); i += 1 + inspection.scan.size() / 2000) {
    if (on_table[i]) continue;
    distances.push_back(
        std::abs(deviation_of(nominal, {}, inspection.cad_from_registered * inspection.scan.position(i))));
  }
  return median(distances);
}

std::vector<Enclosure> pores_of(const Nominal& nominal, const Inspection& inspection) {
  std::vector<Enclosure> pores;
  for (const auto& [place, volume] : inspection.scan.traits.enclosures) {
    const Vector3 centre = inspection.cad_from_registered * place;
    // The part's own surface may stand outside the design, with a pore under it.
    if (deviation_of(nominal, {}, centre) < std::cbrt(volume) / 4) pores.push_back({centre, volume});
  }
  std::ranges::stable_sort(pores, std::greater(), &Enclosure::volume);
  return pores;
}

double deviation_of(const Nominal& nominal, const Label& label, const Vector3& point) {
  if (label.on_face()) {
    const double deviation = nominal.deviation(label.face, point);
    if (!std::isnan(deviation)) return deviation;
  }
  const std::optional<FaceFoot> nearest = nominal.nearest(point, HUGE_VAL);
  if (!nearest) return unknown;
  const bool outside = nearest->foot.distance > 0 || !nominal.part.bounds.contains(point);
  return outside ? nearest->distance() : -nearest->distance();
}

}  // namespace twinfleet::inline scan
