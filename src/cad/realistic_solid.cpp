#include "cad/realistic_solid.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"

namespace twinfleet::inline cad {
namespace {

/// How far a face's edges may move: with its neighbours' forms, and farther where they meet it at a slant.
double room_around(const PartModel& part, std::uint32_t face, std::span<const double> depths) {
  constexpr double room_share = 0.01;  // Of the face's diagonal,
  constexpr double least_room = 0.1;   // plus these mm, even with no form.
  double deepest = depths[face];
  for (const std::uint32_t other : part.faces[face].neighbours) deepest = std::max(deepest, depths[other]);
  return room_share * part.faces[face].bounds.diagonal().norm() + least_room + 3 * deepest;
}

/// The primitives with no form that run smoothly into one with a form, or into such a primitive. As splines,
/// they can give way.
std::vector<bool> following_faces(const PartModel& part, std::span<const FormSurface* const> forms) {
  DisjointSets smooth(part.faces.size());
  for (const EdgeSegment& edge : part.edges) {
    if (edge.smooth()) smooth.join(edge.left, edge.right);
  }
  std::vector<bool> formed(part.faces.size());
  for (std::uint32_t f = 0; f < forms.size(); ++f) {
    if (forms[f] != nullptr) formed[smooth.find(f)] = true;
  }
  std::vector<bool> follows;
  for (std::uint32_t f = 0; f < forms.size(); ++f)
    follows.push_back(forms[f] == nullptr && formed[smooth.find(f)] &&
                      part.faces[f].surface.type != SurfaceType::freeform);
  return follows;
}

}  // namespace

EditedSolid realistic_solid(const Solid& design, const Solid& as_built, std::span<const MeasuredForm> forms,
                            double factor) {
  const PartModel& part = as_built.part();
  std::vector<const FormSurface*> form_of(part.faces.size());
  std::vector<double> depths(part.faces.size());
  for (const MeasuredForm& form : forms) {
    const auto [low, high] = std::ranges::minmax(form.surface.heights.poles);
    for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
      if (design.part().faces[f].group != form.face) continue;
      form_of[f] = &form.surface;
      depths[f] = factor * std::max(-low, high);
    }
  }
  const std::vector<bool> follows = following_faces(design.part(), form_of);
  std::vector<FaceEdit> edits;
  try {
    for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
      const double room = room_around(part, f, depths);
      if (form_of[f] != nullptr) {
        const Solid& under = form_of[f]->element.type == SurfaceType::freeform ? design : as_built;
        edits.push_back({f, under.spline_on(magnified(*form_of[f], factor), f, room)});
      } else if (follows[f]) {
        edits.push_back({.face = f, .surface = as_built.spline_of_face(f, room), .gives_way = true});
      }
    }
  } catch (const Error& error) {
    return {Refusal{{}, error.problem().cause}};
  }
  return as_built.edited(edits);
}

}  // namespace twinfleet::inline cad
