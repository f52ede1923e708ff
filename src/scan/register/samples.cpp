#include "scan/register/samples.hpp"

#include <algorithm>
#include <numeric>

#include "core/statistics.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t most_candidates = 100'000;
constexpr std::size_t even_points = 3000;
constexpr std::size_t detail_points = 20'000;

/// One of 54 cells of a cube about the origin.
std::size_t direction_bin(const Vector3& normal) {
  constexpr double middle_third = 0.27;  // tan 15°: a third of the 90° that a side of the cube spans.
  Eigen::Index axis = 0;
  const double largest = normal.cwiseAbs().maxCoeff(&axis);
  const auto third = [&](Eigen::Index other) -> std::size_t {
    const double component = normal[other % 3];
    return component < -middle_third * largest ? 0 : component < middle_third * largest ? 1 : 2;
  };
  return 9 * static_cast<std::size_t>(2 * axis + (normal[axis] < 0 ? 1 : 0)) + 3 * third(axis + 1) +
         third(axis + 2);
}

void set_principal_axes(SurfaceSample& sample) {
  std::vector<Vector3> points;
  for (const OrientedPoint& p : sample.even) points.push_back(p.point);
  if (!points.empty()) sample.principal = principal_axes(points);
}

/// `trust` is 1 for a sure normal, and less on a crease.
SurfaceSample draw_sample(std::span<const OrientedPoint> points, std::span<const float> areas,
                          std::vector<float> trust) {
  std::array<float, 54> mass{};
  std::vector<std::uint8_t> bins(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    bins[i] = static_cast<std::uint8_t>(direction_bin(points[i].normal));
    mass[bins[i]] += areas[i];
  }
  for (float& value : mass) value = 1 / std::sqrt(value);
  for (std::size_t i = 0; i < points.size(); ++i) trust[i] *= areas[i] * mass[bins[i]];

  SurfaceSample sample;
  for (const std::size_t i : draw_by_weight(areas, even_points)) sample.even.push_back(points[i]);
  for (const std::size_t i : draw_by_weight(trust, detail_points)) sample.details.push_back(points[i]);
  Random random(1);
  random.shuffle(sample.even);
  random.shuffle(sample.details);
  set_principal_axes(sample);
  return sample;
}

template <class Change>
SurfaceSample changed(SurfaceSample sample, const Change& change) {
  std::ranges::for_each(sample.even, change);
  std::ranges::for_each(sample.details, change);
  set_principal_axes(sample);
  return sample;
}

}  // namespace

double SurfaceSample::extent() const {
  Box box;
  for (const OrientedPoint& p : even) box.extend(principal.axes.transpose() * p.point);
  return even.empty() ? 0 : box.sizes().norm();
}

SurfaceSample sample_scan(const PreparedScan& scan, const std::optional<TablePlane>& left_out) {
  const std::size_t stride = 1 + scan.size() / most_candidates;
  std::vector<OrientedPoint> points;
  std::vector<float> areas;
  std::vector<float> trust;
  points.reserve(scan.size() / stride + 1);
  double area = 0;
  for (std::size_t i = 0; i < scan.size(); i += stride) {
    if (left_out && std::abs(signed_distance(left_out->plane, scan.position(i))) < left_out->tolerance) {
      continue;
    }
    // A point with far neighbours is more likely stray than the owner of all that area.
    const float spacing = std::min(scan.spacing[i], static_cast<float>(10 * scan.typical_spacing));
    const float bend = spacing * std::max(scan.curvatures[i].largest, -scan.curvatures[i].smallest);
    points.push_back({scan.position(i), scan.normal(i)});
    areas.push_back(spacing * spacing);
    trust.push_back(1 / (1 + 4 * bend * bend));
    area += areas.back();
  }
  SurfaceSample sample = draw_sample(points, areas, std::move(trust));
  sample.area = area * static_cast<double>(stride);
  sample.noise = scan.noise;
  return sample;
}

std::vector<OrientedPoint> random_points_on(const Tessellation& mesh,
                                            std::span<const std::uint32_t> triangles,
                                            const std::function<double(double)>& count_on, Random random) {
  std::vector<OrientedPoint> points;
  double due = 0.5;
  for (const std::uint32_t t : triangles) {
    due += count_on(area_normal(mesh.points, mesh.triangles[t]).norm());
    while (due >= 1) {
      const double up = std::sqrt(random.uniform());
      const double across = up * random.uniform();
      const Vector3 weights(1 - up, across, up - across);
      points.push_back({mesh.curved_point(t, weights), mesh.normal_at(t, weights)});
      due -= 1;
    }
  }
  return points;
}

SurfaceSample sample_part(const PartModel& part) {
  constexpr double count = 40'000;
  std::vector<std::uint32_t> all(part.mesh.triangles.size());
  std::iota(all.begin(), all.end(), 0U);
  const auto count_on = [&](double twice_area) { return twice_area / 2 / part.area * count; };
  const std::vector<OrientedPoint> points = random_points_on(part.mesh, all, count_on, Random(2));
  const std::vector<float> ones(points.size(), 1);
  SurfaceSample sample = draw_sample(points, ones, ones);
  sample.area = part.area;
  return sample;
}

SurfaceSample inside_out(SurfaceSample sample) {
  return changed(std::move(sample), [](OrientedPoint& p) { p.normal = -p.normal; });
}

SurfaceSample mirrored(SurfaceSample sample) {
  return changed(std::move(sample), [](OrientedPoint& p) {
    p.point.x() = -p.point.x();
    p.normal.x() = -p.normal.x();
  });
}

SurfaceSample scaled(SurfaceSample sample, double factor) {
  sample.area *= square(factor);
  sample.noise *= factor;
  return changed(std::move(sample), [&](OrientedPoint& p) { p.point *= factor; });
}

double separation(const SurfaceSample& sample, const Pose& a, const Pose& b) {
  const PrincipalAxes& principal = sample.principal;
  const Matrix3 turned = (a.rotation - b.rotation) * principal.axes;
  return std::sqrt((a * principal.centre - b * principal.centre).squaredNorm() +
                   turned.colwise().squaredNorm().dot(principal.variances.transpose()));
}

}  // namespace twinfleet::inline scan
