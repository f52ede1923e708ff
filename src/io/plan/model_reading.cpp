#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "inspection/inspection_plan.hpp"
#include "inspection/measurands.hpp"
#include "inspection/specification.hpp"
#include "io/plan/model_reading.hpp"
#include "io/plan/read_requirement.hpp"

namespace twinfleet::inline io {
namespace {

/// mm or degrees: what exporting, and converting from inches, can do to a model's value.
constexpr double export_rounding = 1e-3;
/// mm or degrees. A dimension with no limits may be shown rounded, but by less than the finest general
/// tolerance.
constexpr double shown_rounding = 0.05;

bool states_limits(const PmiTolerance& dimension) {
  return !std::isnan(dimension.deviations[0]) || !std::isnan(dimension.limits[0]) ||
         !std::isnan(dimension.limits[1]) || !dimension.fit.empty();
}

}  // namespace

std::string toml_figure(double value) { return fmt::format("{:.10g}", std::round(value * 1e7) / 1e7 + 0.0); }

std::string toml_vector(const Vector3& vector) {
  return fmt::format("[{}, {}, {}]", toml_figure(vector.x()), toml_figure(vector.y()),
                     toml_figure(vector.z()));
}

std::string toml_faces(std::span<const std::uint32_t> faces) {
  FaceList numbers;
  for (const std::uint32_t face : faces) numbers.push_back(face + 1);
  return fmt::format("[{}]", fmt::join(numbers, ", "));
}

std::string toml_area(const PmiArea& area, bool with_face) {
  using enum PmiArea::Shape;
  Texts points;
  std::ranges::transform(area.points, std::back_inserter(points), toml_vector);
  std::string text = area.shape == polygon ? fmt::format("corners = [{}]", fmt::join(points, ", "))
                     : area.shape == line  ? fmt::format("line = [{}]", fmt::join(points, ", "))
                     : area.shape == span  ? fmt::format("from = {}, to = {}", points.front(), points.back())
                                           : "at = " + points.front();
  if (area.shape == disc) text += ", diameter = " + toml_figure(area.diameter);
  // One that lies on several faces is found by its points.
  if (with_face && (area.faces.size() == 1 || area.shape == span))
    text += fmt::format(", face = {}", area.faces.front() + 1);
  return "{ " + text + " }";
}

std::string ModelReading::toml() const {
  std::string text = fmt::format("type = {}\n", toml_string(type));
  if (!faces.empty() || edges.empty())
    text += fmt::format("faces = {}\n", whole.empty() ? toml_faces(faces) : toml_string(whole));
  Texts items;
  for (const PmiEdge& edge : edges) items.push_back(toml_faces(edge));
  if (!items.empty()) text += fmt::format("edges = [{}]\n", fmt::join(items, ", "));
  items.clear();
  for (const PmiArea& area : areas) items.push_back(toml_area(area, false));
  if (items.size() == 1) text += fmt::format("area = {}\n", items.front());
  if (items.size() > 1) text += fmt::format("area = [{}]\n", fmt::join(items, ", "));
  for (const auto& [key, value] : keys) text += fmt::format("{} = {}\n", key, value);
  return text;
}

FaceList one_of_each_group(const PartModel& part, const FaceList& faces) {
  std::set<std::uint32_t> groups;
  FaceList firsts;
  std::ranges::copy_if(faces, std::back_inserter(firsts),
                       [&](std::uint32_t face) { return groups.insert(part.faces[face].group).second; });
  return firsts;
}

bool all_of_type(const PartModel& part, const FaceList& faces, SurfaceType type) {
  return !faces.empty() && std::ranges::all_of(faces, [&](std::uint32_t face) {
    return part.faces[face].surface.type == type;
  });
}

ModelReading first_reading(const PmiTolerance& tolerance) {
  ModelReading reading{
      .type = tolerance.type, .remarks = tolerance.remarks, .objection = tolerance.why_missing};
  const auto object = [&](std::string_view why) {
    if (reading.objection.empty()) reading.objection = why;
  };
  for (const PmiTarget& side : tolerance.sides) {
    FaceList own = side.faces;
    for (const PmiArea& area : side.areas) {
      if (side.between && area.shape == PmiArea::Shape::point) continue;
      reading.areas.push_back(area);
      for (const std::uint32_t face : area.faces) {
        if (std::ranges::count(own, face) == 0) own.push_back(face);
      }
    }
    std::ranges::copy(own, std::back_inserter(reading.faces));
    // An edge of a face that is named whole adds nothing to it.
    std::ranges::copy_if(side.edges, std::back_inserter(reading.edges), [&](const PmiEdge& edge) {
      return std::ranges::find_first_of(edge, side.faces) == edge.end();
    });
    object(side.why_missing);
    if (side.whole_part && tolerance.type != "profile") object("the model attaches it to the whole part");
    if (side.by_thread && !tolerance.has_zone) object("it is of a thread, which the model does not hold");
  }
  return reading;
}

bool is_as_stated(const PmiTolerance& dimension, double value) {
  const auto statistic = dimension.modifiers.find("statistic");
  // The limits of these are of a spread, which is zero in any model.
  if (statistic != dimension.modifiers.end() &&
      (statistic->second == R"("range")" || statistic->second == R"("deviation")"))
    return true;
  if (std::abs(value - dimension.nominal) <= (states_limits(dimension) ? export_rounding : shown_rounding))
    return true;
  const double lower = std::fmax(dimension.limits[0], dimension.nominal + dimension.deviations[0]);
  const double upper = std::fmin(dimension.limits[1], dimension.nominal + dimension.deviations[1]);
  if (std::isnan(lower) && std::isnan(upper)) return std::isnan(dimension.nominal);
  return !(value < lower - export_rounding) && !(value > upper + export_rounding);
}

std::string disagreement(double value) {
  return fmt::format(
      "the model itself measures {:.6g}, which is neither its nominal value nor within its limits", value);
}

std::string objection_to(const ModelReading& reading, const PmiTolerance& tolerance,
                         const PlanContext& context) {
  const std::string name = "it";
  try {
    const TomlTable table(parse_toml(reading.toml(), "plan"), "plan", requirement_keys());
    const Requirement requirement = read_requirement(table, name, context);
    if (tolerance.has_zone || reading.agrees) return "";
    for (const Measurand& measurand : requirement.measurands) {
      const double designed = designed_value_of(measurand, context.part);
      const double value = designed / unit_of(measurand.characteristic.type);
      // Only the plan knows the limits of a fit.
      const bool in_fit =
          !tolerance.fit.empty() && designed >= measurand.lower() && designed <= measurand.upper();
      if (!in_fit && !is_as_stated(tolerance, value)) return disagreement(value);
    }
    return "";
  } catch (const Error& error) {
    const std::string& cause = error.problem().cause;
    const std::string subject = quote(name) + ": ";
    return cause.starts_with(subject) ? cause.substr(subject.size()) : cause;
  }
}

}  // namespace twinfleet::inline io
