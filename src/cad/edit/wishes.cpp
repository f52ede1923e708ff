#include "cad/edit/wishes.hpp"

#include <algorithm>

#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr double rounding_change = 1e-10;  // mm. Surfaces that differ by less differ by rounding.

/// Faces on one surface that were given different ones, such as the halves of a bore, get the closest to all.
Surface compromise(const Design& design, std::span<const FaceEdit* const> edits) {
  const auto& first = std::get<Surface>(edits.front()->surface);
  const auto agrees = [&](const FaceEdit* edit) { return !differ(first, std::get<Surface>(edit->surface)); };
  if (std::ranges::all_of(edits, agrees)) return first;
  const auto linearise = [&](const Surface& surface) {
    NormalEquations<parameter::count> equations;
    for (const FaceEdit* edit : edits) {
      const Wish alone{.surface = {}, .place = {}, .size = {}, .area = 1, .faces = {edit->face}};
      const SurfaceCovariance form = motion_form(design, alone, surface);
      const SurfaceStep residual = -step_between(surface, std::get<Surface>(edit->surface));
      equations += {form, form * residual, residual.dot(form * residual)};
    }
    return equations;
  };
  return gauss_newton<parameter::count>(first, linearise, stepped, {.iterations = 5}).state;
}

}  // namespace

std::vector<Wish> wishes_of(const Design& design, std::span<const FaceEdit> edits) {
  std::vector<Wish> wishes;
  for (std::uint32_t f = 0; f < design.faces.size(); ++f) {
    const Claim claim = design.faces[f].blend ? Claim::blend : Claim::support;
    wishes.push_back({design.surfaces[f], claim, claim});
    Wish& group = wishes[design.faces[f].group];
    group.faces.push_back(f);
    group.area += design.part.faces[f].area;
  }
  std::map<std::uint32_t, std::vector<const FaceEdit*>> by_group;
  for (const FaceEdit& edit : edits) {
    if (!design.faces[edit.face].sheet) by_group[design.faces[edit.face].group].push_back(&edit);
  }
  for (const auto& [group, asked] : by_group) {
    Wish& wish = wishes[group];
    wish.surface = anchored_near(compromise(design, asked), design.surfaces[group].point);
    wish.size = Claim::asked;
    if (!std::ranges::all_of(asked, &FaceEdit::size_only)) wish.place = Claim::asked;
  }
  return wishes;
}

SurfaceStep step_between(const Surface& from, const Surface& to) {
  constexpr double least_cosine = 0.1;  // It bounds the tilt between axes that are nearly square.
  const Surface target = anchored_near(to, from.point);
  const Matrix3 frame = frame_about(from.axis);
  const Vector3 axis = frame * target.axis;
  SurfaceStep step;
  step << frame * (target.point - from.point), axis.head<2>() / std::max(axis.z(), least_cosine),
      target.radius - from.radius, target.radius2 - from.radius2, target.angle - from.angle;
  return step.cwiseProduct(parameters_of(from.type));
}

SurfaceCovariance motion_form(const Design& design, const Wish& wish, const Surface& surface) {
  constexpr double parameter_weight = 0.1;  // Of each parameter's own change, beside the samples' motion.
  const SurfaceLinearisation distance(surface);
  SurfaceCovariance form = SurfaceCovariance::Zero();
  for (const std::uint32_t face : wish.faces) {
    const std::vector<Vector3>& samples = design.faces[face].samples;
    const double share = design.part.faces[face].area / wish.area;
    for (const Vector3& sample : samples) {
      SurfaceStep row;
      distance(carried(design.surfaces[face], surface, sample), row);
      form.noalias() += share / static_cast<double>(samples.size()) * row * row.transpose();
    }
    // A short arc hardly moves when its radius and its axis change together, but that is no reason to.
    const double turn = design.part.faces[face].bounds.sizes().squaredNorm() / 4;
    form.diagonal() += parameter_weight * share * SurfaceStep{1, 1, 1, turn, turn, 10, 10, turn};
  }
  return form;
}

bool differ(const Surface& a, const Surface& b) { return !same_surface(a, b, rounding_change, 100); }

}  // namespace twinfleet::inline cad
