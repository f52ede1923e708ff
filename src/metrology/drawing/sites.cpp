#include "metrology/drawing/sites.hpp"

#include <fmt/format.h>

#include <numbers>
#include <set>

#include "geometry/polygon.hpp"
#include "metrology/check_gauge.hpp"

namespace twinfleet {
namespace {

constexpr double sites_per_cutoff = 3;
constexpr double whole_turn = 2 * std::numbers::pi;

/// From `low` to `high` inclusive, at most `step` apart.
std::vector<double> stations(double low, double high, double step, int least = 2) {
  const int gaps = std::max(least, static_cast<int>(std::ceil((high - low) / step - 1e-6)));
  std::vector<double> values;
  for (int k = 0; k <= gaps; ++k) values.push_back(low + (high - low) * k / gaps);
  return values;
}

Vector3 longest_side(const Extent& extent) {
  Vector3 longest = 1e-9 * frame_about(extent.surface.axis).row(0);
  for (std::size_t k = 0; k < extent.corners.size() && is_flat(extent) && !extent.rim; ++k) {
    const Vector3 side = extent.corners[(k + 1) % extent.corners.size()].point - extent.corners[k].point;
    if (side.norm() > 1.0001 * longest.norm()) longest = side;
  }
  return longest.normalized();
}

class SiteMaker {
 public:
  SiteMaker(const PartModel& part, const TriangleIndex& index, SitedFace& face)
      : part_(part), index_(index), face_(face), surface_(face.extent.surface) {
    for (std::uint32_t t = 0; t < part.mesh.triangles.size(); ++t) {
      if (!is_ours(t)) continue;
      triangles_.push_back(t);
      for (const std::uint32_t corner : part.mesh.triangles[t]) corners_.push_back(part.mesh.points[corner]);
    }
  }

  void lay_lines() {
    const Vector3 across = surface_.axis.cross(face_.along);
    const std::vector<double> columns = stations_along(face_.along, step());
    const std::vector<double> rows = stations_along(across, step());
    allow(static_cast<double>(rows.size()) * static_cast<double>(columns.size()));
    for (const double v : rows) {
      for (const double u : columns)
        offer({surface_.point + u * face_.along + v * across, surface_.axis, face_.rows}, step());
      ++face_.rows;
    }
  }

  void lay_circles(const Vector3& pole) {
    double least = HUGE_VAL;
    double most = 0;
    for (const Vector3& corner : corners_) {
      least = std::min(least, (corner - pole).norm());
      most = std::max(most, (corner - pole).norm());
    }
    allow(4 * square(most / step()));
    std::vector<double> radii = stations(least, most, step());
    for (int k = 1; least - k * step() > 0; ++k) radii.push_back(least - k * step());
    for (const double radius : radii) {
      const int count = std::max(24, static_cast<int>(whole_turn * radius / step()));
      for (int k = 0; k < count; ++k) {
        const double angle = whole_turn * k / count;
        offer({pole + radius * outwards(angle), surface_.axis, face_.rows, no_index,
               whole_turn * radius / count / step()},
              step());
      }
      ++face_.rows;
    }
  }

  void lay_rings() {
    const std::vector<double> levels = stations_along(surface_.axis, step() * std::cos(surface_.angle));
    face_.columns = static_cast<std::uint32_t>(sites_per_cutoff * face_.layout.filter.undulations);
    allow(static_cast<double>(levels.size()) * face_.columns);
    for (const double level : levels) {
      const double radius = surface_.radius + level * std::tan(surface_.angle);
      for (std::uint32_t k = 0; k < face_.columns && radius > 1e-4 * part_.size; ++k) {
        const double angle = whole_turn * k / face_.columns;
        const Vector3 point = surface_.point + level * surface_.axis + radius * outwards(angle);
        offer({point, foot_on(surface_, point).normal, face_.rows, k, radius},
              std::min(step(), whole_turn * radius / face_.columns));
      }
      ++face_.rows;
    }
  }

  /// One in each cube of the step's size that the face passes through.
  void scatter() {
    const Tessellation& mesh = part_.mesh;
    allow(10 * face_.area / square(step()));
    std::set<std::array<int, 3>> taken;
    for (const std::uint32_t t : triangles_) {
      Matrix3 corners;
      for (int k = 0; k < 3; ++k) corners.col(k) = mesh.points[mesh.triangles[t][k]];
      const auto cuts = [&](int k) {
        return 1 + static_cast<int>(2 * (corners.col(k) - corners.col(0)).norm() / step());
      };
      for (int a = 0; a <= cuts(1); ++a) {
        for (int b = 0; b * cuts(1) <= (cuts(1) - a) * cuts(2); ++b) {
          Vector3 weights(0, 1.0 * a / cuts(1), 1.0 * b / cuts(2));
          weights[0] = 1 - weights.sum();
          const Eigen::Array3i cube = (corners * weights / step()).array().floor().cast<int>();
          if (!taken.insert({cube.x(), cube.y(), cube.z()}).second) continue;
          const bool exact = surface_.type != SurfaceType::freeform;
          const Vector3 point = exact ? project(surface_, corners * weights) : mesh.curved_point(t, weights);
          face_.sites.push_back(
              {point, exact ? foot_on(surface_, point).normal : mesh.normal_at(t, weights)});
        }
      }
    }
  }

 private:
  static constexpr double border_area = 0.25;

  [[nodiscard]] double step() const { return face_.layout.filter.cutoff / sites_per_cutoff; }
  [[nodiscard]] bool is_ours(std::uint32_t triangle) const {
    return part_.faces[part_.mesh.faces[triangle]].group == face_.extent.face;
  }
  [[nodiscard]] Vector3 outwards(double angle) const {
    return std::cos(angle) * face_.along + std::sin(angle) * surface_.axis.cross(face_.along);
  }

  [[nodiscard]] std::vector<double> stations_along(const Vector3& direction, double spacing) const {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const Vector3& corner : corners_) {
      low = std::min(low, direction.dot(corner - surface_.point));
      high = std::max(high, direction.dot(corner - surface_.point));
    }
    allow((high - low) / spacing);
    return stations(low, high, spacing);
  }

  void allow(double count) const {
    constexpr double most_sites = 200'000;
    require_of_gauge(count <= most_sites,
                     fmt::format("a filter of {:g} mm is too fine for face {}", face_.layout.filter.cutoff,
                                 face_.extent.face + 1),
                     "Give a longer cutoff, or fewer undulations.");
  }

  /// Keeps a site that lies on the face, and puts one that lies just beside it on the border.
  void offer(Site site, double spacing) {
    const double chords = 3e-4 * part_.bounds.diagonal().norm();
    const auto nearest =
        index_.closest(site.point, spacing + chords, [&](std::uint32_t t) { return is_ours(t); });
    if (!nearest) return;
    const double beside = (nearest->point - site.point).cross(site.normal).norm();
    if (beside > std::min(chords, 0.3 * spacing)) {
      if (beside > 0.95 * spacing) return;
      const Vector3 point = project(surface_, nearest->point);
      site = {point, foot_on(surface_, point).normal, no_index, no_index, border_area * site.area};
    }
    face_.sites.push_back(site);
  }

  const PartModel& part_;
  const TriangleIndex& index_;
  SitedFace& face_;
  const Surface& surface_;
  std::vector<std::uint32_t> triangles_;
  std::vector<Vector3> corners_;
};

/// A zone's extremes are often at the corners, so each is a site; and the sites follow them.
void tie_to_corners(SitedFace& face) {
  const Surface& plane = face.extent.surface;
  Eigen::Matrix<double, 2, 3> flatten;
  flatten << face.along.transpose(), plane.axis.cross(face.along).transpose();
  std::vector<Vector2> corners;
  for (const Corner& corner : face.extent.corners) {
    corners.emplace_back(flatten * (corner.point - plane.point));
    face.sites.push_back({corner.point, plane.axis, no_index, no_index, 0.01});
  }
  for (const Site& site : face.sites) {
    const Vector2 at = flatten * (site.point - plane.point);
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

Filter filter_for(const PartModel& part, std::uint32_t face, Filter given) {
  Box bounds;
  for (const PartFace& other : part.faces) {
    if (other.group == part.faces[face].group) bounds.extend(other.bounds);
  }
  // Of the standards' series, long enough to calm a scanner's noise, and short beside the face.
  const double length = bounds.sizes().maxCoeff();
  if (std::isnan(given.cutoff))
    given.cutoff = length < 6 ? 0.8 : length < 20 ? 2.5 : length < 250 ? 8 : length < 800 ? 25 : 80;
  const Surface& surface = part.faces[face].surface;
  if (given.undulations == 0) given.undulations = 2 * surface.radius < 25 ? 15 : 50;
  if (!has_axis(surface.type)) given.undulations = 0;
  return given;
}

SitedFace lay_out_sites(const PartModel& part, const TriangleIndex& index, const Extent& extent,
                        const SiteLayout& layout) {
  SitedFace face{extent, layout, longest_side(extent)};
  const Vector3& axis = extent.surface.axis;
  if (!layout.direction.isZero())
    face.along = (layout.direction - layout.direction.dot(axis) * axis).normalized();
  for (const PartFace& piece : part.faces) face.area += piece.group == extent.face ? piece.area : 0;
  SiteMaker maker(part, index, face);
  if (has_axis(extent.surface.type)) {
    maker.lay_rings();
  } else if (!is_flat(extent)) {
    maker.scatter();
  } else {
    if (layout.pole) maker.lay_circles(project(extent.surface, *layout.pole));
    if (!layout.pole) maker.lay_lines();
    tie_to_corners(face);
  }
  double whole = 0;
  for (const Site& site : face.sites) whole += site.area;
  for (Site& site : face.sites) site.area /= whole;
  return face;
}

std::vector<Vector3> sites_as_made(const SitedFace& face, const Feature& made) {
  const Surface& designed = face.extent.surface;
  const Surface element = surface_of(made.element);
  const Vector3 centre = made.centre.value();
  const Matrix3 turn = pose_of(least_turn(designed.axis, element.axis)).rotation;
  std::vector<Vector3> points;
  points.reserve(face.sites.size());
  for (std::size_t i = 0; i < face.sites.size(); ++i) {
    Vector3 arm = face.sites[i].point - designed.point;
    if (is_flat(face.extent)) {
      const auto& [corner, weights] = face.between_corners[i];
      points.emplace_back(centre + weights[0] * (made.points[corner].value() - centre) +
                          weights[1] * (made.points[(corner + 1) % made.points.size()].value() - centre));
    } else if (designed.type == SurfaceType::freeform) {
      points.push_back(face.sites[i].point);
    } else {
      if (has_axis(designed.type)) {
        const double length = (face.extent.corners[1].point - face.extent.corners[0].point).norm();
        const double stretch = (made.points[1].value() - made.points[0].value()).norm() / length;
        arm += (length > 0 ? stretch - 1 : 0) * arm.dot(designed.axis) * designed.axis;
      }
      points.push_back(project(element, centre + turn * arm));
    }
  }
  return points;
}

}  // namespace twinfleet
