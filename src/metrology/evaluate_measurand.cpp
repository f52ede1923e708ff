#include "metrology/evaluate_measurand.hpp"

#include <algorithm>

#include "core/statistics.hpp"
#include "metrology/check_measurand.hpp"
#include "metrology/passage.hpp"

namespace twinfleet::inline metrology {
namespace {

/// The middle of the tolerance, and its half. With one limit, the nominal stands for the middle.
std::pair<double, double> aim_of(const Measurand& measurand) {
  if (std::isfinite(measurand.lower() - measurand.upper()))
    return {(measurand.lower() + measurand.upper()) / 2, (measurand.upper() - measurand.lower()) / 2};
  constexpr double least_room = 1e-3;
  const double aim = std::max(std::min(measurand.characteristic.nominal, measurand.upper() - least_room),
                              measurand.lower() + least_room);
  return {aim, std::min(aim - measurand.lower(), measurand.upper() - aim)};
}

/// For a size that is the length of a vector and zero as designed, where a length has no derivative.
Reading magnitude_reading(const Real& value, const Vec& vector, double allowed) {
  return {value, {(1 / std::max(allowed, 1e-6) * vector).parts()}};
}

/// The shortest way from one axis or centre to another's centre.
Vec connector(const FramedFeature& from, const FramedFeature& to) {
  const Vec arm = to.made.centre - from.made.centre;
  if (has_axis(from.designed->type)) return across(arm, from.made.element.axis);
  return has_axis(to.designed->type) ? across(arm, to.made.element.axis) : arm;
}

Vector3 designed_connector(const FramedFeature& from, const FramedFeature& to) {
  const auto designed = [](const FramedFeature& f) {
    return FramedFeature{f.designed, {element_of(*f.designed), f.designed->point, {}, {}}};
  };
  return connector(designed(from), designed(to)).value();
}

/// A cone's is in its middle; if only one plane ends it, as far from that as designed.
Real radius_of(const NominalFeature& nominal, const Feature& made) {
  const Element& round = made.element;
  if (round.type != SurfaceType::cone) return round.type == SurfaceType::torus ? round.radius2 : round.radius;
  Real along = dot(made.centre - round.point, round.axis);
  for (std::size_t k = 0; k < 2; ++k) {
    const Corner& end = nominal.corners[k];
    if (end.on_plane() && !nominal.corners[1 - k].on_plane())
      along = dot(made.points[k] - round.point, round.axis) +
              (nominal.surface.point - end.point).dot(nominal.surface.axis);
  }
  return round.radius + round.slope * along;
}

/// Faces that are concentric as designed have the most room, `centred`, when they are centred. That is the
/// last residual.
Reading clearance_reading(const Measurand& measurand, const Real& value, const std::vector<Vec>& offsets,
                          const Real& centred) {
  Reading reading{value};
  const double room = aim_of(measurand).second;
  for (const Vec& offset : offsets) reading.residuals.push_back((1 / room * offset).parts());
  reading.residuals.push_back(size_reading(measurand, centred).residuals.front());
  return reading;
}

Reading read_clearance(const Measurand& measurand, const Pairing& pairing, const FeatureSource& source) {
  const std::array features{source(pairing.components[0], pairing.nominals[0]),
                            source(pairing.components[1], pairing.nominals[1])};
  const std::vector<Touch> touches = touches_of(pairing, features, {});
  if (!pairing.normal.isZero()) return size_reading(measurand, nearest_of(touches).gap);
  std::vector<Vec> offsets;
  for (const Touch& touch : touches) offsets.push_back(touch.offset);
  const Element& seat = features[0].element;
  const Real centred =
      seat.type == SurfaceType::cone
          ? touches.front().gap
          : (seat.type == SurfaceType::torus ? seat.radius2 : seat.radius) - features[1].element.radius;
  return clearance_reading(measurand, nearest_of(touches).gap, offsets, centred);
}

/// One face in a zone about its design. With `floats`, a plane's zone may lie anywhere along its normal.
void add_zone(const FramedFeature& feature, const Motion& design_from, bool floats, double half,
              Reading& reading) {
  const Surface& designed = *feature.designed;
  if (designed.type != SurfaceType::plane) {
    const Motion located = motion_of({tidied(directions_located_by(designed)), Vector3::Zero()});
    for (const Vec& point : feature.made.points) {
      const Vec offset = located.turn(design_from * point - designed.point);
      reading.value = greater(2 * length_of(offset), reading.value);
      reading.residuals.push_back((1 / half * offset).parts());
    }
    return;
  }
  const Vec normal = design_from.turn_back(designed.axis);
  const Real level =
      floats ? dot(normal, feature.made.centre) : dot(designed.axis, designed.point - design_from.origin);
  const Real below = level - lowest_along(feature.made, normal);
  const Real above = -lowest_along(feature.made, -normal) - level;
  reading.value = greater(floats ? below + above : 2 * greater(below, above), reading.value);
  for (const Vec& point : thin_out<Vec>(feature.made.points, 8))
    reading.residuals.push_back({(dot(normal, point) - level) / half});
}

}  // namespace

Reading size_reading(const Measurand& measurand, const Real& value) {
  const auto [aim, half] = aim_of(measurand);
  return {value, {{(value - aim) / half}}};
}

Reading read_diameter(const Measurand& measurand, Features features) {
  return size_reading(measurand, 2 * radius_of(measurand.nominals.front(), features[0].made));
}

Reading read_radius(const Measurand& measurand, Features features) {
  return size_reading(measurand, radius_of(measurand.nominals.front(), features[0].made));
}

Reading read_distance(const Measurand& measurand, Features features) {
  const bool swapped =
      features[0].designed->type != SurfaceType::plane && features[1].designed->type == SurfaceType::plane;
  const FramedFeature& a = features[swapped ? 1 : 0];
  const FramedFeature& b = features[swapped ? 0 : 1];
  const auto along = [&](const Vector3& designed, const Vec& made) {
    const double sign = designed.dot(b.designed->point - a.designed->point) < -1e-9 ? -1 : 1;
    return size_reading(measurand, sign * dot(made, b.made.centre - a.made.element.point));
  };
  if (a.designed->type == SurfaceType::plane) return along(a.designed->axis, a.made.element.axis);
  if (has_axis(a.designed->type) && has_axis(b.designed->type) &&
      !parallel(a.designed->axis, b.designed->axis))
    return along(a.designed->axis.cross(b.designed->axis),
                 unit(cross(a.made.element.axis, b.made.element.axis)));
  const Vec way = connector(a, b);
  if (designed_connector(a, b).norm() < 1e-6)
    return magnitude_reading(length_of(way), way, measurand.upper());
  return size_reading(measurand, length_of(way));
}

/// To where the cone is as wide as the bore.
Reading read_depth(const Measurand& measurand, Features features) {
  const Element& plane = features[0].made.element;
  const Element& cone = features[2].made.element;
  const Vec end = cone.point + (features[1].made.element.radius - cone.radius) / cone.slope * cone.axis;
  return size_reading(measurand, abs(dot(plane.axis, end - plane.point)));
}

Reading read_angle(const Measurand& measurand, Features features) {
  std::array<Vector3, 2> designed;
  std::array<Vec, 2> made;
  for (std::size_t k = 0; k < 2; ++k) {
    const bool is_line = features.size() > 3 - 2 * k;
    require_measurable(!is_line || designed_connector(features[0], features[1]).norm() > 1e-3,
                       "the two faces in brackets are concentric, and give no line",
                       "Name faces that lie apart.");
    designed[k] =
        is_line ? designed_connector(features[0], features[1]).normalized() : features[0].designed->axis;
    made[k] = is_line ? unit(connector(features[0], features[1])) : features[0].made.element.axis;
    features = features.subspan(is_line ? 2 : 1);
  }
  if (designed[0].dot(designed[1]) < -1e-9) made[1] = -made[1];
  const Vec normal = cross(made[0], made[1]);
  const Real value = measurand.base + measurand.sign * arctangent(length_of(normal), dot(made[0], made[1]));
  if (!parallel(designed[0], designed[1])) return size_reading(measurand, value);
  return magnitude_reading(
      value, normal,
      measurand.sign > 0 ? measurand.upper() - measurand.base : measurand.base - measurand.lower());
}

Reading read_cone_angle(const Measurand& measurand, Features features) {
  return size_reading(measurand, 2 * arctangent(features[0].made.element.slope, 1));
}

/// The clearance of a shaft in several bores.
Reading read_passage(const Measurand& measurand, Features features) {
  const Passage passage = passage_through(features);
  return clearance_reading(measurand, passage.clearance, passage.offsets, passage.centred);
}

/// The faces, as one body, settle what their datums leave open.
Reading read_pattern(const Measurand& measurand, Features features) {
  const Characteristic& c = measurand.characteristic;
  const Features datums = features.first(c.datums.size());
  const Motion design_from = datums.empty() ? Motion{} : design_from_made(features, datums.size(), true);
  Reading reading;
  for (const FramedFeature& feature : features.subspan(datums.size())) {
    const bool floats = !datums.empty() && c.faces.size() == 1 &&
                        (open_shifts(datums) * feature.designed->axis).norm() > least_angle;
    add_zone(feature, design_from, floats, measurand.upper() / 2, reading);
  }
  return reading;
}

Reading read_each_zone(const Measurand& measurand, Features features) {
  const Characteristic& c = measurand.characteristic;
  const Features datums = features.first(c.datums.size());
  Reading reading;
  for (const FramedFeature& feature : features.subspan(datums.size())) {
    std::vector<FramedFeature> chain(datums.begin(), datums.end());
    chain.push_back(feature);
    Motion design_from = design_from_made(chain, datums.size(), false);
    // An ideal face runs out by as much as it leans, and an ideal cylinder by as much as its axis is off.
    if (is_orientation(c.type) || feature.designed->type == SurfaceType::plane)
      design_from.origin = feature.designed->point - design_from.turn(feature.made.centre);
    add_zone(feature, design_from, true, measurand.upper() / 2, reading);
  }
  return reading;
}

Reading evaluate_measurand(const Measurand& measurand, const FeatureSource& source) {
  if (measurand.pairing) return read_clearance(measurand, *measurand.pairing, source);
  std::vector<FramedFeature> features;
  for (std::size_t k = 0; k < measurand.ids.size(); ++k)
    features.push_back(
        {&measurand.nominals[k].surface, source(measurand.ids[k].component, measurand.nominals[k])});
  return info_of(measurand.characteristic.type).read(measurand, features);
}

}  // namespace twinfleet::inline metrology
