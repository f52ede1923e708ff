// The geometry that an aspect names: faces and edges of the solid, and whatever is drawn on it.
#include <fmt/format.h>

#include <algorithm>

#include "cad/pmi/aspects.hpp"
#include "cad/pmi/on_part.hpp"

namespace twinfleet::inline cad {
namespace {

constexpr std::string_view off_the_solid = "the model attaches it to something that is not on the solid";

void add_area_to(PmiTarget& target, const std::optional<PmiArea>& area) {
  if (area) {
    target.areas.push_back(*area);
  } else {
    target.why_missing = off_the_solid;
  }
}

}  // namespace

void Aspects::add_item(const Usage& usage, PmiTarget& target) const {
  const StepValue& item = file_[usage.item];
  if (const auto face = faces_.find(usage.item); face != faces_.end()) {
    target.faces.push_back(face->second);
  } else if (item.has("MANIFOLD_SOLID_BREP") || item.has("BREP_WITH_VOIDS") || item.has("CLOSED_SHELL")) {
    target.whole_part = true;
  } else if (item.has("ADVANCED_FACE")) {
    add_loose_face(usage, target);
  } else if (item.has("GEOMETRIC_CURVE_SET")) {
    const std::vector<std::uint32_t> core = core_of_thread(usage);
    std::ranges::copy(core, std::back_inserter(target.faces));
    target.by_thread = target.by_thread || !core.empty();
    if (!core.empty()) return;
    for (const std::int64_t curve : item[0][1].references()) add_curve({curve, usage.representation}, target);
  } else if (const std::optional<Vector3> point = curves_in(usage.representation).point(usage.item)) {
    const std::optional<std::uint32_t> under = face_at(part_, *point);
    add_area_to(target,
                under ? std::optional(PmiArea{PmiArea::Shape::point, {*point}, {*under}}) : std::nullopt);
  } else {
    add_curve({item.has("ORIENTED_EDGE") ? item[0][3].id : usage.item, usage.representation}, target);
  }
}

void Aspects::add_curve(const Usage& usage, PmiTarget& target) const {
  if (const std::vector<std::uint32_t>& faces = faces_with_edge(usage.item); faces.size() == 2) {
    // A seam is no edge of the made part, and stands for the surface that it is in.
    if (part_.faces[faces[0]].group == part_.faces[faces[1]].group) {
      target.faces.insert(target.faces.end(), faces.begin(), faces.end());
    } else {
      target.edges.push_back({std::min(faces[0], faces[1]), std::max(faces[0], faces[1])});
    }
    return;
  }
  const Polyline curve = curves_in(usage.representation).curve(usage.item);
  const std::vector<PmiEdge> edges = edges_along(part_, curve);
  std::ranges::copy(edges, std::back_inserter(target.edges));
  if (edges.empty()) add_area_to(target, line_on(part_, curve));
  if (curve.empty() && !file_[usage.item].items.empty())
    target.why_missing =
        fmt::format("the model attaches it to a {} that is not read", spoken(file_[usage.item][0].text));
}

void Aspects::add_loose_face(const Usage& usage, PmiTarget& target) const {
  const std::vector<std::uint32_t> originals = faces_like(usage.item);
  std::ranges::copy(originals, std::back_inserter(target.faces));
  if (!originals.empty()) return;
  const StepCurves curves = curves_in(usage.representation);
  std::vector<Polyline> loops;
  for (const std::int64_t bound : file_[usage.item][0][1].references()) loops.push_back(curves.loop(bound));
  if (loops.empty() || std::ranges::any_of(loops, &Polyline::empty)) return add_area_to(target, {});
  std::ranges::sort(loops, std::greater{}, [](const Polyline& loop) {
    Box box;
    for (const Vector3& point : loop) box.extend(point);
    return box.diagonal().norm();
  });
  const bool is_band = file_[file_[usage.item][0][2].id].has("CYLINDRICAL_SURFACE");
  for (const Polyline& loop : std::span(loops).subspan(1)) {
    if (is_band) {
      loops.front().insert(loops.front().end(), loop.begin(), loop.end());
    } else if (edges_along(part_, loop).empty()) {
      target.why_missing = "a limited area with a hole in it is not supported";
    }
  }
  add_area_to(target, area_within(part_, loops.front()));
}

const std::vector<std::uint32_t>& Aspects::faces_with_edge(std::int64_t edge) const {
  if (!edges_.empty()) return edges_[edge];
  for (const auto& [id, face] : faces_) {
    for (const std::int64_t bound : file_[id][0][1].references()) {
      for (const std::int64_t oriented : file_[file_[bound][0][1].id][0][1].references())
        edges_[file_[oriented][0][3].id].push_back(face);
    }
  }
  return edges_[edge];
}

std::vector<Vector3> Aspects::corners_of(std::int64_t face) const {
  std::vector<Vector3> corners;
  for (const std::int64_t bound : file_[face][0][1].references()) {
    for (const std::int64_t oriented : file_[file_[bound][0][1].id][0][1].references()) {
      const StepValue& edge = file_[file_[oriented][0][3].id][0];
      for (const std::size_t end : {1, 2}) {
        const StepValue& at = file_[file_[edge[end].id][0][1].id][0][1];
        corners.emplace_back(at[0].number, at[1].number, at[2].number);
      }
    }
  }
  return corners;
}

/// Some systems attach a tolerance to a loose copy of a face.
std::vector<std::uint32_t> Aspects::faces_like(std::int64_t copy) const {
  constexpr double same_corner = 1e-3;  // mm: the copy was written apart from the solid.
  const auto kind_of = [&](std::int64_t face) { return file_[file_[face][0][2].id][0].text; };
  const auto all_among = [](std::span<const Vector3> some, std::span<const Vector3> others) {
    return std::ranges::all_of(some, [&](const Vector3& a) {
      return std::ranges::any_of(others, [&](const Vector3& b) { return (a - b).norm() < same_corner; });
    });
  };
  const auto box_of = [](std::span<const Vector3> points) {
    Box box;
    for (const Vector3& point : points) box.extend(point);
    return box;
  };
  const std::vector<Vector3> wanted = corners_of(copy);
  const Box box = box_of(wanted);
  std::vector<std::uint32_t> faces;
  for (const auto& [id, face] : faces_) {
    if (wanted.empty() || kind_of(id) != kind_of(copy)) continue;
    const auto [known, fresh] = corners_.try_emplace(id);
    if (fresh) known->second = corners_of(id);
    // The solid may have split an edge that the copy has whole.
    const Box own = box_of(known->second);
    const bool as_large = (own.min() - box.min()).norm() + (own.max() - box.max()).norm() < same_corner;
    if (as_large && all_among(wanted, known->second)) faces.push_back(face);
  }
  const bool on_one_surface = std::ranges::all_of(
      faces, [&](std::uint32_t face) { return part_.faces[face].group == part_.faces[faces.front()].group; });
  return on_one_surface ? faces : std::vector<std::uint32_t>();
}

std::vector<std::uint32_t> Aspects::core_of_thread(const Usage& usage) const {
  constexpr double least_core = 0.7;      // Of a thread's radius: a narrower cylinder is something else.
  constexpr double parallel_sine = 1e-3;  // Between the thread's axis and its core's.
  constexpr double core_reach = 0.5;      // Of its radius: how far its middle may be from the core's box.
  const StepCurves curves = curves_in(usage.representation);
  std::vector<Vector3> centres;
  double radius = unknown;
  Vector3 normal = Vector3::Zero();
  for (const std::int64_t curve : file_[usage.item][0][1].references()) {
    const std::int64_t circle =
        file_[curve].has("CIRCLE") ? curve : file_[curve].record("TRIMMED_CURVE")[1].id;
    const std::optional<StepPlacement> at = curves.placement(circle);
    if (!at || !file_[circle].has("CIRCLE")) continue;
    centres.push_back(at->origin);
    normal = at->z;
    radius = curves.length(file_[circle][0][2].number);
  }
  if (centres.empty()) return {};
  const Vector3 middle = (centres.front() + centres.back()) / 2;
  std::vector<std::uint32_t> core;
  for (std::uint32_t face = 0; face < part_.faces.size(); ++face) {
    const Surface& surface = part_.faces[face].surface;
    const auto on_axis = [&](const Vector3& centre) {
      return (centre - surface.point).cross(surface.axis).norm() < drawn_gap;
    };
    if (surface.type != SurfaceType::cylinder || normal.cross(surface.axis).norm() > parallel_sine ||
        !std::ranges::all_of(centres, on_axis))
      continue;
    const bool like_a_core = surface.radius > least_core * radius && surface.radius < radius + drawn_gap;
    if (like_a_core && part_.faces[face].bounds.exteriorDistance(middle) < core_reach * radius)
      core.push_back(face);
  }
  return core;
}

}  // namespace twinfleet::inline cad
