#include "assembly/skeleton.hpp"

#include <fmt/format.h>

namespace twinfleet::inline assembly {

namespace {

SkeletonFeature feature_of_face(const AssemblyPlan& plan, const Surfaces& surfaces, const Pose& pose,
                                FaceId id, const NominalFeature& nominal, std::string name,
                                std::string_view role) {
  const Feature feature = feature_in(geometry_of(surfaces), id.component, nominal);
  const SurfaceType type = nominal.surface.type;
  const std::string_view kind = type == SurfaceType::plane   ? "plane"
                                : has_axis(type)             ? "line"
                                : type == SurfaceType::torus ? "curve"
                                                             : "point";
  return {fmt::format("{}{}", name, plan.product.face_name(id)),
          role,
          kind,
          pose * feature.centre.value(),
          kind == "point" ? Vector3::Zero() : Vector3(pose.rotation * feature.element.axis.value()),
          kind == "curve" ? feature.element.radius.value() : unknown};
}

/// The corners of a polygon; of a circle, the highest and the lowest point, and the two between.
std::vector<Vec> places_on(const MachinedFace& face, const Feature& made, const Vec& down) {
  if (!made.rim) return made.points;
  const Vec uphill = uphill_on_rim(made, down);
  const Vec first =
      length_of(uphill).value() > 1e-9 ? unit(uphill) : Vec(face.nominal.surface.axis.unitOrthogonal());
  std::vector<Vec> places;
  for (const Vec& way : {first, cross(made.rim->axis, first), -first, -cross(made.rim->axis, first)})
    places.push_back(
        piercing(made.rim->centre + made.rim->radius * way, made.rim->axis, made.centre, made.element.axis));
  return places;
}

}  // namespace

std::vector<SkeletonFeature> skeleton_of(const AssemblyPlan& plan, const Surfaces& surfaces,
                                         const Assembled& assembled) {
  const Product& product = plan.product;
  std::vector<SkeletonFeature> skeleton;
  for (const std::uint32_t face : product.components.front().datums)
    skeleton.push_back(feature_of_face(plan, surfaces, {}, {0, face},
                                       nominal_feature_of(product.designs.front(), face), "",
                                       "global reference"));
  for (std::size_t j = 0; j < product.joints.size(); ++j) {
    const Joint& joint = product.joints[j];
    const Surface& first = surfaces[joint.face(0).component][joint.face(0).face];
    const bool circle = joint.type == JointType::curve && first.type == SurfaceType::torus;
    skeleton.push_back({joint.name, "local reference", skeleton_kind(joint, plan.sequence.uses[j]),
                        assembled.joints[j].point, assembled.joints[j].direction,
                        circle ? first.radius : unknown});
  }
  for (const Measurand& kc : product.kcs) {
    for (std::size_t k = kc.characteristic.datums.size(); k < kc.ids.size(); ++k) {
      skeleton.push_back(feature_of_face(plan, surfaces, assembled.poses[kc.ids[k].component], kc.ids[k],
                                         kc.nominals[k], kc.characteristic.name + " ", "specified element"));
    }
  }
  return skeleton;
}

std::vector<MachinedPoint> machined_points(const AssemblyPlan& plan, const Surfaces& blank,
                                           const Surfaces& machined) {
  const Geometry geometry = geometry_of(machined);
  std::vector<MachinedPoint> points;
  for (const MachinedFace& face : plan.machined) {
    const Feature made = feature_in(geometry, face.component, face.nominal);
    const Surface& was = blank[face.component][face.nominal.face];
    const bool plane = was.type == SurfaceType::plane;
    const auto add = [&](std::string name, const Vec& place) {
      const Vector3 point = place.value();
      points.push_back(
          {face.id(), std::move(name), point,
           face.opposite ? thickness_at(place, face, geometry).value() : unknown,
           plane ? -signed_distance(was, point) : (point - anchored_near(was, point).point).norm(),
           plane ? unknown : 2 * made.element.radius.value()});
    };
    add("centre", made.centre);
    if (was.type == SurfaceType::sphere) continue;
    int count = 0;
    for (const Vec& place : places_on(
             face, made, face.opposite ? -geometry({face.component, face.opposite->face}).axis : was.axis))
      add(fmt::format("{} {}", made.rim ? "rim" : plane ? "corner" : "end", ++count), place);
  }
  return points;
}

}  // namespace twinfleet::inline assembly
