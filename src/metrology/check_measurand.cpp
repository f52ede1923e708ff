#include "metrology/check_measurand.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/units.hpp"

namespace twinfleet::inline metrology {
namespace {

using Kind = CharacteristicType;

bool has_direction(const NominalFeature& nominal) { return nominal.surface.type != SurfaceType::sphere; }

std::span<const NominalFeature> toleranced_in(const Measurand& measurand) {
  return std::span(measurand.nominals).subspan(measurand.characteristic.datums.size());
}

/// Whether this nominal feature only carries a datum target.
bool is_target(const Measurand& measurand, std::size_t nominal) {
  if (!measurand.characteristic.scanned) return false;
  for (const DatumRule& datum : measurand.characteristic.scanned->datums) {
    if (nominal < datum.faces) return !datum.targets.empty();
    nominal -= datum.faces;
  }
  return false;
}

void check_pattern(const Measurand& measurand) {
  if (measurand.characteristic.datums.empty() || measurand.characteristic.faces.size() == 1) return;
  const TwistFrame frame{measurand.nominals.back().surface.point, 100};
  const Freedom freedom = freedom_left_by_datums(measurand, frame);
  for (const NominalFeature& nominal : toleranced_in(measurand)) {
    require_measurable(freedom_after(freedom, nominal.surface, frame).cols() == freedom.cols(),
                       "its datums leave the pattern free to move",
                       "Add a datum, or give each face a position of its own.");
  }
}

/// Of the zones that ideal faces have no use for, or no closed form.
void check_ideal(const Measurand& measurand) {
  const Kind type = measurand.characteristic.type;
  const auto suits = [&](const NominalFeature& nominal) {
    if (type == Kind::profile) return is_flat(nominal);
    if (is_runout(type)) return nominal.surface.type != SurfaceType::cone;
    return info_of(type).read != nullptr;
  };
  require_measurable(std::ranges::all_of(toleranced_in(measurand), suits),
                     fmt::format("assembled faces are ideal, and have no such {}", name_of(type)),
                     "Use a position, or put it in the part's inspection plan.");
  if (has_trait(type, trait::basic)) check_pattern(measurand);
}

void check_zone(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  require_measurable((c.scanned ? c.scanned->datums.size() : c.datums.size()) <= 3,
                     "it has more than three datums", "Give one, two or three.");
  if (!c.scanned) check_ideal(measurand);
  require_measurable(!needs_datum(c.type) || !c.datums.empty(),
                     fmt::format("a {} needs a datum", name_of(c.type)), "Name one in `datums`.");
}

void check_two_faces(const Characteristic& c) {
  require_measurable(c.faces.size() == 2, fmt::format("a {} needs two faces", name_of(c.type)),
                     "List them in `faces`.");
}

void check_types(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  for (std::size_t k = 0; k < measurand.nominals.size(); ++k) {
    const NominalFeature& nominal = measurand.nominals[k];
    const SurfaceType type = nominal.surface.type;
    const bool is_datum = k < c.datums.size();
    if (is_target(measurand, k)) continue;
    require_measurable(type != SurfaceType::freeform || (c.scanned && is_profile(c.type) && !is_datum),
                       fmt::format("face {} is freeform", nominal.face + 1),
                       "Name a plane, a cylinder, a cone, a sphere or a torus.");
    require_measurable(!c.scanned || !is_datum || can_be_datum(type),
                       fmt::format("face {} is a torus, and cannot be a datum", nominal.face + 1),
                       "Choose a plane, a cylinder, a cone or a sphere.");
    require_measurable(!nominal.corners.empty() || !(has_axis(type) || is_flat(nominal)),
                       fmt::format("face {} could not be meshed", nominal.face + 1),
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
  if (is_zone(c.type)) check_zone(measurand);
  require_measurable(c.datums.empty() || (is_zone(c.type) && !is_form(c.type)),
                     fmt::format("a {} has no datums", name_of(c.type)),
                     is_form(c.type) ? "Leave them out." : "List all of its faces in `faces`.");
  if (const auto check = info_of(c.type).check) check(measurand);
}

void check_round(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  const NominalFeature& round = measurand.nominals.front();
  require_measurable(c.faces.size() == 1 && !is_flat(round),
                     fmt::format("a {} needs one round face", name_of(c.type)),
                     "Name a cylinder, a cone, a sphere or a torus.");
  require_measurable(
      round.surface.type != SurfaceType::cone || std::ranges::any_of(round.corners, &Corner::on_plane),
      fmt::format("no plane ends this cone, so nothing says where its {} is taken", name_of(c.type)),
      "Use a distance from a plane to it, or a profile.");
}

void check_distance(const Measurand& measurand) {
  check_two_faces(measurand.characteristic);
  for (std::size_t k = 0; k < 2; ++k) {
    const NominalFeature& round = measurand.nominals[k];
    const bool along_axis =
        has_axis(round.surface.type) && is_flat(measurand.nominals[1 - k]) &&
        std::abs(round.surface.axis.dot(measurand.nominals[1 - k].surface.axis)) > least_angle;
    require_measurable(
        !along_axis || std::ranges::all_of(round.corners, &Corner::follows),
        fmt::format("face {} has no sharp ends, and so no middle along its axis", round.face + 1),
        "Measure to a face that ends it, or use a position.");
  }
}

void check_width(const Measurand& measurand) {
  const std::vector<NominalFeature>& sides = measurand.nominals;
  require_measurable(sides.size() == 2 && opposed(sides[0].surface, sides[1].surface),
                     "a width needs two parallel planes that face opposite ways",
                     "Name both sides of a slot or a wall, or use a distance.");
}

void check_depth(const Measurand& measurand) {
  const std::vector<NominalFeature>& faces = measurand.nominals;
  const auto is = [&](std::size_t k, SurfaceType type) {
    return faces[k].surface.type == type && parallel(faces[k].surface.axis, faces[0].surface.axis);
  };
  require_measurable(faces.size() == 3 && is(0, SurfaceType::plane) && is(1, SurfaceType::cylinder) &&
                         is(2, SurfaceType::cone),
                     "a depth needs a plane, a bore that is square to it, and the cone in which that ends",
                     "Name them in this order. To a flat bottom, use a distance.");
}

void check_clearance(const Measurand& measurand) {
  const std::vector<NominalFeature>& faces = measurand.nominals;
  if (faces.size() <= 2) return check_two_faces(measurand.characteristic);
  const auto is_bore = [](const NominalFeature& face) { return face.surface.sense < 0; };
  const auto in_line = [&](const NominalFeature& face) {
    return face.surface.type == SurfaceType::cylinder && parallel(face.surface.axis, faces[0].surface.axis);
  };
  require_measurable(
      std::ranges::all_of(faces, in_line) && std::ranges::count_if(faces, is_bore) + 1 == std::ssize(faces),
      "these are not one shaft and its bores", "Name two faces, or a shaft and the bores that it must pass.");
}

void check_angle(const Measurand& measurand) {
  const std::vector<NominalFeature>& nominals = measurand.nominals;
  require_measurable(nominals.size() >= 2 && nominals.size() <= 4, "an angle needs two directions",
                     "Name two faces; two round faces in brackets stand for the line through their centres.");
  for (std::size_t k = 0; k < nominals.size(); ++k) {
    const bool in_line = nominals.size() == 4 || (nominals.size() == 3 && k > 0);
    require_measurable(in_line || has_direction(nominals[k]), "a sphere has no direction",
                       "Name a plane or an axis.");
  }
}

void check_cone_angle(const Measurand& measurand) {
  require_measurable(
      measurand.nominals.size() == 1 && measurand.nominals[0].surface.type == SurfaceType::cone,
      "a cone-angle needs one cone", "Check the face's number, or use an angle.");
}

void check_orientation(const Measurand& measurand) {
  // Targets may lie on faces of any direction.
  const bool on_targets = is_target(measurand, 0);
  const Kind type = on_targets ? Kind::angularity : measurand.characteristic.type;
  const NominalFeature& datum = measurand.nominals.front();
  for (const NominalFeature& nominal : toleranced_in(measurand)) {
    require_measurable(has_direction(nominal) && (on_targets || has_direction(datum)),
                       "a sphere has no direction", "Name a plane or an axis.");
    require_measurable(nominal.surface.type != SurfaceType::torus, "a torus's axis has no length",
                       "Use an angle, or in a plan a profile.");
    const Vector3& axis = nominal.surface.axis;
    double angle = std::atan2(axis.cross(datum.surface.axis).norm(), std::abs(axis.dot(datum.surface.axis)));
    if (is_flat(nominal) != is_flat(datum)) angle = 90 * degree - angle;
    const double wanted = type == Kind::parallelism ? 0 : 90 * degree;
    require_measurable(
        type == Kind::angularity || std::abs(angle - wanted) < least_angle,
        fmt::format("as designed, the face lies at {:.2f} degrees to its first datum", angle / degree),
        "Check the faces, or use an angularity.");
  }
}

void check_coaxial(const Measurand& measurand) {
  const bool runout = is_runout(measurand.characteristic.type);
  const NominalFeature* datum = datum_axis_of(measurand);
  for (const NominalFeature& nominal : toleranced_in(measurand)) {
    require_measurable(datum != nullptr && (runout || !is_flat(nominal)), "a plane has no axis",
                       "Name round faces.");
    const Surface& axis = datum->surface;
    const Vector3 arm = nominal.surface.point - axis.point;
    require_measurable((is_flat(nominal) || arm.cross(axis.axis).norm() < 0.01) &&
                           (!has_direction(nominal) || parallel(nominal.surface.axis, axis.axis)),
                       "the faces are not coaxial as designed",
                       runout ? "Use a profile." : "Use a position.");
    require_measurable(
        !runout || (has_direction(*datum) && (is_flat(nominal) || has_axis(nominal.surface.type))),
        "a run-out is of a plane, a cylinder or a cone, about an axis", "Use a profile.");
  }
}

void check_form_of(const Measurand& measurand, std::initializer_list<SurfaceType> types) {
  for (const NominalFeature& nominal : measurand.nominals) {
    require_measurable(std::ranges::count(types, nominal.surface.type) > 0,
                       fmt::format("face {} is a {}, which has no {}", nominal.face + 1,
                                   name_of(nominal.surface.type), name_of(measurand.characteristic.type)),
                       "Check the face's number, or use a profile.");
  }
}

std::vector<Datum> datums_of(const Measurand& measurand, const TwistFrame& frame) {
  const Characteristic& c = measurand.characteristic;
  std::vector<Datum> datums;
  auto nominal = measurand.nominals.begin();
  for (const DatumRule& rule : c.scanned ? c.scanned->datums : std::vector<DatumRule>(c.datums.size())) {
    DatumDesign design{{}, rule.criterion, !rule.targets.empty()};
    for (std::size_t k = 0; k < rule.faces; ++k, ++nominal)
      design.surfaces.push_back(design.of_targets ? rule.targets[k].tangent : nominal->surface);
    datums.emplace_back(std::move(design), datums.empty() ? full_freedom() : datums.back().freedom(), frame);
  }
  return datums;
}

Freedom freedom_left_by_datums(const Measurand& measurand, const TwistFrame& frame) {
  const std::vector<Datum> datums = datums_of(measurand, frame);
  return datums.empty() ? full_freedom() : datums.back().freedom();
}

}  // namespace twinfleet::inline metrology
