#include "io/plan/model_distance.hpp"

#include <algorithm>
#include <set>

#include "cad/pmi/on_part.hpp"
#include "io/plan/model_reading.hpp"
#include "io/read_characteristic.hpp"
#include "metrology/nominal_feature.hpp"

namespace twinfleet::inline io {
namespace {

/// The share of the smaller of two opposed planes that must lie across from the other, for a feature of size.
constexpr double least_opposed_share = 0.5;

/// Whether two planes face each other, or away from each other, as the sides of a slot or a wall do.
bool lie_across(const PartModel& part, std::uint32_t a, std::uint32_t b) {
  if (!opposed(part.faces[a].surface, part.faces[b].surface)) return false;
  const Vector3& normal = part.faces[a].surface.axis;
  const Vector3 x = normal.unitOrthogonal();
  std::array<Eigen::AlignedBox2d, 2> boxes;
  for (const EdgeSegment& segment : part.edges) {
    const Vector3& point = part.mesh.points[segment.from];
    for (const std::uint32_t face : {segment.left, segment.right}) {
      const std::uint32_t group = face < part.faces.size() ? part.faces[face].group : face;
      if (group == part.faces[a].group || group == part.faces[b].group)
        boxes[group == part.faces[a].group ? 0 : 1].extend(
            Eigen::Vector2d(point.dot(x), point.dot(normal.cross(x))));
    }
  }
  const Eigen::AlignedBox2d shared = boxes[0].intersection(boxes[1]);
  return !shared.isEmpty() &&
         shared.volume() > least_opposed_share * std::min(boxes[0].volume(), boxes[1].volume());
}

/// Of its circle, or else of its line.
std::optional<Vector3> centre_of_edge(const PartModel& part, const PmiEdge& edge) {
  const Polyline points = points_on_edge(part, edge);
  if (const auto circle = circle_through(points)) return circle->first;
  if (points.size() < 2) return {};
  const auto farthest_from = [&](const Vector3& from) {
    return std::ranges::max(points, {}, [&](const Vector3& point) { return (point - from).norm(); });
  };
  const Vector3 one = farthest_from(points.front());
  const Vector3 other = farthest_from(one);
  for (const Vector3& point : points) {
    if ((point - one).cross((other - one).normalized()).norm() > drawn_gap) return {};
  }
  return (one + other) / 2;
}

/// Each way of reading gives nothing if it does not suit the dimension.
class DistanceReader {
 public:
  using Found = std::optional<ModelReading>;

  DistanceReader(const ModelReading& stated, const PmiTolerance& dimension, const PartModel& part)
      : stated_(stated), dimension_(dimension), part_(part) {}

  [[nodiscard]] Found as_stated() const {
    if (!stated_.edges.empty()) return {};
    return with(stated_.type, stated_.faces, "");
  }

  [[nodiscard]] Found along_direction() const {
    if (dimension_.direction.isZero()) return {};
    return between_ends(dimension_.direction, "");
  }

  /// The length of slots, over their round ends.
  [[nodiscard]] Found over_round_ends() const {
    FaceList ends = one_of_each_group(part_, of_type(all_faces(), SurfaceType::cylinder));
    FaceList paired;
    while (!ends.empty()) {
      const auto other =
          std::ranges::find_if(ends, [&](std::uint32_t face) { return close_a_slot(ends.front(), face); });
      if (other == ends.end()) return {};
      paired.insert(paired.end(), {ends.front(), *other});
      ends.erase(other);
      ends.erase(ends.begin());
    }
    if (paired.empty()) return {};
    ModelReading reading = with("width", paired, "");
    reading.agrees = true;
    return reading;
  }

  /// From a plane to the edge at which a drilled hole ends in its cone.
  [[nodiscard]] Found as_depth() const {
    const FaceList all = one_of_each_group(part_, all_faces());
    FaceList faces;
    for (const SurfaceType type : {SurfaceType::plane, SurfaceType::cylinder, SurfaceType::cone}) {
      if (of_type(all, type).size() != 1) return {};
      faces.push_back(of_type(all, type).front());
    }
    if (all.size() != 3 || stated_.edges.empty()) return {};
    return with("depth", faces, "taken to where the faces that hold its edge meet");
  }

  /// A thickness between planes that face one way is the height of one over all the others.
  [[nodiscard]] Found as_height() const {
    if (stated_.type != "width" || !stated_.edges.empty() ||
        !all_of_type(part_, stated_.faces, SurfaceType::plane))
      return {};
    for (const std::uint32_t base : stated_.faces) {
      FaceList faces{base};
      std::ranges::copy_if(stated_.faces, std::back_inserter(faces), [&](std::uint32_t other) {
        return lie_as_stated(base, other) && surface(base).axis.dot(surface(other).axis) > 0;
      });
      if (faces.size() == stated_.faces.size())
        return with(
            "distance", faces,
            "a thickness between faces that look one way, taken as the distance of each from the first");
    }
    return {};
  }

  /// A distance that names both sides of several slots or walls, or a size that names two centres.
  [[nodiscard]] Found as_other_type() const {
    if (!stated_.edges.empty()) return {};
    return with(stated_.type == "width" ? "distance" : "width", stated_.faces, "");
  }

  /// The sides may hold more faces than the two that the dimension lies between.
  [[nodiscard]] Found between_two_faces() const {
    std::vector<FaceList> fitting;
    for (const std::uint32_t from : one_of_each_group(part_, faces_of(dimension_.sides.front()))) {
      for (const std::uint32_t to : one_of_each_group(part_, faces_of(dimension_.sides.back()))) {
        if ((dimension_.sides.size() == 2 || from < to) &&
            (lie_as_stated(from, to) || lie_as_stated(to, from)))
          fitting.push_back(surface(from).type == SurfaceType::plane ? FaceList{from, to}
                                                                     : FaceList{to, from});
      }
    }
    if (fitting.size() != 1 ||
        (stated_.edges.empty() && !all_of_type(part_, fitting.front(), SurfaceType::plane)))
      return {};
    return with(stated_.type, fitting.front(),
                stated_.edges.empty() ? "taken between the only two of its faces that lie so far apart"
                                      : "taken between the faces that hold its edges");
  }

  /// From a plane to edges, along its normal; or straight from one centre to another.
  [[nodiscard]] Found to_edges() const {
    if (stated_.edges.empty() || !dimension_.direction.isZero()) return {};
    if (all_of_type(part_, stated_.faces, SurfaceType::plane))
      return between_ends(surface(stated_.faces.front()).axis, "");
    const std::vector<PmiEdge> edges = one_of_each_edge(part_, stated_.edges);
    if (edges.size() != 2 || !stated_.faces.empty()) return {};
    const auto [from, to] = std::pair(centre_of_edge(part_, edges[0]), centre_of_edge(part_, edges[1]));
    if (!from || !to) return {};
    return between_ends((*to - *from).normalized(), "taken along the line through the centres of its edges");
  }

  /// Some systems attach the depth of a pattern of counterbores to their floors alone.
  [[nodiscard]] Found from_mouths() const {
    const FaceList& floors = stated_.faces;
    if (!stated_.edges.empty() || !all_of_type(part_, floors, SurfaceType::plane)) return {};
    FaceList faces;
    for (const std::uint32_t floor : floors) {
      FaceList mouths;
      for (const std::uint32_t wall : of_type(part_.faces[floor].neighbours, SurfaceType::cylinder)) {
        std::ranges::copy_if(
            part_.faces[wall].neighbours, std::back_inserter(mouths), [&](std::uint32_t mouth) {
              return lie_as_stated(floor, mouth) && surface(mouth).axis.dot(surface(floor).axis) > 0 &&
                     signed_distance(surface(floor), surface(mouth).point) > 0;
            });
      }
      if (mouths.empty() || !coplanar(floor, floors.front())) return {};
      if (std::ranges::count(faces, mouths.front()) == 0) faces.push_back(mouths.front());
    }
    faces.insert(faces.end(), floors.begin(), floors.end());
    return with("distance", faces,
                "the model attaches it only to the floors of holes; taken as their depth below the face in "
                "which they open");
  }

 private:
  [[nodiscard]] const Surface& surface(std::uint32_t face) const { return part_.faces[face].surface; }

  [[nodiscard]] FaceList of_type(FaceList faces, SurfaceType type) const {
    std::erase_if(faces, [&](std::uint32_t face) { return surface(face).type != type; });
    return faces;
  }

  /// With those that hold its edges.
  [[nodiscard]] static FaceList faces_of(const PmiTarget& side) {
    FaceList faces = side.faces;
    for (const PmiEdge& edge : side.edges) faces.insert(faces.end(), edge.begin(), edge.end());
    return faces;
  }

  [[nodiscard]] FaceList all_faces() const { return faces_of({stated_.faces, stated_.edges}); }

  [[nodiscard]] bool coplanar(std::uint32_t a, std::uint32_t b) const {
    return same_surface(surface(a), surface(b), drawn_gap, part_.size);
  }

  /// From a plane to a parallel plane or axis.
  [[nodiscard]] bool lie_as_stated(std::uint32_t plane, std::uint32_t other) const {
    const auto [from, to] = std::tie(surface(plane), surface(other));
    const bool level = to.type == SurfaceType::plane ? parallel(from.axis, to.axis)
                                                     : to.type == SurfaceType::cylinder &&
                                                           std::abs(from.axis.dot(to.axis)) < least_angle;
    const double apart = std::abs(signed_distance(from, to.point));
    return from.type == SurfaceType::plane && level && apart > drawn_gap && is_as_stated(dimension_, apart);
  }

  [[nodiscard]] bool close_a_slot(std::uint32_t a, std::uint32_t b) const {
    const auto [one, other] = std::tie(surface(a), surface(b));
    Vector3 step = other.point - one.point;
    step -= step.dot(one.axis) * one.axis;
    const auto bulges = [&](std::uint32_t face, const Vector3& outwards) {
      Vector3 moment = Vector3::Zero();
      for (const PartFace& piece : part_.faces) {
        if (piece.group == part_.faces[face].group)
          moment += piece.area * (piece.centroid - surface(face).point);
      }
      return moment.dot(outwards.normalized()) > 0.1 * part_.faces[face].area * surface(face).radius;
    };
    return step.norm() > drawn_gap && parallel(one.axis, other.axis) && one.sense == other.sense &&
           bulges(a, -step) && bulges(b, step) &&
           (dimension_.direction.isZero() || parallel(dimension_.direction, step.normalized())) &&
           is_as_stated(dimension_, step.norm() + one.radius + other.radius);
  }

  /// Where a face lies along a direction; `unknown` if that differs over the face.
  [[nodiscard]] double place_along(std::uint32_t face, const Vector3& direction) const {
    const Surface& own = surface(face);
    const bool has_place =
        own.type == SurfaceType::plane ? parallel(own.axis, direction)
        : own.type == SurfaceType::sphere || own.type == SurfaceType::torus
            ? true
            : own.type != SurfaceType::freeform && std::abs(own.axis.dot(direction)) < least_angle;
    return has_place ? own.point.dot(direction) : unknown;
  }

  /// From the first end, and any that are level with it, to each of the others.
  [[nodiscard]] Found between_ends(const Vector3& direction, std::string_view remark) const {
    ModelReading reading = with("distance", one_of_each_group(part_, stated_.faces), remark);
    reading.edges = one_of_each_edge(part_, stated_.edges);
    Numbers places;
    for (const std::uint32_t face : reading.faces) places.push_back(place_along(face, direction));
    for (const PmiEdge& edge : reading.edges)
      places.push_back(centre_of_edge(part_, edge).value_or(Vector3::Constant(unknown)).dot(direction));
    const bool from_plane =
        !reading.faces.empty() && surface(reading.faces.front()).type == SurfaceType::plane;
    std::size_t far_ends = 0;
    for (std::size_t k = 1; k < places.size(); ++k) {
      const double apart = std::abs(places[k] - places.front());
      if (std::isnan(apart)) return {};
      if (from_plane && k < reading.faces.size() && coplanar(reading.faces.front(), reading.faces[k]))
        continue;
      if (!is_as_stated(dimension_, apart)) reading.objection = disagreement(apart);
      ++far_ends;
    }
    if (far_ends == 0) return {};
    if (!from_plane) reading.add("direction", toml_vector(direction));
    reading.agrees = !from_plane || !reading.edges.empty();
    return reading;
  }

  [[nodiscard]] ModelReading with(std::string type, FaceList faces, std::string_view remark) const {
    ModelReading reading = stated_;
    // Opposed planes are a feature of size, whichever kind of dimension the system wrote for them.
    const FaceList sides = one_of_each_group(part_, faces);
    const bool is_size = type == "distance" && !dimension_.directed && sides.size() == 2 &&
                         lie_across(part_, sides[0], sides[1]);
    reading.type = is_size ? "width" : std::move(type);
    reading.faces = std::move(faces);
    reading.edges.clear();
    // Only a size has an envelope to be free of.
    if (reading.type != "width")
      std::erase(reading.keys, std::pair<std::string, std::string>("envelope", "false"));
    if (!remark.empty()) reading.remarks.emplace_back(remark);
    return reading;
  }

  const ModelReading& stated_;
  const PmiTolerance& dimension_;
  const PartModel& part_;
};

/// A reading that does not name the dimension's direction must begin at a plane that is square to it.
bool keeps_direction(const ModelReading& reading, const PmiTolerance& dimension, const PartModel& part) {
  if (dimension.direction.isZero() || reading.agrees) return true;
  const Surface& first = part.faces[reading.faces.front()].surface;
  return first.type == SurfaceType::plane && parallel(first.axis, dimension.direction);
}

}  // namespace

std::vector<PmiEdge> one_of_each_edge(const PartModel& part, std::span<const PmiEdge> edges) {
  std::set<std::pair<std::uint32_t, std::uint32_t>> groups;
  std::vector<PmiEdge> firsts;
  std::ranges::copy_if(edges, std::back_inserter(firsts), [&](const PmiEdge& edge) {
    return groups.insert(std::minmax(part.faces[edge[0]].group, part.faces[edge[1]].group)).second;
  });
  return firsts;
}

ModelReading distance_reading(const ModelReading& stated, const PmiTolerance& dimension,
                              const PlanContext& context) {
  using Reader = DistanceReader;
  const Reader reader(stated, dimension, context.part);
  ModelReading failed = stated;
  for (const auto way : {&Reader::as_stated, &Reader::along_direction, &Reader::over_round_ends,
                         &Reader::as_depth, &Reader::as_height, &Reader::as_other_type,
                         &Reader::between_two_faces, &Reader::to_edges, &Reader::from_mouths}) {
    Reader::Found reading = (reader.*way)();
    if (!reading || !keeps_direction(*reading, dimension, context.part)) continue;
    if (dimension.over_ends && !all_of_type(context.part, reading->faces, SurfaceType::plane) &&
        way != &Reader::over_round_ends)
      continue;
    if (reading->objection.empty()) reading->objection = objection_to(*reading, dimension, context);
    if (reading->objection.empty()) return *reading;
    if (failed.objection.empty()) failed.objection = reading->objection;
  }
  if (failed.objection.empty())
    failed.objection = "no two of its faces and edges lie as far apart as it says";
  return failed;
}

}  // namespace twinfleet::inline io
