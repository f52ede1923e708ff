#include "assembly/form/formed_kcs.hpp"

#include <algorithm>

#include "inspection/measure_plan.hpp"

namespace twinfleet::inline assembly {
namespace {

ScanRules rules_for_kc(const PartModel& part, const Characteristic& c) {
  const auto surface = [&](FaceId id) -> const Surface& { return part.faces[id.face].surface; };
  ScanRules rules;
  rules.datums.resize(c.datums.size());
  if (c.datums.size() > 1 && has_axis(surface(c.datums[0]).type) && has_axis(surface(c.datums[1]).type) &&
      parallel(surface(c.datums[0]).axis, surface(c.datums[1]).axis) &&
      (surface(c.datums[1]).point - surface(c.datums[0]).point).cross(surface(c.datums[0]).axis).norm() <
          least_angle * part.size) {
    rules.datums.pop_back();
    rules.datums.front().faces = 2;
  }
  rules.of_centre =
      is_zone(c.type) && !is_profile(c.type) && !is_runout(c.type) &&
      std::ranges::none_of(c.faces, [&](FaceId id) { return surface(id).type == SurfaceType::plane; });
  rules.association = default_association(part, c, rules, false);
  return rules;
}

/// mm: a form has no detail that is much shorter than its knots are apart.
double pitch_of(const FormSurface& form) {
  const auto& [first, second] = form.heights.axes;
  const bool turns = form.element.type != SurfaceType::plane && form.element.type != SurfaceType::sphere;
  return std::min(first.step * (turns ? std::abs(form.element.radius) : 1), second.step) / 3;
}

/// What form adds to the least gap between two planes, or between a shaft and its bore.
double added_to_clearance(const Product& product, const Pairing& pairing, const Surfaces& surfaces,
                          std::span<const Pose> poses, const Forms& forms) {
  constexpr int points_across = 64;
  std::array<FormSurface, 2> real;
  for (std::size_t side = 0; side < 2; ++side) {
    const FaceId id{pairing.components.at(side), pairing.nominals.at(side).face};
    const Surface& element = surfaces[id.component][id.face];
    const auto form = forms.find(id);
    real.at(side) =
        moved(poses[id.component],
              form != forms.end()
                  ? form->second.surface
                  : FormSurface{element, element.axis.unitOrthogonal(), {{}, std::vector(16, 0.0)}});
  }
  const ContactPatch patch(product.designs, pairing, points_across);
  double least_ideal = HUGE_VAL;
  double least_real = HUGE_VAL;
  for (const Vector3& designed : patch.points) {
    const Vector3 point = project(real[0].element, poses[pairing.components.at(patch.smaller)] * designed);
    const double gap = signed_distance(real[1].element, point);
    least_ideal = std::min(least_ideal, gap);
    least_real = std::min(least_real, gap - real[0].height_at(point) - real[1].height_at(point));
  }
  return least_real - least_ideal;
}

bool is_between_planes_or_a_fit(const Pairing& pairing) {
  return feels_form({"", JointType::cylindrical, pairing});
}

}  // namespace

const FormedKcs::Joined& FormedKcs::joined_for(const Measurand& kc) {
  std::vector<std::uint32_t> components;
  for (const FaceId id : kc.ids) {
    if (std::ranges::count(components, id.component) == 0) components.push_back(id.component);
  }
  std::ranges::sort(components);
  if (const auto known = joined_.find(components); known != joined_.end()) return known->second;
  std::vector<PartFace> faces;
  Tessellation mesh;
  std::vector<FaceId> ids;
  for (const std::uint32_t c : components) {
    const PartModel& design = plan_.product.designs[c];
    const auto first_point = static_cast<std::uint32_t>(mesh.points.size());
    for (Triangle triangle : design.mesh.triangles) {
      for (std::uint32_t& corner : triangle) corner += first_point;
      mesh.triangles.push_back(triangle);
    }
    for (const std::uint32_t face : design.mesh.faces) mesh.faces.push_back(face + faces.size());
    std::ranges::copy(design.mesh.points, std::back_inserter(mesh.points));
    std::ranges::copy(design.mesh.normals, std::back_inserter(mesh.normals));
    for (std::uint32_t k = 0; k < design.faces.size(); ++k) {
      const PartFace& face = design.faces[k];
      faces.push_back({face.name, face.surface, face.area, face.centroid});
      ids.push_back({c, k});
    }
  }
  return joined_[components] = {make_part_model(std::move(faces), std::move(mesh)), std::move(ids)};
}

const FormedKcs::Planned& FormedKcs::planned(std::size_t kc) {
  if (const auto known = planned_.find(kc); known != planned_.end()) return known->second;
  const Joined& joined = joined_for(plan_.product.kcs[kc]);
  Characteristic c = plan_.product.kcs[kc].characteristic;
  for (std::vector<FaceId>* list : {&c.faces, &c.datums}) {
    for (FaceId& id : *list)
      id = {0, static_cast<std::uint32_t>(std::ranges::find(joined.ids, id) - joined.ids.begin())};
  }
  c.scanned = rules_for_kc(joined.part, c);
  auto plan = std::make_shared<ScanPlan>(joined.part, Scanner{}, Filter{});
  // Each face of a zone is held by itself.
  for (const FaceId face : std::span(c.faces).first(is_zone(c.type) ? c.faces.size() : 1)) {
    Characteristic one = c;
    if (is_zone(c.type)) one.faces = {face};
    for (Measurand& measurand : measurands_for(joined.part, one, Framed::by_the_product)) {
      if (is_zone(c.type) || rules_of(measurand).association == Association::two_point)
        plan->add(std::move(measurand));
    }
  }
  plan->prepare();
  return planned_[kc] = {&joined, std::move(plan)};
}

std::vector<std::optional<FormedValue>> FormedKcs::read(const Surfaces& surfaces, const Assembled& assembled,
                                                        Forms forms, bool machined) {
  for (std::size_t k = 0; machined && k < plan_.machined.size(); ++k) forms.erase(plan_.machined[k].id());
  std::vector<std::optional<FormedValue>> values(plan_.requirements());
  for (std::size_t kc = 0; kc < plan_.product.kcs.size() && std::ranges::count(assembled.solved, false) == 0;
       ++kc)
    values[kc] = plan_.has_value(kc) ? read_one(kc, assembled.values[kc], surfaces,
                                                assembled.stances[plan_.stance_of(kc)], forms)
                                     : std::nullopt;
  return values;
}

std::optional<FormedValue> FormedKcs::read_one(std::size_t kc, double ideal, const Surfaces& surfaces,
                                               std::span<const Pose> poses, const Forms& forms) {
  const Measurand& measurand = plan_.product.kcs[kc];
  const CharacteristicType type = measurand.characteristic.type;
  std::optional<double> noise;
  for (const FaceId id : measurand.ids) {
    if (const auto form = forms.find(plan_.product.leader_of(id)); form != forms.end())
      noise = std::hypot(noise.value_or(0), form->second.uncertainty);
  }
  if (!noise) return std::nullopt;
  // An extreme is sought among many places, and so is read too far out.
  const double uncertainty = (is_zone(type) || type == CharacteristicType::diameter ? 3 : 2) * *noise;
  if (measurand.pairing && is_between_planes_or_a_fit(*measurand.pairing))
    return FormedValue{ideal + added_to_clearance(plan_.product, *measurand.pairing, surfaces, poses, forms),
                       uncertainty};
  if (!is_zone(type) && !has_trait(type, trait::two_point)) return std::nullopt;
  const Planned& own = planned(kc);
  if (own.plan->measurands.empty()) return std::nullopt;

  ScannedPart part;
  for (const FaceId id : own.joined->ids) {
    part.estimates.emplace_back(SurfaceEstimate{moved(poses[id.component], surfaces[id.component][id.face])});
    part.statuses.push_back(FaceStatus::measured);
  }
  for (const SampledFace& patch : own.plan->patches) {
    const FaceId id = own.joined->ids[patch.nominal.face];
    const Feature made = feature_of(
        patch.nominal, [&](std::uint32_t face) { return element_of(part.estimates[face].value().surface); });
    if (const auto form = forms.find(id); form != forms.end()) {
      const FormSurface placed = moved(poses[id.component], form->second.surface);
      part.filtered.push_back(sample_face(
          patch, made, [placed](const Vector3& point) { return placed.height_at(point); }, pitch_of(placed)));
    } else {
      part.filtered.push_back(sample_face(patch, made, [](const Vector3&) { return 0.0; }));
    }
  }
  std::vector<double> values;
  for (const auto& members : measure_plan(*own.plan, std::move(part), {.on_targets = true}).measurands) {
    for (const Measurement& measured : members) {
      if (!measured.why_missing.empty()) return FormedValue{ideal, unknown};
      values.insert(values.end(), {measured.value, is_zone(type) ? measured.value : measured.greatest});
    }
  }
  const auto room = [&](double value) {
    return std::min(measurand.upper() - value, is_zone(type) ? HUGE_VAL : value - measurand.lower());
  };
  const auto [least, greatest] = std::ranges::minmax(values);
  return FormedValue{
      std::ranges::min(values, {}, room), uncertainty, {is_zone(type) ? greatest : least, greatest}};
}

}  // namespace twinfleet::inline assembly
