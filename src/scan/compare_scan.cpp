#include "scan/compare_scan.hpp"

#include "core/parallel.hpp"
#include "core/progress.hpp"

namespace twinfleet::inline scan {
namespace {

/// Neighbours in the scan's order are mostly neighbours on the part, and spikes come one at a time.
bool is_spike(const PreparedScan& scan, std::span<const float> deviations, std::size_t i) {
  constexpr std::size_t window = 4;
  constexpr double most_slope = 0.2;  // Per spacing: how far neighbours may differ beyond their noise.
  const double alike = 6 * scan.noise + most_slope * scan.typical_spacing;
  int company = 0;
  for (std::size_t j = i - std::min(i, window); j < std::min(scan.size(), i + window + 1); ++j)
    company += j != i && std::abs(deviations[j] - deviations[i]) < alike ? 1 : 0;
  return company < 2;
}

void map_deviations(const Nominal& nominal, const std::vector<bool>& on_table, Inspection& result) {
  const PreparedScan& scan = result.scan;
  const Pose& pose = result.cad_from_registered;
  result.deviations.resize(scan.size());
  for_each_index(scan.size(), 2048, [&](std::size_t i) {
    const Vector3 point = pose * scan.position(i);
    const Vector3 normal = pose.rotation * scan.normal(i);
    std::optional<FaceFoot> at = on_table[i] ? std::nullopt : nominal.nearest(point, nominal.reach);
    if (at && at->foot.normal.dot(normal) < backwards_cosine)
      at = nominal.nearest_facing(point, normal, 0, scan.noise);
    const bool over = at && at->beside < std::abs(at->foot.distance) + 2 * scan.typical_spacing;
    result.labels[i] = over ? Label{0, PointKind::core} : Label{};
    result.deviations[i] = static_cast<float>(!over ? deviation_of(nominal, {}, point)
                                                    : std::copysign(at->distance(), at->foot.distance));
  });
}

/// The share of the scan that lies far from the nominal, by the part's size and by the scan's own scatter.
FarPoints difference_in(const Nominal& nominal, const Inspection& result, const std::vector<bool>& on_table) {
  constexpr double least_difference = 0.01;  // Of the part's size: less is an ordinary deviation.
  std::vector<double> sizes;
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; i < result.scan.size(); i += 1 + result.scan.size() / 50'000) {
    if (on_table[i] || is_spike(result.scan, result.deviations, i)) continue;
    sizes.push_back(std::abs(result.deviations[i]));
    indices.push_back(i);
  }
  if (sizes.empty()) return {};
  FarPoints difference{.beyond =
                           std::max(least_difference * nominal.part.size, 4 * sigma_per_mad * median(sizes))};
  std::vector<Vector3> places;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    if (sizes[k] > difference.beyond)
      places.push_back(result.cad_from_registered * result.scan.position(indices[k]));
  }
  difference.share = static_cast<double>(places.size()) / static_cast<double>(sizes.size());
  places = thin_out<Vector3>(places, 300);
  const auto company = [&](const Vector3& place) {
    return std::ranges::count_if(places,
                                 [&](const Vector3& p) { return (p - place).norm() < 2 * nominal.reach; });
  };
  if (!places.empty()) difference.place = std::ranges::max(places, {}, company);
  return difference;
}

}  // namespace

Inspection compare_scan(const Nominal& nominal, PlacedScan placed, const AlignmentOptions& aligned_on) {
  Stopwatch stopwatch;
  Inspection result{placed.registration, std::move(placed.scan), placed.times};
  const PreparedScan& scan = result.scan;
  for (const bool table : placed.on_table)
    result.labels.push_back(table ? Label{} : Label{0, PointKind::core});
  result.points.resize(1);
  result.table_points =
      static_cast<std::size_t>(std::count(placed.on_table.begin(), placed.on_table.end(), true));
  result.take(align_scan(nominal, scan, result.labels, result.points, aligned_on));
  map_deviations(nominal, placed.on_table, result);

  FaceMeasurement& measured = result.points.front();
  std::vector<double> kept;
  for (std::uint32_t i = 0; i < scan.size(); ++i) {
    if (!result.labels[i].on_face()) continue;
    if (is_spike(scan, result.deviations, i)) {
      result.labels[i].kind = PointKind::loose;
      ++measured.face.outliers;
    } else {
      measured.inliers.push_back(i);
      kept.push_back(result.deviations[i]);
    }
  }
  MeasuredFace& face = measured.face;
  face.points = kept.size();
  face.status = kept.size() < 30 ? FaceStatus::too_few_points : FaceStatus::measured;
  if (face.status == FaceStatus::measured) face.estimate.emplace();
  summarise_deviations(kept, face);
  result.faces = {face};
  result.difference = difference_in(nominal, result, placed.on_table);
  result.median_distance = median_distance(nominal, result, placed.on_table);
  result.times.fit = stopwatch.lap();
  return result;
}

}  // namespace twinfleet::inline scan
