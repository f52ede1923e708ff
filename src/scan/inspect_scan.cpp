#include "scan/inspect_scan.hpp"

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "scan/classify/classifier.hpp"
#include "scan/measure/align.hpp"
#include "scan/measure/departures.hpp"
#include "scan/measure/refine_labels.hpp"

namespace twinfleet {
namespace {

std::vector<Label> first_labels(const Forest& forest, std::span<const Vote> votes) {
  std::vector<Label> labels(votes.size());
  for_each_index(votes.size(), point_block, [&](std::size_t i) {
    if (votes[i].label == forest.clutter_class()) return;
    labels[i] = {votes[i].face, votes[i].label == forest.edge_class() ? PointKind::edge : PointKind::core};
  });
  return labels;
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

}  // namespace

Inspection inspect_scan(const SearchModel& model, const Forest& forest, Mesh mesh,
                        std::span<const std::uint32_t> datums) {
  const Nominal& nominal = model.nominal;
  Inspection result;
  PreparedScan& scan = result.scan;
  Stopwatch stopwatch;

  scan = prepare_scan(std::move(mesh));
  result.times.prepare = stopwatch.lap();

  result.registration = register_scan(model, scan);
  std::vector<bool> on_table;
  const bool placed = result.registration.status == RegistrationStatus::placed;
  if (placed) apply_registration(nominal, result.registration, scan, on_table);
  result.times.registration = stopwatch.lap();
  if (!placed) return result;

  std::vector<Label> labels = first_labels(forest, classify(forest, nominal.part, scan));
  result.times.classify = stopwatch.lap();

  Labelling labelling = refine_labels(nominal, scan, std::move(labels), on_table);
  result.times.refine = stopwatch.lap();

  const std::vector<FaceMeasurement>& measurements = result.points = measure_faces(nominal, scan, labelling);
  const Alignment alignment = align_scan(nominal, scan, labelling.labels, measurements, datums);
  result.cad_from_registered = alignment.motion;
  result.datums_used = alignment.datums_used;
  result.faces = restate_faces(nominal, scan, measurements, alignment.motion);
  if (const auto place = find_departure(nominal, scan, labelling, measurements)) {
    result.departure = alignment.motion * *place;
  }
  result.labels = std::move(labelling.labels);
  result.median_distance = median_distance(nominal, result, on_table);
  result.times.fit = stopwatch.lap();
  return result;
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

std::vector<std::uint32_t> label_known_scan(const Nominal& nominal, const Pose& cad_from_scan,
                                            PreparedScan& scan) {
  const auto explained = [&](const SurfaceSample& sample) {
    return agreement(nominal, sample, cad_from_scan, false).explained;
  };
  const SurfaceSample sample = sample_scan(scan);
  const double as_given = explained(sample);
  const double turned = explained(inside_out(sample));
  // The table may be most of the scan.
  if (std::max(as_given, turned) * sample.area <= 0.3 * std::min(sample.area, nominal.part.area)) return {};
  const Registration known{.placement = {cad_from_scan, {}}, .inside_out = turned > as_given};
  std::vector<bool> on_table;
  apply_registration(nominal, known, scan, on_table);

  std::vector<Label> labels(scan.size());
  for_each_index(scan.size(), point_block, [&](std::size_t i) {
    const Match match = nominal.match(scan.position(i), scan.normal(i));
    if (match.agrees && match.distance < nominal.reach) labels[i] = {match.face, PointKind::core};
  });
  const auto faces = static_cast<std::uint32_t>(nominal.part.faces.size());
  std::vector<std::uint32_t> classes;
  for (const Label& label : refine_labels(nominal, scan, std::move(labels), on_table).labels) {
    const std::uint32_t on_part = label.kind == PointKind::edge    ? faces
                                  : label.kind == PointKind::loose ? no_index
                                                                   : label.face;
    classes.push_back(label.kind == PointKind::clutter ? faces + 1 : on_part);
  }
  return classes;
}

}  // namespace twinfleet
