// A datum target is given by geometry of its own, or by a placement and its sizes.
#include <algorithm>

#include "cad/pmi/aspects.hpp"
#include "cad/pmi/on_part.hpp"
#include "core/text.hpp"

namespace twinfleet::inline cad {
namespace {

struct TargetParameters {
  std::optional<StepPlacement> at{};
  std::map<std::string, double> sizes{};  ///< By their names.

  /// `unknown` unless it is above zero.
  [[nodiscard]] double size(const std::string& name) const {
    const auto found = sizes.find("target " + name);
    return found != sizes.end() && found->second > 0 ? found->second : unknown;
  }
};

/// Systems differ on the axis that a line follows, and on whether it begins at the origin or has its middle
/// there. So it is the first of these that stays on the part.
std::optional<PmiArea> placed_line(const PartModel& part, const StepPlacement& at, double length) {
  for (const Vector3& along : {at.z, at.x}) {
    for (const double start : {0.0, -length / 2}) {
      const Polyline ends{at.origin + start * along, at.origin + (start + length) * along};
      if (!face_at(part, ends[0]) || !face_at(part, ends[1])) continue;
      if (std::optional<PmiArea> line = line_on(part, ends)) return line;
    }
  }
  return {};
}

/// About the origin, with its length along x.
Polyline placed_rectangle(const StepPlacement& at, double length, double width) {
  const Vector3 x = length / 2 * at.x;
  const Vector3 y = width / 2 * at.y();
  return {at.origin - x - y, at.origin + x - y, at.origin + x + y, at.origin - x + y};
}

}  // namespace

std::optional<PmiArea> Aspects::placed_target(std::int64_t id) const {
  constexpr double most_tilt = 0.1;  // A sine: a target within 6 degrees lies in the tangent plane.
  TargetParameters given;
  for (const std::int64_t representation : properties_of(id)) {
    for (const std::int64_t item : file_[representation][0][1].references()) {
      if (const auto placement = curves_in(representation).placement(item)) given.at = placement;
      given.sizes[lower_case(file_[item].name())] = file_.measure(item);
    }
  }
  if (!given.at) return {};
  const StepPlacement& at = *given.at;
  const std::string shape = lower_case(file_[id][0][1].text);
  const std::optional<std::uint32_t> face = face_at(part_, at.origin);
  const double diameter = given.size("diameter");
  if (shape == "point" && face) return PmiArea{PmiArea::Shape::point, {at.origin}, {*face}};
  if (shape == "circle" && face && diameter > 0)
    return PmiArea{PmiArea::Shape::disc, {at.origin}, {*face}, diameter};
  if (shape == "circle") return area_within(part_, circle_about(at, diameter / 2));
  if (shape == "circular curve") return line_on(part_, circle_about(at, diameter / 2));
  if (shape == "line" && given.size("length") > 0) return placed_line(part_, at, given.size("length"));
  if (shape != "rectangle" || std::isnan(given.size("length") + given.size("width"))) return {};
  Polyline corners = placed_rectangle(at, given.size("length"), given.size("width"));
  if (face && part_.faces[*face].surface.type != SurfaceType::freeform) {
    // On a curved face, it is drawn in the tangent plane.
    const Surface& surface = part_.faces[*face].surface;
    if (foot_on(surface, at.origin).normal.cross(at.z).norm() > most_tilt) return {};
    for (Vector3& corner : corners) corner = project(surface, corner);
  }
  return area_within(part_, corners);
}

std::vector<PmiArea> Aspects::datum_target(std::int64_t id, std::span<const std::uint32_t> faces) const {
  // Its own geometry comes first: a placement may be no more than where its leader line ends.
  const PmiTarget own = target_of(id);
  if (!own.areas.empty() && own.why_missing.empty()) return own.areas;
  for (const std::int64_t feature : listed_under(target_features_, id)) {
    const PmiTarget drawn = target_of(feature);
    if (!drawn.areas.empty() && drawn.why_missing.empty()) return drawn.areas;
  }
  if (const std::optional<PmiArea> placed = placed_target(id)) return {*placed};
  std::vector<PmiArea> areas;
  for (const Usage& usage : listed_under(usages_, id)) {
    const std::vector<std::int64_t> bounds = file_[usage.item].record("ADVANCED_FACE")[1].references();
    if (bounds.empty()) return {};
    const Polyline outline = curves_in(usage.representation).loop(bounds.front());
    std::optional<PmiArea> area = line_of_contact(part_, faces, outline);
    if (!area && bounds.size() == 1) area = area_within(part_, outline);
    if (!area) return {};
    areas.push_back(*area);
  }
  return areas;
}

}  // namespace twinfleet::inline cad
