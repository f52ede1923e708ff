#include "metrology/surface/sample_points.hpp"

#include <fmt/format.h>

#include <numbers>
#include <set>

#include "geometry/polygon.hpp"
#include "metrology/check_measurand.hpp"

namespace twinfleet::inline metrology {
namespace {

constexpr double samples_per_cutoff = 3;
constexpr double whole_turn = 2 * std::numbers::pi;

/// From `low` to `high` inclusive, at most `step` apart.
std::vector<double> stations(double low, double high, double step, int least = 2) {
  const int gaps = std::max(least, static_cast<int>(std::ceil((high - low) / step - 1e-6)));
  std::vector<double> values;
  for (int k = 0; k <= gaps; ++k) values.push_back(low + (high - low) * k / gaps);
  return values;
}

/// A station at either end stands for half a step.
double share_at(std::size_t index, std::span<const double> stations) {
  return index == 0 || index + 1 == stations.size() ? 0.5 : 1;
}

/// Lays samples over a face, or over one area of it.
class SampleMaker {
 public:
  SampleMaker(const PartModel& part, const TriangleIndex& index, SampledFace& face, const AreaOnSurface* area)
      : part_(part),
        index_(index),
        face_(face),
        surface_(face.nominal.surface),
        area_(area),
        step_(face.filter.cutoff / samples_per_cutoff) {
    constexpr double least_steps_in_an_area = 6;
    if (area != nullptr && area->area().size() > 0)
      step_ = std::min(step_, area->area().size() / least_steps_in_an_area);
    for (std::uint32_t t = 0; t < part.mesh.triangles.size(); ++t) {
      if (!is_ours(t)) continue;
      triangles_.push_back(t);
      for (const std::uint32_t corner : part.mesh.triangles[t]) corners_.push_back(part.mesh.points[corner]);
    }
  }

  void lay() {
    const auto is = [&](Area::Shape shape) { return area_ != nullptr && area_->area().shape == shape; };
    if (is(Area::Shape::line)) return lay_line();
    if (is(Area::Shape::disc) && (!is_flat(face_.nominal) || area_->area().diameter == 0)) return lay_disc();
    if (has_axis(surface_.type)) {
      lay_rings();
    } else if (!is_flat(face_.nominal)) {
      scatter();
    } else if (face_.layout.pole) {
      lay_circles(project(surface_, *face_.layout.pole));
    } else {
      lay_lines();
    }
    if (is(Area::Shape::disc)) lay_border(rim_of_disc(surface_.axis));
    if (is(Area::Shape::polygon) && !has_axis(surface_.type))
      lay_border(along_line(area_->area().points, step_, true));
  }

 private:
  static constexpr double border_area = 0.25;

  void lay_lines() {
    const Vector3 across = surface_.axis.cross(face_.along);
    const std::vector<double> columns = stations_along(face_.along, step_);
    const std::vector<double> rows = stations_along(across, step_);
    allow(static_cast<double>(rows.size()) * static_cast<double>(columns.size()));
    for (std::size_t v = 0; v < rows.size(); ++v, ++face_.rows) {
      for (std::size_t u = 0; u < columns.size(); ++u) {
        offer({surface_.point + columns[u] * face_.along + rows[v] * across, surface_.axis, face_.rows,
               no_index, share_at(u, columns) * share_at(v, rows), (columns[1] - columns[0]) * face_.along,
               (rows[1] - rows[0]) * across},
              step_);
      }
    }
  }

  void lay_circles(const Vector3& pole) {
    double least = HUGE_VAL;
    double most = 0;
    for (const Vector3& corner : corners_) {
      least = std::min(least, (corner - pole).norm());
      most = std::max(most, (corner - pole).norm());
    }
    allow(4 * square(most / step_));
    std::vector<double> radii = stations(least, most, step_);
    for (int k = 1; least - k * step_ > 0; ++k) radii.push_back(least - k * step_);
    for (const double radius : radii) {
      const int count = std::max(24, static_cast<int>(whole_turn * radius / step_));
      const double gap = whole_turn * radius / count;
      for (int k = 0; k < count; ++k) {
        const Vector3 out = outwards(whole_turn * k / count);
        offer({pole + radius * out, surface_.axis, face_.rows, no_index, gap / step_,
               gap * surface_.axis.cross(out), step_ * out},
              step_);
      }
      ++face_.rows;
    }
  }

  void lay_rings() {
    const std::vector<double> levels = stations_along(surface_.axis, step_ * std::cos(surface_.angle));
    // In fours, so that each column has one across from it, and one square to it.
    face_.columns =
        4 * static_cast<std::uint32_t>(std::ceil(samples_per_cutoff * face_.filter.undulations / 4));
    allow(static_cast<double>(levels.size()) * face_.columns);
    const double slope = std::tan(surface_.angle);
    for (std::size_t v = 0; v < levels.size(); ++v, ++face_.rows) {
      const double radius = surface_.radius + levels[v] * slope;
      const double gap = whole_turn * radius / face_.columns;
      for (std::uint32_t k = 0; k < face_.columns && radius > 1e-4 * part_.size; ++k) {
        const Vector3 out = outwards(whole_turn * k / face_.columns);
        const Vector3 point = surface_.point + levels[v] * surface_.axis + radius * out;
        offer({point, foot_on(surface_, point).normal, face_.rows, k, share_at(v, levels) * radius,
               gap * surface_.axis.cross(out), (levels[1] - levels[0]) * (surface_.axis + slope * out)},
              std::min(step_, gap));
      }
    }
  }

  /// One in each cube of the step's size that the face passes through.
  void scatter() {
    const Tessellation& mesh = part_.mesh;
    step_ = std::max(step_, face_.filter.cutoff / samples_per_cutoff / 2);
    allow(10 * face_.area / square(step_));
    std::set<std::array<int, 3>> taken;
    for (const std::uint32_t t : triangles_) {
      Matrix3 corners;
      for (int k = 0; k < 3; ++k) corners.col(k) = mesh.points[mesh.triangles[t][k]];
      const auto cuts = [&](int k) {
        return 1 + static_cast<int>(2 * (corners.col(k) - corners.col(0)).norm() / step_);
      };
      for (int a = 0; a <= cuts(1); ++a) {
        for (int b = 0; b * cuts(1) <= (cuts(1) - a) * cuts(2); ++b) {
          Vector3 weights(0, 1.0 * a / cuts(1), 1.0 * b / cuts(2));
          weights[0] = 1 - weights.sum();
          const Eigen::Array3i cube = (corners * weights / step_).array().floor().cast<int>();
          if (!is_in_area(corners * weights) || !taken.insert({cube.x(), cube.y(), cube.z()}).second)
            continue;
          // Those of neighbouring cubes may lie more than a step apart.
          face_.samples.push_back(with_steps(sample_on({t, corners * weights, weights, 0}), 1.4 * step_));
        }
      }
    }
  }

  /// It is one row, and one column.
  void lay_line() {
    const std::vector<Vector3>& corners = area_->area().points;
    if (face_.layout.direction.isZero() && is_flat(face_.nominal) && corners.front() != corners.back())
      face_.along = (corners.back() - corners.front()).normalized();
    allow(area_->area().size() / step_);
    const std::vector<Vector3> points = along_line(corners, step_, false);
    for (std::size_t k = 0; k < points.size(); ++k) {
      std::optional<SamplePoint> sample = sample_at(points[k]);
      if (!sample) continue;
      std::tie(sample->row, sample->column) = std::pair(face_.rows, face_.columns);
      if (k > 0 && k + 1 < points.size()) sample->next_column = (points[k + 1] - points[k - 1]) / 2;
      face_.samples.push_back(*sample);
    }
    ++face_.rows;
    ++face_.columns;
  }

  /// On a curved face, from a grid on the plane that touches it.
  void lay_disc() {
    const Area& disc = area_->area();
    const std::optional<SamplePoint> middle = sample_at(disc.points.front());
    if (!middle) return;
    const int half = static_cast<int>(disc.diameter / 2 / step_);
    allow(square(2 * half));
    const Matrix3 frame = frame_about(middle->normal);
    for (int v = -half; v <= half; ++v) {
      for (int u = -half; u <= half; ++u) {
        const Vector3 point = middle->point + step_ * frame.transpose() * Vector3(u, v, 0);
        const std::optional<SamplePoint> sample = sample_at(point, disc.diameter / 2);
        if (sample && (half == 0 || area_->contains(sample->point)))
          face_.samples.push_back(with_steps(*sample, half == 0 ? 0 : step_));
      }
    }
    lay_border(rim_of_disc(middle->normal));
  }

  [[nodiscard]] std::vector<Vector3> rim_of_disc(const Vector3& normal) const {
    const Area& disc = area_->area();
    const int count = static_cast<int>(std::ceil(std::numbers::pi * disc.diameter / step_));
    std::vector<Vector3> rim;
    for (int k = 0; k < count; ++k) {
      const Vector3 out(std::cos(whole_turn * k / count), std::sin(whole_turn * k / count), 0);
      rim.emplace_back(disc.points.front() + disc.diameter / 2 * frame_about(normal).transpose() * out);
    }
    return rim;
  }

  void lay_border(std::span<const Vector3> points) {
    for (const Vector3& point : points) {
      if (const std::optional<SamplePoint> sample = sample_at(point, area_->area().size() / 2))
        face_.samples.emplace_back(*sample).area = border_area;
    }
  }

  [[nodiscard]] double chords() const { return 3e-4 * part_.bounds.diagonal().norm(); }
  [[nodiscard]] bool is_ours(std::uint32_t triangle) const {
    return part_.faces[part_.mesh.faces[triangle]].group == face_.nominal.face;
  }
  [[nodiscard]] bool is_in_area(const Vector3& point) const {
    return area_ == nullptr || area_->contains(point);
  }
  [[nodiscard]] Vector3 outwards(double angle) const {
    return std::cos(angle) * face_.along + std::sin(angle) * surface_.axis.cross(face_.along);
  }
  [[nodiscard]] std::optional<ClosestPoint> nearest_to(const Vector3& point, double radius) const {
    return index_.closest(point, radius + chords(), [&](std::uint32_t t) { return is_ours(t); });
  }

  [[nodiscard]] SamplePoint sample_on(const ClosestPoint& near) const {
    if (surface_.type == SurfaceType::freeform)
      return {part_.mesh.curved_point(near.triangle, near.weights),
              part_.mesh.normal_at(near.triangle, near.weights)};
    const Vector3 point = project(surface_, near.point);
    return {point, foot_on(surface_, point).normal};
  }

  /// The sample under a point that lies over the face, up to `height` from it.
  [[nodiscard]] std::optional<SamplePoint> sample_at(const Vector3& point, double height = 0) const {
    const std::optional<ClosestPoint> near = nearest_to(point, std::max(height, step_));
    if (!near) return std::nullopt;
    SamplePoint sample = sample_on(*near);
    if ((sample.point - point).cross(sample.normal).norm() > chords() + 0.2 * near->distance)
      return std::nullopt;
    return sample;
  }

  [[nodiscard]] static SamplePoint with_steps(SamplePoint sample, double step) {
    sample.next_column = step * sample.normal.unitOrthogonal();
    sample.next_row = sample.normal.cross(sample.next_column);
    return sample;
  }

  [[nodiscard]] std::vector<double> stations_along(const Vector3& direction, double spacing) const {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const Vector3& corner : corners_) {
      low = std::min(low, direction.dot(corner));
      high = std::max(high, direction.dot(corner));
    }
    if (area_ != nullptr) {
      const auto [first, last] = area_->range_along(direction);
      std::tie(low, high) = std::pair(std::clamp(first, low, high), std::clamp(last, low, high));
    }
    allow((high - low) / spacing);
    return stations(low - direction.dot(surface_.point), high - direction.dot(surface_.point), spacing);
  }

  void allow(double count) const {
    constexpr double most_samples = 200'000;
    require_measurable(count <= most_samples,
                       fmt::format("a filter of {:g} mm is too fine for face {}", face_.filter.cutoff,
                                   face_.nominal.face + 1),
                       "Give a longer cutoff, or fewer undulations.");
  }

  /// Keeps a sample that lies on the face, and puts one that lies just beside it on the border.
  void offer(SamplePoint sample, double spacing) {
    if (!is_in_area(sample.point)) return;
    const std::optional<ClosestPoint> nearest = nearest_to(sample.point, spacing);
    if (!nearest) return;
    const double beside = (nearest->point - sample.point).cross(sample.normal).norm();
    if (beside > std::min(chords(), 0.3 * spacing)) {
      const SamplePoint moved = sample_on(*nearest);
      if (beside > 0.95 * spacing || !is_in_area(moved.point)) return;
      sample = {moved.point,        moved.normal,   no_index, no_index, border_area * sample.area,
                sample.next_column, sample.next_row};
    }
    face_.samples.push_back(sample);
  }

  const PartModel& part_;
  const TriangleIndex& index_;
  SampledFace& face_;
  const Surface& surface_;
  const AreaOnSurface* area_;
  double step_;
  std::vector<std::uint32_t> triangles_;
  std::vector<Vector3> corners_;
};

/// A zone's extremes are often at the corners, so each is a sample; and the samples follow them.
void tie_to_corners(SampledFace& face) {
  const Surface& plane = face.nominal.surface;
  Eigen::Matrix<double, 2, 3> flatten;
  flatten << face.along.transpose(), plane.axis.cross(face.along).transpose();
  std::vector<Vector2> corners;
  for (const Corner& corner : face.nominal.corners) {
    corners.emplace_back(flatten * (corner.point - plane.point));
    if (face.areas.empty()) face.samples.push_back({corner.point, plane.axis, no_index, no_index, 0.01});
  }
  for (const SamplePoint& sample : face.samples) {
    const Vector2 at = flatten * (sample.point - plane.point);
    std::pair<std::uint32_t, Vector2> best{0, Vector2::Constant(-HUGE_VAL)};
    for (std::uint32_t k = 0; k < corners.size() && best.second.minCoeff() < 0; ++k) {
      const Vector2& next = corners[(k + 1) % corners.size()];
      const Vector2 weights =
          Vector2(cross_of(at, next), cross_of(corners[k], at)) / cross_of(corners[k], next);
      if (weights.minCoeff() > best.second.minCoeff()) best = {k, weights};
    }
    face.between_corners.push_back(best);
  }
}

}  // namespace

Vector3 first_direction_of(const NominalFeature& nominal) {
  Vector3 longest = 1e-9 * frame_about(nominal.surface.axis).row(0);
  for (std::size_t k = 0; k < nominal.corners.size() && is_flat(nominal) && !nominal.rim; ++k) {
    const Vector3 side = nominal.corners[(k + 1) % nominal.corners.size()].point - nominal.corners[k].point;
    if (side.norm() > 1.0001 * longest.norm()) longest = side;
  }
  return longest.normalized();
}

Filter filter_for(const PartModel& part, std::uint32_t face, Filter given) {
  Box bounds;
  for (const PartFace& other : part.faces) {
    if (other.group == part.faces[face].group) bounds.extend(other.bounds);
  }
  // Of the standards' series, and short beside the face.
  const double length = bounds.sizes().maxCoeff();
  if (std::isnan(given.cutoff))
    given.cutoff = length < 6 ? 0.8 : length < 20 ? 2.5 : length < 250 ? 8 : length < 800 ? 25 : 80;
  const Surface& surface = part.faces[face].surface;
  if (given.undulations == 0) given.undulations = 2 * surface.radius < 25 ? 15 : 50;
  if (!has_axis(surface.type)) given.undulations = 0;
  return given;
}

SampledFace lay_out_samples(const PartModel& part, const TriangleIndex& index, const NominalFeature& nominal,
                            const SampleLayout& layout) {
  SampledFace face{nominal, layout, filter_for(part, nominal.face, layout.filter),
                   first_direction_of(nominal)};
  const Vector3& axis = nominal.surface.axis;
  if (!layout.direction.isZero())
    face.along = (layout.direction - layout.direction.dot(axis) * axis).normalized();
  for (const PartFace& piece : part.faces) face.area += piece.group == nominal.face ? piece.area : 0;
  for (const Area& area : layout.areas) face.areas.emplace_back(area, nominal.surface);
  for (const AreaOnSurface& area : face.areas) SampleMaker(part, index, face, &area).lay();
  if (face.areas.empty()) SampleMaker(part, index, face, nullptr).lay();
  if (is_flat(nominal)) tie_to_corners(face);
  double whole = 0;
  for (const SamplePoint& sample : face.samples) whole += sample.area;
  for (SamplePoint& sample : face.samples) sample.area /= whole;
  return face;
}

std::vector<Vector3> samples_as_made(const SampledFace& face, const Feature& made) {
  const Surface& designed = face.nominal.surface;
  const Surface element = surface_of(made.element);
  const Vector3 centre = made.centre.value();
  const Matrix3 turn = pose_of(least_turn(designed.axis, element.axis)).rotation;
  std::vector<Vector3> points;
  points.reserve(face.samples.size());
  for (std::size_t i = 0; i < face.samples.size(); ++i) {
    Vector3 arm = face.samples[i].point - designed.point;
    if (is_flat(face.nominal)) {
      const auto& [corner, weights] = face.between_corners[i];
      points.emplace_back(centre + weights[0] * (made.points[corner].value() - centre) +
                          weights[1] * (made.points[(corner + 1) % made.points.size()].value() - centre));
    } else if (designed.type == SurfaceType::freeform) {
      points.push_back(face.samples[i].point);
    } else {
      if (has_axis(designed.type)) {
        const double length = (face.nominal.corners[1].point - face.nominal.corners[0].point).norm();
        const double stretch = (made.points[1].value() - made.points[0].value()).norm() / length;
        arm += (length > 0 ? stretch - 1 : 0) * arm.dot(designed.axis) * designed.axis;
      }
      points.push_back(project(element, centre + turn * arm));
    }
  }
  return points;
}

}  // namespace twinfleet::inline metrology
