#include "scan/known_labels.hpp"

#include "core/parallel.hpp"
#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {

std::vector<std::uint32_t> label_known_scan(const Nominal& nominal, const Pose& cad_from_scan,
                                            PreparedScan& scan) {
  constexpr double least_overlap = 0.3;  // Of the scan or the part: the table may be most of the scan.
  const auto inlier_ratio = [&](const SurfaceSample& sample) {
    return overlap_of(nominal, sample, cad_from_scan, false).inlier_ratio;
  };
  const SurfaceSample sample = sample_scan(scan);
  const double as_given = inlier_ratio(sample);
  const double turned = inlier_ratio(inside_out(sample));
  if (std::max(as_given, turned) * sample.area <= least_overlap * std::min(sample.area, nominal.part.area))
    return {};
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

}  // namespace twinfleet::inline scan
