#include "metrology/form/fit_form.hpp"

#include <algorithm>
#include <numbers>

namespace twinfleet::inline metrology {
namespace {

using HeightSamples = std::vector<HeightSample>;

/// The shortest stretch that holds them all. One that leaves little of a turn is taken for all of it.
Stretch stretch_over(std::initializer_list<std::span<const HeightSample>> sets, int axis, double period,
                     double scale) {
  constexpr int sectors = 128;
  std::array<Eigen::AlignedBox1d, sectors> held;
  for (const std::span<const HeightSample> samples : sets) {
    for (const HeightSample& sample : samples) {
      const double turns = period > 0 ? std::floor(sample.place[axis] / period) : 0;
      const double place = sample.place[axis] - turns * period;
      held[period > 0 ? std::min(static_cast<int>(place / period * sectors), sectors - 1) : 0].extend(
          VectorN<1>(place));
    }
  }
  if (period == 0) return {held[0].min()[0], held[0].sizes()[0], 0, scale};
  double end = -HUGE_VAL;
  for (const Eigen::AlignedBox1d& sector : held) end = std::max(end, sector.max()[0] - period);
  Stretch stretch{0, period, period, scale};
  for (const Eigen::AlignedBox1d& sector : held) {
    if (sector.isEmpty()) continue;
    const double gap = sector.min()[0] - end;
    if (gap > period / 7 && period - gap < stretch.length)
      stretch = {sector.min()[0], period - gap, period, scale};
    end = sector.max()[0];
  }
  return stretch;
}

/// A scanner blurs the edges, so the points that count end a few spacings short of them.
double share_seen(const std::array<Stretch, 2>& stretches, const HeightSamples& samples,
                  const HeightSamples& spread, double spacing) {
  if (spread.empty()) return unknown;
  std::array<KnotAxis, 2> grid;
  for (std::size_t k = 0; k < 2; ++k) {
    const Stretch& stretch = stretches[k];
    const int spans =
        static_cast<int>(std::clamp(stretch.length * stretch.scale / (3 * spacing), 1.0, 100.0));
    grid[k] = {stretch.low, std::max(stretch.length, 1e-9) / spans, spans, stretch.period};
  }
  const auto cell_of = [&](const HeightSample& sample, int k) {
    return static_cast<int>(std::clamp(grid[k].spans_to(sample.place[k]), 0.0, grid[k].spans - 0.5));
  };
  Eigen::ArrayXXi held = Eigen::ArrayXXi::Zero(grid[0].spans + 2, grid[1].spans + 2);
  for (const HeightSample& sample : samples) held(cell_of(sample, 0) + 1, cell_of(sample, 1) + 1) = 1;
  const auto is_seen = [&](const HeightSample& s) {
    return held.block<3, 3>(cell_of(s, 0), cell_of(s, 1)).any();
  };
  return static_cast<double>(std::ranges::count_if(spread, is_seen)) / static_cast<double>(spread.size());
}

template <class Locate>
MeasuredForm fit_over(FormSurface surface, const FormInput& input, const Locate& locate,
                      const Vector2& periods, const Vector2& scales) {
  const HeightSamples samples = locate(input.points);
  const HeightSamples corners = locate(input.corners);
  const std::array stretches{stretch_over({samples, corners}, 0, periods.x(), scales.x()),
                             stretch_over({samples, corners}, 1, periods.y(), scales.y())};
  const auto count = static_cast<double>(samples.size());
  const Vector2 sides = Vector2(stretches[0].length, stretches[1].length).cwiseProduct(scales);
  const double spacing = std::isnan(input.spacing)
                             ? std::max(std::sqrt(sides.prod() / count), sides.maxCoeff() / count)
                             : input.spacing;
  SmoothHeights smooth = smooth_heights(stretches, samples, spacing);
  surface.heights = std::move(smooth.field);
  MeasuredForm form{.surface = std::move(surface),
                    .points = samples.size(),
                    .freedoms = smooth.freedoms,
                    .uncertainty = smooth.uncertainty,
                    .seen = share_seen(stretches, samples, locate(input.spread), spacing)};
  double squares = 0;
  double residuals = 0;
  for (const HeightSample& sample : samples) {
    const double height = form.surface.heights.at(sample.place);
    std::tie(form.lowest, form.highest) =
        std::pair(std::fmin(form.lowest, height), std::fmax(form.highest, height));
    squares += square(height);
    residuals += square(sample.height - height);
  }
  form.noise = std::sqrt(residuals / std::max(count - smooth.freedoms, 1.0));
  form.rms = std::sqrt(squares / count);
  return form;
}

/// The direction, of some in a plane, along which the points have the smallest box.
Vector3 snuggest_direction(const Vector3& normal, std::span<const Vector3> points) {
  constexpr int tries = 30;
  const Matrix3 frame = frame_about(normal);
  std::pair<double, Vector3> best{HUGE_VAL, frame.row(0)};
  const std::vector<Vector3> some = thin_out<Vector3>(points, 499);
  for (int k = 0; k < tries; ++k) {
    const double angle = std::numbers::pi / 2 * k / tries;
    const Vector3 along = frame.transpose() * Vector3(std::cos(angle), std::sin(angle), 0);
    Eigen::AlignedBox2d box;
    for (const Vector3& point : some) box.extend(Vector2(point.dot(along), point.dot(normal.cross(along))));
    if (box.volume() < 0.99 * best.first) best = {box.volume(), along};
  }
  return best.second;
}

}  // namespace

std::optional<MeasuredForm> fit_form(const Surface& element, const FormInput& input) {
  if (input.points.size() < least_form_points) return std::nullopt;
  constexpr double turn = 2 * std::numbers::pi;
  FormSurface surface{element};
  Vector3 middle = Vector3::Zero();
  double reach = 0;
  const std::span<const Vector3> over = input.spread.empty() ? input.points : input.spread;
  for (const Vector3& point : over) {
    middle += point - element.point;
    reach += (point - element.point).cross(element.axis).norm() / static_cast<double>(over.size());
  }
  if (element.type == SurfaceType::sphere && middle.norm() > 0) surface.element.axis = middle.normalized();
  surface.along = element.type == SurfaceType::plane
                      ? snuggest_direction(element.axis, input.corners.empty() ? input.points : input.corners)
                      : Vector3(frame_about(surface.element.axis).row(0));
  const auto locate = [&](std::span<const Vector3> points) {
    HeightSamples samples;
    samples.reserve(points.size());
    for (const Vector3& point : points) {
      const Foot foot = foot_on(element, point);
      samples.push_back({surface.place_of(point - foot.distance * foot.normal), foot.distance});
    }
    return samples;
  };
  if (element.type == SurfaceType::plane || element.type == SurfaceType::sphere)
    return fit_over(surface, input, locate, {0, 0}, {1, 1});
  if (element.type == SurfaceType::torus)
    return fit_over(surface, input, locate, {turn, turn}, {reach, element.radius2});
  return fit_over(surface, input, locate, {turn, 0}, {reach, 1 / std::cos(element.angle)});
}

std::optional<MeasuredForm> fit_form(const SheetChart& chart, const FormInput& input) {
  if (input.points.size() < least_form_points) return std::nullopt;
  const auto locate = [&](std::span<const Vector3> points) { return chart.locate(points); };
  return fit_over({}, input, locate, chart.periods(), chart.scales());
}

}  // namespace twinfleet::inline metrology
