#include "cad/pmi/aspects.hpp"

#include <algorithm>
#include <set>
#include "core/sorted.hpp"

namespace twinfleet {
namespace {

/// mm: how far a drawn curve may be from the solid.
constexpr double curve_gap = 0.01;

template <class Item>
std::span<const Item> listed_under(const std::map<std::int64_t, std::vector<Item>>& lists, std::int64_t id) {
  const auto found = lists.find(id);
  return found == lists.end() ? std::span<const Item>{} : found->second;
}

void sort_faces(PmiTarget& target) { sort_unique(target.faces); }

}  // namespace

Aspects::Aspects(const StepEntities& file, std::span<const std::int64_t> face_ids, const PartModel& part)
    : file_(file), part_(part) {
  for (std::uint32_t face = 0; face < face_ids.size(); ++face) faces_.emplace(face_ids[face], face);
  for (const std::string_view keyword :
       {"GEOMETRIC_ITEM_SPECIFIC_USAGE", "ITEM_IDENTIFIED_REPRESENTATION_USAGE"}) {
    for (const std::int64_t id : file.ending_in(keyword)) {
      const StepValue& usage = file[id].record(keyword);
      for (const std::int64_t item : usage[4].references())
        usages_[usage[2].id].push_back({item, usage[3].id});
    }
  }
  for (const std::string_view keyword : {"SHAPE_ASPECT_RELATIONSHIP", "SHAPE_ASPECT_DERIVING_RELATIONSHIP"}) {
    for (const std::int64_t id : file.ending_in(keyword)) {
      const std::int64_t relating = file[id].record(keyword)[2].id;
      const std::int64_t related = file[id].record(keyword)[3].id;
      if (file[related].has("DATUM")) {
        datum_features_[related].push_back(relating);
      } else {
        (file[relating].has("DATUM") ? datum_features_ : parts_)[relating].push_back(related);
      }
    }
  }
}

PmiTarget Aspects::target_of(std::int64_t aspect) const {
  PmiTarget target{.whole_part = file_[aspect].has("PRODUCT_DEFINITION_SHAPE")};
  std::set<std::int64_t> visited;
  for (std::vector<std::int64_t> open{aspect}; !open.empty();) {
    const std::int64_t next = open.back();
    open.pop_back();
    if (!visited.insert(next).second) continue;
    for (const Usage& usage : listed_under(usages_, next)) add_item(usage, target);
    std::ranges::copy(listed_under(parts_, next), std::back_inserter(open));
    // A tolerance may be attached to a dimension, and so to that dimension's feature.
    if (const StepValue& size = file_[next].record("DIMENSIONAL_SIZE"); size[0].id != 0)
      open.push_back(size[0].id);
    const StepValue& location = file_[next].record("DIMENSIONAL_LOCATION");
    if (location[2].id != 0) open.insert(open.end(), {location[2].id, location[3].id});
    // Some systems put a datum feature's faces on its datum.
    if (!target.faces.empty() || !open.empty() || !file_[next].has("DATUM_FEATURE")) continue;
    for (const auto& [datum, features] : datum_features_) {
      if (features == std::vector{next}) open.push_back(datum);
    }
  }
  sort_faces(target);
  return target;
}

PmiDatum Aspects::datum_of(std::int64_t datum) const {
  PmiDatum found{target_of(datum)};
  for (const std::int64_t feature : listed_under(datum_features_, datum)) {
    if (file_[feature].has("DATUM_TARGET") || file_[feature].has("PLACED_DATUM_TARGET_FEATURE")) {
      found.has_targets = true;
      continue;
    }
    const PmiTarget target = target_of(feature);
    std::ranges::copy(target.faces, std::back_inserter(found.target.faces));
    found.target.incomplete =
        found.target.incomplete || target.incomplete || target.by_edges || target.by_area;
  }
  sort_faces(found.target);
  return found;
}

void Aspects::add_item(const Usage& usage, PmiTarget& target) const {
  const StepValue& item = file_[usage.item];
  std::vector<std::uint32_t> faces;
  if (const auto face = faces_.find(usage.item); face != faces_.end()) {
    faces = {face->second};
  } else if (item.has("EDGE_CURVE")) {
    std::ranges::copy(faces_with_edge(usage.item), std::back_inserter(target.faces));
    target.by_edges = true;
    return;
  } else if (item.has("ADVANCED_FACE")) {
    faces = faces_like(usage.item);
    if (faces.empty()) faces = faces_under_area(usage);
    target.by_area = target.by_area || (faces_like(usage.item).empty() && !faces.empty());
  } else if (item.has("GEOMETRIC_CURVE_SET")) {
    faces = core_of_thread(usage);
    target.by_thread = true;
  } else if (item.has("TRIMMED_CURVE")) {
    faces = face_under_line(usage, target.direction);
  } else if (item.has("MANIFOLD_SOLID_BREP") || item.has("CLOSED_SHELL")) {
    target.whole_part = true;
    return;
  }
  target.incomplete = target.incomplete || faces.empty();
  std::ranges::copy(faces, std::back_inserter(target.faces));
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
      for (const std::size_t end : {1, 2}) corners.push_back(vector_at(file_[edge[end].id][0][1].id));
    }
  }
  return corners;
}

/// Some systems attach a tolerance to a loose copy of a face.
std::vector<std::uint32_t> Aspects::faces_like(std::int64_t copy) const {
  const auto kind_of = [&](std::int64_t face) { return file_[file_[face][0][2].id][0].text; };
  const auto all_among = [](std::span<const Vector3> some, std::span<const Vector3> others) {
    return std::ranges::all_of(some, [&](const Vector3& a) {
      return std::ranges::any_of(others, [&](const Vector3& b) { return (a - b).norm() < 1e-3; });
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
    const bool as_large = (own.min() - box.min()).norm() + (own.max() - box.max()).norm() < 1e-3;
    if (as_large && all_among(wanted, known->second)) faces.push_back(face);
  }
  return on_one_surface(faces) ? faces : std::vector<std::uint32_t>();
}

std::vector<std::uint32_t> Aspects::faces_under_area(const Usage& usage) const {
  std::vector<Vector3> corners = corners_of(usage.item);
  for (Vector3& corner : corners) corner *= length_unit_of(usage.representation);
  return faces_under(corners);
}

std::vector<std::uint32_t> Aspects::faces_under(std::span<const Vector3> points) const {
  std::vector<std::uint32_t> faces;
  for (std::uint32_t face = 0; face < part_.faces.size() && !points.empty(); ++face) {
    const PartFace& designed = part_.faces[face];
    const auto on_it = [&](const Vector3& point) {
      return std::abs(signed_distance(designed.surface, point)) < curve_gap;
    };
    const auto over_it = [&](const Vector3& point) {
      return designed.bounds.exteriorDistance(point) < curve_gap;
    };
    if (designed.surface.type != SurfaceType::freeform && std::ranges::all_of(points, on_it) &&
        over_it(points.back()))
      faces.push_back(face);
  }
  return on_one_surface(faces) ? faces : std::vector<std::uint32_t>();
}

bool Aspects::on_one_surface(std::span<const std::uint32_t> faces) const {
  return std::ranges::all_of(
      faces, [&](std::uint32_t face) { return part_.faces[face].group == part_.faces[faces.front()].group; });
}

double Aspects::length_unit_of(std::int64_t representation) const {
  for (const std::int64_t unit :
       file_[file_[representation][0][2].id].record("GLOBAL_UNIT_ASSIGNED_CONTEXT").references()) {
    if (file_[unit].has("LENGTH_UNIT")) return file_.unit(unit);
  }
  return unknown;
}

Vector3 Aspects::vector_at(std::int64_t id) const {
  const StepValue& numbers = file_[id][0][1];
  return {numbers[0].number, numbers[1].number, numbers[2].number};
}

std::vector<std::uint32_t> Aspects::core_of_thread(const Usage& usage) const {
  const double unit = length_unit_of(usage.representation);
  std::vector<Vector3> centres;
  double radius = unknown;
  Vector3 normal = Vector3::Zero();
  for (const std::int64_t curve : file_[usage.item][0][1].references()) {
    const StepValue& circle =
        file_[file_[curve].has("CIRCLE") ? curve : file_[curve].record("TRIMMED_CURVE")[1].id].record(
            "CIRCLE");
    if (circle.text.empty()) continue;
    centres.emplace_back(unit * vector_at(file_[circle[1].id][0][1].id));
    normal = vector_at(file_[circle[1].id][0][2].id).normalized();
    radius = unit * circle[2].number;
  }
  if (centres.empty()) return {};
  const Vector3 middle = (centres.front() + centres.back()) / 2;
  std::vector<std::uint32_t> core;
  for (std::uint32_t face = 0; face < part_.faces.size(); ++face) {
    const Surface& surface = part_.faces[face].surface;
    const auto on_axis = [&](const Vector3& centre) {
      return (centre - surface.point).cross(surface.axis).norm() < curve_gap;
    };
    if (surface.type != SurfaceType::cylinder || normal.cross(surface.axis).norm() > 1e-3 ||
        !std::ranges::all_of(centres, on_axis))
      continue;
    const bool like_a_core = surface.radius > 0.7 * radius && surface.radius < radius + curve_gap;
    if (like_a_core && part_.faces[face].bounds.exteriorDistance(middle) < 0.5 * radius) core.push_back(face);
  }
  return core;
}

std::vector<std::uint32_t> Aspects::face_under_line(const Usage& usage, Vector3& direction) const {
  const StepValue& trimmed = file_[usage.item].record("TRIMMED_CURVE");
  const StepValue& line = file_[trimmed[1].id].record("LINE");
  const StepValue& step = file_[line[2].id][0];
  std::array<Vector3, 2> ends;
  for (std::size_t k = 0; k < 2; ++k) {
    const std::vector<std::int64_t> points = trimmed[2 + k].references();
    const double along = trimmed[2 + k].record("PARAMETER_VALUE")[0].number * step[2].number;
    ends[k] = length_unit_of(usage.representation) *
              (points.empty() ? Vector3(vector_at(line[1].id) + along * vector_at(step[1].id).normalized())
                              : vector_at(points.front()));
  }
  if (line.text.empty()) return {};
  std::vector<std::uint32_t> faces =
      faces_under(std::array<Vector3, 3>{ends[0], ends[1], (ends[0] + ends[1]) / 2});
  if (faces.empty()) return {};
  direction = (ends[1] - ends[0]).normalized();
  return faces;
}

}  // namespace twinfleet
