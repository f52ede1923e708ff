#include <fmt/format.h>

#include <algorithm>

#include "cad/pmi/on_part.hpp"
#include "io/plan/model_distance.hpp"
#include "io/plan/model_reading.hpp"

namespace twinfleet::inline io {
namespace {

void add_stated_limits(const PmiTolerance& dimension, ModelReading& reading) {
  if (!std::isnan(dimension.nominal)) reading.add("nominal", toml_figure(dimension.nominal));
  if (!std::isnan(dimension.deviations[0] + dimension.deviations[1])) {
    return reading.add("tolerance", fmt::format("[{}, {}]", toml_figure(dimension.deviations[0]),
                                                toml_figure(dimension.deviations[1])));
  }
  if (!std::isnan(dimension.limits[0])) reading.add("lower", toml_figure(dimension.limits[0]));
  if (!std::isnan(dimension.limits[1])) reading.add("upper", toml_figure(dimension.limits[1]));
  if (std::isnan(dimension.limits[0]) && std::isnan(dimension.limits[1]) && !dimension.fit.empty())
    reading.add("fit", toml_string(dimension.fit));
}

void add_size_modifiers(const PmiTolerance& dimension, ModelReading& reading) {
  PmiModifiers modifiers = dimension.modifiers;
  if (std::ranges::any_of(dimension.sides, &PmiTarget::continuous)) modifiers["common"] = "true";
  if (const auto section = modifiers.find("section"); section != modifiers.end() && section->second.empty()) {
    if (reading.areas.size() == 1 && reading.areas.front().shape != PmiArea::Shape::span &&
        reading.areas.front().shape != PmiArea::Shape::polygon) {
      section->second = toml_vector(reading.areas.front().points.front());
      reading.areas.clear();
    } else {
      modifiers.erase(section);
      if (reading.objection.empty())
        reading.objection = "the model does not say where its 'specific fixed cross section' is";
    }
  }
  for (const auto& [key, value] : modifiers) reading.add(key, value);
}

/// A diameter or a radius of edges is that of their circles.
void settle_circles(const PmiTolerance& dimension, const PartModel& part, ModelReading& reading) {
  if (!reading.faces.empty()) {
    reading.objection = "it is of faces and of other faces' edges at once";
    return;
  }
  reading.edges = one_of_each_edge(part, reading.edges);
  for (const PmiEdge& edge : reading.edges) {
    const auto circle = circle_through(points_on_edge(part, edge));
    const double value = !circle ? unknown : reading.type == "radius" ? circle->second : 2 * circle->second;
    if (!circle || !is_as_stated(dimension, value))
      reading.objection = circle ? disagreement(value) : "its edge is not a circle";
  }
  reading.agrees = true;
}

void settle_angle(const PmiTolerance& dimension, const PartModel& part, ModelReading& reading) {
  const bool one_cone = one_of_each_group(part, reading.faces).size() == 1;
  if ((dimension.sides.size() == 1 || one_cone) && all_of_type(part, reading.faces, SurfaceType::cone)) {
    reading.type = "cone-angle";
  } else if (reading.faces.size() > 2) {
    reading.faces = one_of_each_group(part, reading.faces);
    if (reading.faces.size() > 2)
      reading.objection = "it names more than the two faces that an angle lies between";
  }
  if (!reading.edges.empty()) reading.objection = "an angle from an edge is not supported";
}

}  // namespace

ModelReading dimension_reading(const PmiTolerance& dimension, const PlanContext& context) {
  ModelReading reading = first_reading(dimension);
  add_stated_limits(dimension, reading);
  add_size_modifiers(dimension, reading);
  if (reading.objection.empty() && std::ranges::any_of(dimension.sides, &PmiTarget::empty))
    reading.objection = "the model attaches it to no face";
  if (!reading.objection.empty()) return reading;
  if (reading.type == "distance" || reading.type == "width")
    return distance_reading(reading, dimension, context);
  if (reading.type == "angle") {
    settle_angle(dimension, context.part, reading);
  } else if (!reading.edges.empty()) {
    settle_circles(dimension, context.part, reading);
  }
  if (!dimension.direction.isZero())
    reading.objection = fmt::format("the orientation of a {} is not supported", reading.type);
  if (reading.objection.empty()) reading.objection = objection_to(reading, dimension, context);
  return reading;
}

}  // namespace twinfleet::inline io
