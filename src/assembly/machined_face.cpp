#include "assembly/machined_face.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "geometry/linear.hpp"

namespace twinfleet::inline assembly {
namespace {

/// The largest plane that looks the other way from behind the face.
std::optional<NominalFeature> opposite_of(const PartModel& part, const NominalFeature& nominal) {
  std::optional<std::uint32_t> best;
  for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
    const Surface& surface = part.faces[f].surface;
    if (surface.type != SurfaceType::plane || surface.axis.dot(nominal.surface.axis) > -0.95 ||
        signed_distance(surface, nominal.surface.point) > -1e-6)
      continue;
    if (!best || part.faces[f].area > (1 + 1e-6) * part.faces[*best].area) best = f;
  }
  return best ? std::optional(nominal_feature_of(part, *best)) : std::nullopt;
}

std::vector<DeviationMode> modes_of(const NominalFeature& nominal, bool flat) {
  const Surface& surface = nominal.surface;
  const Matrix3 frame = tidied(frame_about(surface.axis));
  std::vector<DeviationMode> modes;
  if (surface.type == SurfaceType::plane) {
    modes.push_back({.shift = surface.axis});
    // The inverse root of the spread: tilts that are independent, and as near to the frame's axes as may be.
    const Eigensystem axes =
        eigensystem(frame.topRows<2>() * nominal.spread * frame.topRows<2>().transpose());
    const Eigen::Matrix2d tilts =
        axes.vectors * axes.values.cwiseSqrt().cwiseInverse().asDiagonal() * axes.vectors.transpose();
    for (int k = 0; k < 2 && !flat; ++k)
      modes.push_back({.tilt = tidied(Vector3(frame.topRows<2>().transpose() * tilts.col(k)))});
    return modes;
  }
  const int count = surface.type == SurfaceType::sphere ? 3 : 2;
  for (int k = 0; k < count; ++k) modes.push_back({.shift = std::sqrt(count) * frame.row(k)});
  for (int k = 0; k < 2 && surface.type == SurfaceType::cylinder; ++k)
    modes.push_back({.tilt = std::sqrt(2 / surface.axis.dot(nominal.spread * surface.axis)) * frame.row(k)});
  modes.push_back({.growth = 1});
  return modes;
}

/// So that a part with no stated limit is not machined away.
double least_thickness_of(const MachinedFace& face, const Machining& machining) {
  return std::isnan(machining.least_thickness) ? std::min(0.05, face.thickness / 2)
                                               : machining.least_thickness;
}

/// Keeps all of a face at least `least` on the side of a plane that `direction` points to.
void keep_clear(std::string_view key, const Feature& face, const Vec& origin, const Vec& direction,
                double least, std::vector<Limit>& limits) {
  if (std::isnan(least)) return;
  if (face.rim) {
    limits.push_back({key, (face.rim->radius * uphill_on_rim(face, direction)).parts(),
                      dot(face.rim->centre - origin, direction) - least});
    return;
  }
  for (const Vec& point : face.points) limits.push_back({key, {}, dot(point - origin, direction) - least});
}

}  // namespace

Element changed(Element element, const NominalFeature& nominal, std::span<const DeviationMode> modes,
                std::span<const Real> amounts) {
  Vec shift;
  Vec tilt;
  for (std::size_t k = 0; k < modes.size(); ++k) {
    shift = shift + amounts[k] * modes[k].shift;
    tilt = tilt + amounts[k] * modes[k].tilt;
    (element.type == SurfaceType::torus ? element.radius2 : element.radius) += amounts[k] * modes[k].growth;
  }
  if (!tilt.x.is(0) || !tilt.y.is(0) || !tilt.z.is(0)) {
    const Vec middle = nominal.surface.point;
    if (element.type == SurfaceType::plane)
      element.point = piercing(middle, nominal.surface.axis, element.point, element.axis);
    if (has_axis(element.type)) {
      const Real along = dot(middle - element.point, element.axis);
      element.point = element.point + along * element.axis;
      element.radius += along * element.slope;
    }
    element.axis = unit(element.axis + tilt);
  }
  element.point = element.point + shift;
  return element;
}

MachinedFace machined_face(const Product& product, FaceId id) {
  const Machining& machining = product.components[id.component].machining;
  const auto refuse = [&](std::string_view cause, std::string remedy) {
    return Error{{.cause = fmt::format("{} {}", product.face_name(id), cause), .remedy = std::move(remedy)}};
  };
  MachinedFace face{id.component, nominal_feature_of(product.designs[id.component], id.face)};
  const SurfaceType type = face.nominal.surface.type;
  if (type != SurfaceType::plane && type != SurfaceType::cylinder && type != SurfaceType::sphere)
    throw refuse(fmt::format("is of type {}, and cannot be adjusted", name_of(type)),
                 "Adjust a plane, a cylinder or a sphere.");
  if (type == SurfaceType::plane) face.opposite = opposite_of(product.designs[id.component], face.nominal);
  if (face.opposite) face.thickness = -signed_distance(face.opposite->surface, face.nominal.surface.point);
  const bool limited = !std::isnan(
      std::fmax(machining.least_thickness, std::fmax(machining.most_thickness, machining.most_wedge)));
  if (!face.opposite && (!machining.stock.empty() || (limited && type == SurfaceType::plane)))
    throw refuse("has no thickness: no plane lies opposite to it",
                 "Leave out `stock`, and the limits on thickness and wedge.");
  face.modes = modes_of(face.nominal, machining.most_wedge == 0 || !machining.stock.empty());
  for (const double size : machining.stock) {
    const bool too_thick =
        size > machining.most_thickness || (machining.remove_only && size > face.thickness + limit_rounding);
    if (!too_thick && !(size < machining.least_thickness)) face.stock.push_back(size);
  }
  std::ranges::sort(face.stock);
  if (face.stock.empty() != machining.stock.empty())
    throw refuse("has no stock size within its limits", "Add one, or widen the limits.");
  if (machining.remove_only && machining.least_thickness > face.thickness + limit_rounding)
    throw refuse("is already thinner than its `min_thickness`", "Lower that, or leave out `remove_only`.");
  return face;
}

Real thickness_at(const Vec& point, const MachinedFace& face, const Geometry& geometry) {
  const Element back = geometry({face.component, face.opposite.value().face});
  return dot(back.point - point, back.axis);
}

std::vector<Limit> limits_on(const MachinedFace& face, const Machining& machining, const Geometry& blank,
                             const Geometry& machined) {
  std::vector<Limit> limits;
  if (!face.stock.empty()) return limits;
  const Feature made = feature_in(machined, face.component, face.nominal);
  const Element was = blank(face.id());
  if (machining.remove_only && was.type == SurfaceType::plane)
    keep_clear("remove_only", made, was.point, -was.axis, 0, limits);
  for (std::size_t k = 0; k < made.points.size() && machining.remove_only && was.type != SurfaceType::plane;
       ++k) {
    const Vec arm = made.points[k] - was.point;
    limits.push_back({"remove_only", (has_axis(was.type) ? across(arm, was.axis) : arm).parts(),
                      was.sense * (was.radius - made.element.radius)});
  }
  if (!face.opposite) return limits;
  const Element back = machined({face.component, face.opposite->face});
  keep_clear("min_thickness", made, back.point, -back.axis, least_thickness_of(face, machining), limits);
  keep_clear("max_thickness", made, back.point, back.axis, -machining.most_thickness, limits);
  if (machining.most_wedge > 0) {
    const double lever = std::sqrt(face.nominal.spread.trace());
    limits.push_back({"max_wedge", (lever * cross(made.element.axis, back.axis)).parts(),
                      lever * std::sin(machining.most_wedge)});
  }
  return limits;
}

}  // namespace twinfleet::inline assembly
