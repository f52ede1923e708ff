#include "metrology/check_gauge.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/units.hpp"
#include "metrology/datum_frame.hpp"

namespace twinfleet {
namespace {

using Kind = CharacteristicType;

bool has_direction(const Extent& extent) { return extent.surface.type != SurfaceType::sphere; }

std::span<const Extent> toleranced_in(const Gauge& gauge) {
  return std::span(gauge.extents).subspan(gauge.characteristic.datums.size());
}

/// Whether this extent only carries a datum target.
bool is_target(const Gauge& gauge, std::size_t extent) {
  if (!gauge.characteristic.scanned) return false;
  for (const DatumRule& datum : gauge.characteristic.scanned->datums) {
    if (extent < datum.faces) return !datum.targets.empty();
    extent -= datum.faces;
  }
  return false;
}

void check_pattern(const Gauge& gauge) {
  if (gauge.characteristic.datums.empty() || gauge.characteristic.faces.size() == 1) return;
  const TwistFrame frame{gauge.extents.back().surface.point, 100};
  const Freedom freedom = freedom_left_by_datums(gauge, frame);
  for (const Extent& extent : toleranced_in(gauge)) {
    require_of_gauge(freedom_after(freedom, extent.surface, frame).cols() == freedom.cols(),
                     "its datums leave the pattern free to move",
                     "Add a datum, or give each face a position of its own.");
  }
}

void check_orientation(Kind type, const Extent& extent, const Extent& datum) {
  require_of_gauge(has_direction(extent) && has_direction(datum), "a sphere has no direction",
                   "Name a plane or an axis.");
  require_of_gauge(extent.surface.type != SurfaceType::torus, "a torus's axis has no length",
                   "Use an angle, or in a plan a profile.");
  const Vector3& axis = extent.surface.axis;
  double angle = std::atan2(axis.cross(datum.surface.axis).norm(), std::abs(axis.dot(datum.surface.axis)));
  if (is_flat(extent) != is_flat(datum)) angle = 90 * degree - angle;
  const double wanted = type == Kind::parallelism ? 0 : 90 * degree;
  require_of_gauge(
      type == Kind::angularity || std::abs(angle - wanted) < least_angle,
      fmt::format("as designed, the face lies at {:.2f} degrees to its first datum", angle / degree),
      "Check the faces, or use an angularity.");
}

void check_about_axis(const Gauge& gauge, const Extent& extent) {
  const Kind type = gauge.characteristic.type;
  const Extent* datum = datum_axis_of(gauge);
  require_of_gauge(datum != nullptr && (is_runout(type) || !is_flat(extent)), "a plane has no axis",
                   "Name round faces.");
  const Surface& axis = datum->surface;
  const Vector3 arm = extent.surface.point - axis.point;
  require_of_gauge((is_flat(extent) || arm.cross(axis.axis).norm() < 0.01) &&
                       (!has_direction(extent) || parallel(extent.surface.axis, axis.axis)),
                   "the faces are not coaxial as designed",
                   is_runout(type) ? "Use a profile." : "Use a position.");
  require_of_gauge(
      !is_runout(type) || (has_direction(*datum) && (is_flat(extent) || has_axis(extent.surface.type))),
      "a run-out is of a plane, a cylinder or a cone, about an axis", "Use a profile.");
}

void check_form(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  require_of_gauge(c.datums.empty(), fmt::format("a {} has no datums", name_of(c.type)), "Leave them out.");
  for (const Extent& extent : gauge.extents) {
    const SurfaceType type = extent.surface.type;
    const bool suits = c.type == Kind::flatness       ? is_flat(extent)
                       : c.type == Kind::cylindricity ? type == SurfaceType::cylinder
                       : c.type == Kind::roundness    ? has_axis(type) || type == SurfaceType::sphere
                                                      : has_axis(type) || is_flat(extent);
    require_of_gauge(
        suits,
        fmt::format("face {} is a {}, which has no {}", extent.face + 1, name_of(type), name_of(c.type)),
        "Check the face's number, or use a profile.");
  }
}

/// Of the zones that ideal faces have no use for, or no closed form.
void check_ideal(const Gauge& gauge) {
  const Kind type = gauge.characteristic.type;
  const auto suits = [&](const Extent& extent) {
    if (type == Kind::profile) return is_flat(extent);
    if (is_runout(type)) return extent.surface.type != SurfaceType::cone;
    return !is_form(type) && type != Kind::symmetry && type != Kind::line_profile;
  };
  require_of_gauge(std::ranges::all_of(toleranced_in(gauge), suits),
                   fmt::format("assembled faces are ideal, and have no such {}", name_of(type)),
                   "Use a position, or put it in the part's inspection plan.");
  if (type == Kind::position || type == Kind::profile) check_pattern(gauge);
}

void check_distance(const Gauge& gauge) {
  for (std::size_t k = 0; k < 2; ++k) {
    const Extent& round = gauge.extents[k];
    const bool along_axis = has_axis(round.surface.type) && is_flat(gauge.extents[1 - k]) &&
                            std::abs(round.surface.axis.dot(gauge.extents[1 - k].surface.axis)) > least_angle;
    require_of_gauge(
        !along_axis || std::ranges::all_of(round.corners, &Corner::follows),
        fmt::format("face {} has no sharp ends, and so no middle along its axis", round.face + 1),
        "Measure to a face that ends it, or use a position.");
  }
}

void check_zone(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  require_of_gauge((c.scanned ? c.scanned->datums.size() : c.datums.size()) <= 3,
                   "it has more than three datums", "Give one, two or three.");
  if (!c.scanned) check_ideal(gauge);
  if (is_form(c.type)) return check_form(gauge);
  if (!needs_datum(c.type)) return;
  require_of_gauge(!c.datums.empty(), fmt::format("a {} needs a datum", name_of(c.type)),
                   "Name one in `datums`.");
  for (const Extent& extent : toleranced_in(gauge)) {
    // Targets may lie on faces of any direction.
    if (is_orientation(c.type))
      check_orientation(is_target(gauge, 0) ? Kind::angularity : c.type, extent,
                        is_target(gauge, 0) ? extent : gauge.extents.front());
    if (c.type == Kind::coaxiality || is_runout(c.type)) check_about_axis(gauge, extent);
  }
}

void check_angle(const Gauge& gauge) {
  const std::vector<Extent>& extents = gauge.extents;
  require_of_gauge(extents.size() >= 2 && extents.size() <= 4, "an angle needs two directions",
                   "Name two faces; two round faces in brackets stand for the line through their centres.");
  for (std::size_t k = 0; k < extents.size(); ++k) {
    const bool in_line = extents.size() == 4 || (extents.size() == 3 && k > 0);
    require_of_gauge(in_line || has_direction(extents[k]), "a sphere has no direction",
                     "Name a plane or an axis.");
  }
}

void check_types(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  for (std::size_t k = 0; k < gauge.extents.size(); ++k) {
    const Extent& extent = gauge.extents[k];
    const SurfaceType type = extent.surface.type;
    const bool is_datum = k < c.datums.size();
    if (is_target(gauge, k)) continue;
    require_of_gauge(type != SurfaceType::freeform || (c.scanned && is_profile(c.type) && !is_datum),
                     fmt::format("face {} is freeform", extent.face + 1),
                     "Name a plane, a cylinder, a cone, a sphere or a torus.");
    require_of_gauge(!c.scanned || !is_datum || can_be_datum(type),
                     fmt::format("face {} is a torus, and cannot be a datum", extent.face + 1),
                     "Choose a plane, a cylinder, a cone or a sphere.");
    require_of_gauge(!extent.corners.empty() || !(has_axis(type) || is_flat(extent)),
                     fmt::format("face {} could not be meshed", extent.face + 1),
                     "Repair the part in your CAD system.");
  }
}

}  // namespace

void require_of_gauge(bool holds, std::string cause, std::string remedy) {
  if (!holds) throw Error{{.cause = std::move(cause), .remedy = std::move(remedy)}};
}

void check_gauge(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  require_of_gauge(!c.faces.empty(), "it names no face", "List them in `faces`.");
  check_types(gauge);
  if (is_zone(c.type)) return check_zone(gauge);
  require_of_gauge(c.datums.empty(), fmt::format("a {} has no datums", name_of(c.type)),
                   "List all of its faces in `faces`.");
  if (c.type == Kind::angle) return check_angle(gauge);
  const auto is_bore = [](const Extent& e) {
    return e.surface.type == SurfaceType::cylinder && e.surface.sense < 0;
  };
  if (c.type == Kind::clearance && c.faces.size() > 2) {
    const auto in_line = [&](const Extent& e) {
      return e.surface.type == SurfaceType::cylinder &&
             parallel(e.surface.axis, gauge.extents.front().surface.axis);
    };
    require_of_gauge(std::ranges::all_of(gauge.extents, in_line) &&
                         std::ranges::count_if(gauge.extents, is_bore) + 1 == std::ssize(gauge.extents),
                     "these are not one shaft and its bores",
                     "Name two faces, or a shaft and the bores that it must pass.");
  } else if (c.type == Kind::width) {
    require_of_gauge(c.faces.size() == 2 && opposed(gauge.extents[0].surface, gauge.extents[1].surface),
                     "a width needs two parallel planes that face opposite ways",
                     "Name both sides of a slot or a wall, or use a distance.");
  } else if (c.type == Kind::depth) {
    const auto is = [&](std::size_t k, SurfaceType type) {
      return gauge.extents[k].surface.type == type &&
             parallel(gauge.extents[k].surface.axis, gauge.extents[0].surface.axis);
    };
    require_of_gauge(c.faces.size() == 3 && is(0, SurfaceType::plane) && is(1, SurfaceType::cylinder) &&
                         is(2, SurfaceType::cone),
                     "a depth needs a plane, a bore that is square to it, and the cone in which that ends",
                     "Name them in this order. To a flat bottom, use a distance.");
  } else if (c.type == Kind::cone_angle) {
    require_of_gauge(c.faces.size() == 1 && gauge.extents.front().surface.type == SurfaceType::cone,
                     "a cone-angle needs one cone", "Check the face's number, or use an angle.");
  } else if (c.type == Kind::distance || c.type == Kind::clearance) {
    require_of_gauge(c.faces.size() == 2, fmt::format("a {} needs two faces", name_of(c.type)),
                     "List them in `faces`.");
    if (c.type == Kind::distance) check_distance(gauge);
  } else {
    require_of_gauge(c.faces.size() == 1 && !is_flat(gauge.extents.front()),
                     fmt::format("a {} needs one round face", name_of(c.type)),
                     "Name a cylinder, a cone, a sphere or a torus.");
    const Extent& round = gauge.extents.front();
    require_of_gauge(
        round.surface.type != SurfaceType::cone || std::ranges::any_of(round.corners, &Corner::on_plane),
        fmt::format("no plane ends this cone, so nothing says where its {} is taken", name_of(c.type)),
        "Use a distance from a plane to it, or a profile.");
  }
}

std::vector<Datum> datums_of(const Gauge& gauge, const TwistFrame& frame) {
  const Characteristic& c = gauge.characteristic;
  std::vector<Datum> datums;
  auto extent = gauge.extents.begin();
  for (const DatumRule& rule : c.scanned ? c.scanned->datums : std::vector<DatumRule>(c.datums.size())) {
    DatumDesign design{{}, rule.criterion, !rule.targets.empty()};
    for (std::size_t k = 0; k < rule.faces; ++k, ++extent)
      design.surfaces.push_back(design.of_targets ? rule.targets[k].tangent : extent->surface);
    datums.emplace_back(std::move(design), datums.empty() ? full_freedom() : datums.back().freedom(), frame);
  }
  return datums;
}

Freedom freedom_left_by_datums(const Gauge& gauge, const TwistFrame& frame) {
  const std::vector<Datum> datums = datums_of(gauge, frame);
  return datums.empty() ? full_freedom() : datums.back().freedom();
}

}  // namespace twinfleet
