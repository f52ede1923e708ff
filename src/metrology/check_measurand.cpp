#include "metrology/check_measurand.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/units.hpp"
#include "metrology/datum_frame.hpp"

namespace twinfleet::inline metrology {
namespace {

using Kind = CharacteristicType;

bool has_direction(const NominalFeature& extent) { return extent.surface.type != SurfaceType::sphere; }

std::span<const NominalFeature> toleranced_in(const Measurand& measurand) {
  return std::span(measurand.extents).subspan(measurand.characteristic.datums.size());
}

/// Whether this extent only carries a datum target.
bool is_target(const Measurand& measurand, std::size_t extent) {
  if (!measurand.characteristic.scanned) return false;
  for (const DatumRule& datum : measurand.characteristic.scanned->datums) {
    if (extent < datum.faces) return !datum.targets.empty();
    extent -= datum.faces;
  }
  return false;
}

void check_pattern(const Measurand& measurand) {
  if (measurand.characteristic.datums.empty() || measurand.characteristic.faces.size() == 1) return;
  const TwistFrame frame{measurand.extents.back().surface.point, 100};
  const Freedom freedom = freedom_left_by_datums(measurand, frame);
  for (const NominalFeature& extent : toleranced_in(measurand)) {
    require_measurable(freedom_after(freedom, extent.surface, frame).cols() == freedom.cols(),
                       "its datums leave the pattern free to move",
                       "Add a datum, or give each face a position of its own.");
  }
}

void check_orientation(Kind type, const NominalFeature& extent, const NominalFeature& datum) {
  require_measurable(has_direction(extent) && has_direction(datum), "a sphere has no direction",
                     "Name a plane or an axis.");
  require_measurable(extent.surface.type != SurfaceType::torus, "a torus's axis has no length",
                     "Use an angle, or in a plan a profile.");
  const Vector3& axis = extent.surface.axis;
  double angle = std::atan2(axis.cross(datum.surface.axis).norm(), std::abs(axis.dot(datum.surface.axis)));
  if (is_flat(extent) != is_flat(datum)) angle = 90 * degree - angle;
  const double wanted = type == Kind::parallelism ? 0 : 90 * degree;
  require_measurable(
      type == Kind::angularity || std::abs(angle - wanted) < least_angle,
      fmt::format("as designed, the face lies at {:.2f} degrees to its first datum", angle / degree),
      "Check the faces, or use an angularity.");
}

void check_about_axis(const Measurand& measurand, const NominalFeature& extent) {
  const Kind type = measurand.characteristic.type;
  const NominalFeature* datum = datum_axis_of(measurand);
  require_measurable(datum != nullptr && (is_runout(type) || !is_flat(extent)), "a plane has no axis",
                     "Name round faces.");
  const Surface& axis = datum->surface;
  const Vector3 arm = extent.surface.point - axis.point;
  require_measurable((is_flat(extent) || arm.cross(axis.axis).norm() < 0.01) &&
                         (!has_direction(extent) || parallel(extent.surface.axis, axis.axis)),
                     "the faces are not coaxial as designed",
                     is_runout(type) ? "Use a profile." : "Use a position.");
  require_measurable(
      !is_runout(type) || (has_direction(*datum) && (is_flat(extent) || has_axis(extent.surface.type))),
      "a run-out is of a plane, a cylinder or a cone, about an axis", "Use a profile.");
}

void check_form(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  require_measurable(c.datums.empty(), fmt::format("a {} has no datums", name_of(c.type)), "Leave them out.");
  for (const NominalFeature& extent : measurand.extents) {
    const SurfaceType type = extent.surface.type;
    const bool suits = c.type == Kind::flatness       ? is_flat(extent)
                       : c.type == Kind::cylindricity ? type == SurfaceType::cylinder
                       : c.type == Kind::roundness    ? has_axis(type) || type == SurfaceType::sphere
                                                      : has_axis(type) || is_flat(extent);
    require_measurable(
        suits,
        fmt::format("face {} is a {}, which has no {}", extent.face + 1, name_of(type), name_of(c.type)),
        "Check the face's number, or use a profile.");
  }
}

/// Of the zones that ideal faces have no use for, or no closed form.
void check_ideal(const Measurand& measurand) {
  const Kind type = measurand.characteristic.type;
  const auto suits = [&](const NominalFeature& extent) {
    if (type == Kind::profile) return is_flat(extent);
    if (is_runout(type)) return extent.surface.type != SurfaceType::cone;
    return !is_form(type) && type != Kind::symmetry && type != Kind::line_profile;
  };
  require_measurable(std::ranges::all_of(toleranced_in(measurand), suits),
                     fmt::format("assembled faces are ideal, and have no such {}", name_of(type)),
                     "Use a position, or put it in the part's inspection plan.");
  if (type == Kind::position || type == Kind::profile) check_pattern(measurand);
}

void check_distance(const Measurand& measurand) {
  for (std::size_t k = 0; k < 2; ++k) {
    const NominalFeature& round = measurand.extents[k];
    const bool along_axis =
        has_axis(round.surface.type) && is_flat(measurand.extents[1 - k]) &&
        std::abs(round.surface.axis.dot(measurand.extents[1 - k].surface.axis)) > least_angle;
    require_measurable(
        !along_axis || std::ranges::all_of(round.corners, &Corner::follows),
        fmt::format("face {} has no sharp ends, and so no middle along its axis", round.face + 1),
        "Measure to a face that ends it, or use a position.");
  }
}

void check_zone(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  require_measurable((c.scanned ? c.scanned->datums.size() : c.datums.size()) <= 3,
                     "it has more than three datums", "Give one, two or three.");
  if (!c.scanned) check_ideal(measurand);
  if (is_form(c.type)) return check_form(measurand);
  if (!needs_datum(c.type)) return;
  require_measurable(!c.datums.empty(), fmt::format("a {} needs a datum", name_of(c.type)),
                     "Name one in `datums`.");
  for (const NominalFeature& extent : toleranced_in(measurand)) {
    // Targets may lie on faces of any direction.
    if (is_orientation(c.type))
      check_orientation(is_target(measurand, 0) ? Kind::angularity : c.type, extent,
                        is_target(measurand, 0) ? extent : measurand.extents.front());
    if (c.type == Kind::coaxiality || is_runout(c.type)) check_about_axis(measurand, extent);
  }
}

void check_angle(const Measurand& measurand) {
  const std::vector<NominalFeature>& extents = measurand.extents;
  require_measurable(extents.size() >= 2 && extents.size() <= 4, "an angle needs two directions",
                     "Name two faces; two round faces in brackets stand for the line through their centres.");
  for (std::size_t k = 0; k < extents.size(); ++k) {
    const bool in_line = extents.size() == 4 || (extents.size() == 3 && k > 0);
    require_measurable(in_line || has_direction(extents[k]), "a sphere has no direction",
                       "Name a plane or an axis.");
  }
}

void check_types(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  for (std::size_t k = 0; k < measurand.extents.size(); ++k) {
    const NominalFeature& extent = measurand.extents[k];
    const SurfaceType type = extent.surface.type;
    const bool is_datum = k < c.datums.size();
    if (is_target(measurand, k)) continue;
    require_measurable(type != SurfaceType::freeform || (c.scanned && is_profile(c.type) && !is_datum),
                       fmt::format("face {} is freeform", extent.face + 1),
                       "Name a plane, a cylinder, a cone, a sphere or a torus.");
    require_measurable(!c.scanned || !is_datum || can_be_datum(type),
                       fmt::format("face {} is a torus, and cannot be a datum", extent.face + 1),
                       "Choose a plane, a cylinder, a cone or a sphere.");
    require_measurable(!extent.corners.empty() || !(has_axis(type) || is_flat(extent)),
                       fmt::format("face {} could not be meshed", extent.face + 1),
                       "Repair the part in your CAD system.");
  }
}

}  // namespace

void require_measurable(bool holds, std::string cause, std::string remedy) {
  if (!holds) throw Error{{.cause = std::move(cause), .remedy = std::move(remedy)}};
}

void check_measurand(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  require_measurable(!c.faces.empty(), "it names no face", "List them in `faces`.");
  check_types(measurand);
  if (is_zone(c.type)) return check_zone(measurand);
  require_measurable(c.datums.empty(), fmt::format("a {} has no datums", name_of(c.type)),
                     "List all of its faces in `faces`.");
  if (c.type == Kind::angle) return check_angle(measurand);
  const auto is_bore = [](const NominalFeature& e) {
    return e.surface.type == SurfaceType::cylinder && e.surface.sense < 0;
  };
  if (c.type == Kind::clearance && c.faces.size() > 2) {
    const auto in_line = [&](const NominalFeature& e) {
      return e.surface.type == SurfaceType::cylinder &&
             parallel(e.surface.axis, measurand.extents.front().surface.axis);
    };
    require_measurable(
        std::ranges::all_of(measurand.extents, in_line) &&
            std::ranges::count_if(measurand.extents, is_bore) + 1 == std::ssize(measurand.extents),
        "these are not one shaft and its bores",
        "Name two faces, or a shaft and the bores that it must pass.");
  } else if (c.type == Kind::width) {
    require_measurable(
        c.faces.size() == 2 && opposed(measurand.extents[0].surface, measurand.extents[1].surface),
        "a width needs two parallel planes that face opposite ways",
        "Name both sides of a slot or a wall, or use a distance.");
  } else if (c.type == Kind::depth) {
    const auto is = [&](std::size_t k, SurfaceType type) {
      return measurand.extents[k].surface.type == type &&
             parallel(measurand.extents[k].surface.axis, measurand.extents[0].surface.axis);
    };
    require_measurable(c.faces.size() == 3 && is(0, SurfaceType::plane) && is(1, SurfaceType::cylinder) &&
                           is(2, SurfaceType::cone),
                       "a depth needs a plane, a bore that is square to it, and the cone in which that ends",
                       "Name them in this order. To a flat bottom, use a distance.");
  } else if (c.type == Kind::cone_angle) {
    require_measurable(c.faces.size() == 1 && measurand.extents.front().surface.type == SurfaceType::cone,
                       "a cone-angle needs one cone", "Check the face's number, or use an angle.");
  } else if (c.type == Kind::distance || c.type == Kind::clearance) {
    require_measurable(c.faces.size() == 2, fmt::format("a {} needs two faces", name_of(c.type)),
                       "List them in `faces`.");
    if (c.type == Kind::distance) check_distance(measurand);
  } else {
    require_measurable(c.faces.size() == 1 && !is_flat(measurand.extents.front()),
                       fmt::format("a {} needs one round face", name_of(c.type)),
                       "Name a cylinder, a cone, a sphere or a torus.");
    const NominalFeature& round = measurand.extents.front();
    require_measurable(
        round.surface.type != SurfaceType::cone || std::ranges::any_of(round.corners, &Corner::on_plane),
        fmt::format("no plane ends this cone, so nothing says where its {} is taken", name_of(c.type)),
        "Use a distance from a plane to it, or a profile.");
  }
}

std::vector<Datum> datums_of(const Measurand& measurand, const TwistFrame& frame) {
  const Characteristic& c = measurand.characteristic;
  std::vector<Datum> datums;
  auto extent = measurand.extents.begin();
  for (const DatumRule& rule : c.scanned ? c.scanned->datums : std::vector<DatumRule>(c.datums.size())) {
    DatumDesign design{{}, rule.criterion, !rule.targets.empty()};
    for (std::size_t k = 0; k < rule.faces; ++k, ++extent)
      design.surfaces.push_back(design.of_targets ? rule.targets[k].tangent : extent->surface);
    datums.emplace_back(std::move(design), datums.empty() ? full_freedom() : datums.back().freedom(), frame);
  }
  return datums;
}

Freedom freedom_left_by_datums(const Measurand& measurand, const TwistFrame& frame) {
  const std::vector<Datum> datums = datums_of(measurand, frame);
  return datums.empty() ? full_freedom() : datums.back().freedom();
}

}  // namespace twinfleet::inline metrology
