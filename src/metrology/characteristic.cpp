#include "metrology/characteristic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/units.hpp"
#include "metrology/datums.hpp"

namespace twinfleet {
namespace {

using Kind = CharacteristicType;

void require(bool holds, std::string cause, std::string remedy) {
  if (!holds) throw Error{{.cause = std::move(cause), .remedy = std::move(remedy)}};
}

bool has_direction(const Extent& extent) { return extent.surface.type != SurfaceType::sphere; }
bool is_flat(const Extent& extent) { return extent.surface.type == SurfaceType::plane; }

void check_pattern(const Gauge& gauge) {
  const std::size_t datums = gauge.characteristic.datums.size();
  if (datums == 0 || gauge.characteristic.faces.size() == 1) return;
  const TwistFrame frame{gauge.extents.back().surface.point, 100};
  Freedom freedom = full_freedom();
  for (std::size_t k = 0; k < gauge.extents.size() && freedom.cols() > 0; ++k) {
    const Eigen::Index before =
        std::exchange(freedom, freedom_after(freedom, gauge.extents[k].surface, frame)).cols();
    require(k < datums || freedom.cols() == before, "its datums leave the pattern free to move",
            "Add a datum, or give each face a position of its own.");
  }
}

void check_zone(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  require(c.datums.size() <= 3, "it has more than three datums", "Give one, two or three.");
  require(!c.datums.empty() || c.type == Kind::position, fmt::format("a {} needs a datum", name_of(c.type)),
          "Name one in `datums`.");
  if (c.type == Kind::position) return check_pattern(gauge);
  const Surface& datum = gauge.extents.front().surface;
  for (const Extent& extent : std::span(gauge.extents).subspan(c.datums.size())) {
    const Surface& surface = extent.surface;
    if (c.type == Kind::coaxiality) {
      const Vector3 arm = surface.point - datum.point;
      require(!is_flat(extent) && !is_flat(gauge.extents.front()), "a plane has no axis",
              "Name round faces.");
      require(arm.cross(datum.axis).norm() < 0.01 &&
                  (!has_direction(extent) || parallel(surface.axis, datum.axis)),
              "the faces are not coaxial as designed", "Use a position.");
      continue;
    }
    require(has_direction(extent) && has_direction(gauge.extents.front()), "a sphere has no direction",
            "Name a plane or an axis.");
    double angle = std::atan2(surface.axis.cross(datum.axis).norm(), std::abs(surface.axis.dot(datum.axis)));
    if (is_flat(extent) != is_flat(gauge.extents.front())) angle = 90 * degree - angle;
    const double wanted = c.type == Kind::parallelism ? 0 : 90 * degree;
    require(c.type == Kind::angularity || std::abs(angle - wanted) < least_angle,
            fmt::format("as designed, the face lies at {:.2f} degrees to its first datum", angle / degree),
            "Check the faces, or use an angularity.");
  }
}

void check_angle(const Gauge& gauge) {
  const std::vector<Extent>& extents = gauge.extents;
  require(extents.size() >= 2 && extents.size() <= 4, "an angle needs two directions",
          "Name two faces; two round faces in brackets stand for the line through their centres.");
  for (std::size_t k = 0; k < extents.size(); ++k) {
    const bool in_line = extents.size() == 4 || (extents.size() == 3 && k > 0);
    require(in_line || has_direction(extents[k]), "a sphere has no direction", "Name a plane or an axis.");
  }
}

void check_faces(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  require(!c.faces.empty(), "it names no face", "List them in `faces`.");
  for (const Extent& extent : gauge.extents) {
    const SurfaceType type = extent.surface.type;
    require(type != SurfaceType::freeform, fmt::format("face {} is freeform", extent.face + 1),
            "Name a plane, a cylinder, a cone, a sphere or a torus.");
    require(!extent.corners.empty() || !(has_axis(type) || is_flat(extent)),
            fmt::format("face {} could not be meshed", extent.face + 1),
            "Repair the part in your CAD system.");
  }
  if (is_zone(c.type)) return check_zone(gauge);
  require(c.datums.empty(), fmt::format("a {} has no datums", name_of(c.type)),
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
    require(std::ranges::all_of(gauge.extents, in_line) &&
                std::ranges::count_if(gauge.extents, is_bore) + 1 == std::ssize(gauge.extents),
            "these are not one shaft and its bores",
            "Name two faces, or a shaft and the bores that it must pass.");
  } else if (c.type == Kind::distance || c.type == Kind::clearance) {
    require(c.faces.size() == 2, fmt::format("a {} needs two faces", name_of(c.type)),
            "List them in `faces`.");
  } else {
    require(c.faces.size() == 1 && !is_flat(gauge.extents.front()),
            fmt::format("a {} needs one round face", name_of(c.type)),
            "Name a cylinder, a cone, a sphere or a torus.");
  }
}

/// Of the ways to state an angle between two directions, the one that the nominal means.
void choose_angle(Gauge& gauge, double between) {
  std::vector<std::pair<double, double>> ways{{0, 1}, {180 * degree, -1}};
  const bool one_plane =
      is_flat(gauge.extents[0]) != (gauge.extents.size() == 2 && is_flat(gauge.extents[1]));
  if (one_plane && gauge.extents.size() < 4) ways.insert(ways.end(), {{90 * degree, -1}, {90 * degree, 1}});
  std::tie(gauge.base, gauge.sign) = std::ranges::min(ways, {}, [&](const auto& way) {
    return std::round(1e6 * std::abs(way.first + way.second * between - gauge.characteristic.nominal));
  });
}

void settle_limits(Characteristic& c) {
  const bool open = std::isnan(c.tolerance[0]) && std::isnan(c.limits[0]) && std::isnan(c.limits[1]);
  require(!open || c.type == Kind::clearance, "it has no tolerance",
          "Give `tolerance`, or `lower` and `upper`.");
  if (open) c.limits[0] = 0;
  for (std::size_t k = 0; k < 2; ++k) {
    if (std::isnan(c.limits[k])) c.limits[k] = c.nominal + c.tolerance[k];
    if (std::isnan(c.limits[k])) c.limits[k] = k == 0 ? -HUGE_VAL : HUGE_VAL;
  }
  if (is_zone(c.type)) c.limits[0] = 0;
  require(c.limits[0] < c.limits[1], "its lower limit is not below its upper one", "Give it some tolerance.");
}

}  // namespace

Gauge make_gauge(Designs designs, Characteristic characteristic) {
  Gauge gauge{std::move(characteristic)};
  Characteristic& c = gauge.characteristic;
  gauge.ids = c.datums;
  gauge.ids.insert(gauge.ids.end(), c.faces.begin(), c.faces.end());
  for (const FaceId id : gauge.ids) gauge.extents.push_back(extent_of(designs[id.component], id.face));
  check_faces(gauge);
  if (c.type == Kind::clearance && c.faces.size() == 2)
    gauge.pairing = pair_up(designs, c.faces[0], c.faces[1]);

  require(!gauge.pairing || !gauge.pairing->only_in_line, "two bores, or two shafts, have no clearance",
          "Name the shaft too.");

  const auto as_designed = [&](std::uint32_t component, const Extent& extent) {
    return designed_feature(extent, designs[component]);
  };
  const double designed = is_zone(c.type) ? 0 : read_gauge(gauge, as_designed).value.value();
  if (c.type == Kind::angle && !std::isnan(c.nominal)) choose_angle(gauge, designed);
  if (std::isnan(c.nominal) || is_zone(c.type)) c.nominal = designed;
  settle_limits(c);
  const bool flat = c.type == Kind::angle && designed < least_angle;
  require(!flat || (gauge.lower() - limit_rounding <= gauge.base + gauge.sign * designed &&
                    gauge.base + gauge.sign * designed <= gauge.upper() + limit_rounding),
          "its sides are parallel as designed, which is out of its limits, so it could lean any way",
          "Give the CAD model that angle.");
  return gauge;
}

std::string_view name_of(Verdict verdict) {
  constexpr std::array<std::string_view, 4> names{"pass", "undecided", "not-measured", "fail"};
  return names.at(static_cast<std::size_t>(verdict));
}

Verdict judge(const Gauge& gauge, double value, double uncertainty) {
  if (std::isnan(value)) return Verdict::not_measured;
  const double above_lower = is_zone(gauge.characteristic.type) ? HUGE_VAL : value - gauge.lower();
  const double room = std::min(gauge.upper() - value, above_lower) + limit_rounding;
  if (room >= 2 * uncertainty) return Verdict::pass;
  return room < -2 * uncertainty ? Verdict::fail : Verdict::undecided;
}

}  // namespace twinfleet
