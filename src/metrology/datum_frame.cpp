#include "metrology/datum_frame.hpp"

#include "geometry/linear.hpp"

namespace twinfleet::inline metrology {
namespace {

struct DirectionPair {
  Vector3 designed;
  Vec made;
};

bool is_common_axis(std::span<const FramedFeature> features, std::size_t datums) {
  if (datums < 2 || !has_axis(features[0].designed->type) || !has_axis(features[1].designed->type))
    return false;
  const Surface& a = *features[0].designed;
  const Vector3 arm = features[1].designed->point - a.point;
  return parallel(a.axis, features[1].designed->axis) && arm.norm() > 1e-3 &&
         parallel(a.axis, arm.normalized());
}

/// Up to two, square to each other.
std::vector<DirectionPair> directions_of(std::span<const FramedFeature> features, std::size_t datums) {
  std::vector<DirectionPair> directions;
  const auto offer = [&](Vector3 designed, Vec made, bool is_unit) {
    const double length = designed.norm();
    if (directions.size() == 1) {
      designed -= designed.dot(directions[0].designed) * directions[0].designed;
      made = across(made, directions[0].made);
    }
    if (directions.size() < 2 && designed.norm() > least_angle * std::max(length, 1.0))
      directions.push_back(
          {tidied(Vector3(designed.normalized())), is_unit && directions.empty() ? made : unit(made)});
  };
  const auto offer_line = [&](const FramedFeature& from, const FramedFeature& to) {
    if (from.designed->type != SurfaceType::plane && to.designed->type != SurfaceType::plane)
      offer(to.designed->point - from.designed->point, to.made.centre - from.made.centre, false);
  };
  if (is_common_axis(features, datums)) offer_line(features[0], features[1]);
  for (std::size_t k = 0; k < features.size(); ++k) {
    if (features[k].designed->type != SurfaceType::sphere)
      offer(features[k].designed->axis, features[k].made.element.axis, true);
    for (std::size_t earlier = 0; earlier < k; ++earlier) offer_line(features[earlier], features[k]);
  }
  return directions;
}

Motion turn_onto_design(std::span<const DirectionPair> directions) {
  if (directions.empty()) return {};
  if (directions.size() == 1) return least_turn(directions[0].made, directions[0].designed);
  const auto basis = [](const Vec& a, const Vec& b) { return Motion{{a, b, cross(a, b)}}; };
  return basis(directions[0].designed, directions[1].designed) *
         basis(directions[0].made, directions[1].made).inverse();
}

/// The least shift among the open ones that takes up a mismatch, for each mismatch.
Matrix3 shift_for(const Matrix3& open, const Surface& surface) {
  const Matrix3 located = directions_fixed_by(surface);
  const Eigensystem system = eigensystem(open * located * open);
  Matrix3 inverse = Matrix3::Zero();
  for (int k = 0; k < 3; ++k) {
    const Vector3 direction = system.vectors.col(k);
    if (system.values[k] > square(least_angle))
      inverse += direction * direction.transpose() / system.values[k];
  }
  return tidied(Matrix3(inverse * located));
}

/// The point that belongs on the design's. A cone's is where it is as wide as the design there.
Vec seat_point_of(const FramedFeature& feature) {
  const Element& made = feature.made.element;
  if (feature.designed->type != SurfaceType::cone) return feature.made.centre;
  return made.point + (feature.designed->radius - made.radius) / made.slope * made.axis;
}

}  // namespace

Matrix3 directions_located_by(const Surface& surface) {
  Matrix3 along = surface.axis * surface.axis.transpose();
  if (surface.type == SurfaceType::plane) return along;
  return has_axis(surface.type) ? Matrix3(Matrix3::Identity() - along) : Matrix3::Identity();
}

Matrix3 directions_fixed_by(const Surface& datum) {
  return datum.type == SurfaceType::cone ? Matrix3::Identity() : directions_located_by(datum);
}

Matrix3 open_shifts(std::span<const FramedFeature> features) {
  Matrix3 open = Matrix3::Identity();
  for (const FramedFeature& feature : features) open -= shift_for(open, *feature.designed) * open;
  return open;
}

Motion design_from_made(std::span<const FramedFeature> datums) {
  return design_from_made(datums, datums.size(), false);
}

Motion design_from_made(std::span<const FramedFeature> features, std::size_t datums, bool locate) {
  Motion motion = turn_onto_design(directions_of(features, datums));
  if (!locate) features = features.first(datums);
  for (std::size_t k = 0; k < features.size(); ++k) {
    const Surface& designed = *features[k].designed;
    const Motion shift = motion_of({shift_for(open_shifts(features.first(k)), designed), Vector3::Zero()});
    motion.origin = motion.origin + shift.turn(designed.point - motion * seat_point_of(features[k]));
  }
  return motion;
}

}  // namespace twinfleet::inline metrology
