#include "scan/measure_forms.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/sorted.hpp"

namespace twinfleet::inline scan {

FormPlan::FormPlan(const PartModel& part, std::function<SampledSheet(std::uint32_t face)> sample)
    : groups_(part.faces.size()), sample_(std::move(sample)) {
  constexpr double spread_points = 400;
  std::vector<double> areas(groups_.size());
  for (std::uint32_t f = 0; f < groups_.size(); ++f) {
    groups_[part.faces[f].group].faces.push_back(f);
    areas[part.faces[f].group] += part.faces[f].area;
  }
  const Tessellation& mesh = part.mesh;
  std::vector<double> due(groups_.size());
  for (std::size_t t = 0; t < mesh.triangles.size(); ++t) {
    const std::uint32_t g = part.faces[mesh.faces[t]].group;
    Matrix3 corners;
    for (int k = 0; k < 3; ++k)
      corners.col(k) = groups_[g].corners.emplace_back(mesh.points[mesh.triangles[t][k]]);
    due[g] += (corners.col(1) - corners.col(0)).cross(corners.col(2) - corners.col(0)).norm() / 2 / areas[g];
    std::vector<Vector3>& spread = groups_[g].spread;
    for (std::size_t k = spread.size(); static_cast<double>(k) < spread_points * std::fmin(due[g], 2); ++k) {
      const double u = std::sqrt(std::fmod(static_cast<double>(k) * 0.7548776662466927 + 0.5, 1.0));
      const double v = std::fmod(static_cast<double>(k) * 0.5698402909980532 + 0.5, 1.0);
      spread.push_back(mesh.curved_point(t, {1 - u, u * v, u * (1 - v)}));
    }
  }
  for (Group& group : groups_) {
    sort_unique(group.corners, [](const Vector3& p) { return std::tuple(p.x(), p.y(), p.z()); });
  }
}

std::optional<MeasuredForm> FormPlan::form_of(const Group& group, const Inspection& inspection) {
  constexpr double dent_step = 0.1;  // Of a point's height: how far its neighbour in a dent may differ.
  std::optional<Surface> element;
  std::vector<Vector3> points;
  std::vector<Vector3> rejected;
  double area = 0;
  const auto placed = [&](std::uint32_t i) {
    return inspection.cad_from_registered * inspection.scan.position(i);
  };
  for (const std::uint32_t f : group.faces) {
    const std::optional<SurfaceEstimate>& estimate = inspection.faces[f].estimate;
    if (!estimate) continue;
    if (!element) element = estimate->surface;
    std::ranges::transform(inspection.points[f].inliers, std::back_inserter(points), placed);
    std::ranges::transform(inspection.points[f].in_patches, std::back_inserter(rejected), placed);
    for (const std::uint32_t i : inspection.points[f].inliers) area += square(inspection.scan.spacing[i]);
  }
  const SheetChart* chart = group.chart ? group.chart->get() : nullptr;
  if (!element || points.empty() || (element->type == SurfaceType::freeform && chart == nullptr)) return {};
  const double spacing = std::sqrt(area / static_cast<double>(points.size()));
  std::vector<double> heights;
  for (const Vector3& point : rejected)
    heights.push_back(chart != nullptr ? chart->locate({&point, 1})[0].height
                                       : signed_distance(*element, point));
  // The points of a dent or a step come in runs, and a spike among them is like neither of its neighbours.
  for (std::size_t k = 1; k + 1 < heights.size(); ++k) {
    const double step =
        std::min(std::abs(heights[k] - heights[k - 1]), std::abs(heights[k] - heights[k + 1]));
    if (step <= 5 * inspection.scan.noise + dent_step * std::abs(heights[k])) points.push_back(rejected[k]);
  }
  const FormInput input{points, group.corners, group.spread, spacing};
  return chart != nullptr ? fit_form(*chart, input) : fit_form(*element, input);
}

std::vector<MeasuredForm> FormPlan::measure(const Inspection& inspection) {
  for (std::uint32_t g = 0; g < groups_.size(); ++g) {
    const std::optional<SurfaceEstimate>& estimate = inspection.faces[g].estimate;
    if (groups_[g].chart || !estimate || estimate->surface.type != SurfaceType::freeform) continue;
    SampledSheet sheet = sample_(g);
    groups_[g].chart = sheet.samples.empty() ? nullptr : std::make_unique<SheetChart>(std::move(sheet));
  }
  std::vector<std::optional<MeasuredForm>> found(groups_.size());
  for_each_index(groups_.size(), 1, [&](std::size_t g) { found[g] = form_of(groups_[g], inspection); });
  std::vector<MeasuredForm> forms;
  for (std::uint32_t g = 0; g < found.size(); ++g) {
    if (std::optional<MeasuredForm>& form = found[g]) forms.emplace_back(std::move(*form)).face = g;
  }
  return forms;
}

}  // namespace twinfleet::inline scan
