#include "metrology/drawing/gauges.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "metrology/check_gauge.hpp"

namespace twinfleet {
namespace {

using FaceLists = std::vector<std::vector<FaceId>>;

std::vector<FaceId> one_for_each_surface(const PartModel& part, std::span<const FaceId> faces) {
  std::set<std::uint32_t> groups;
  std::vector<FaceId> distinct;
  for (const FaceId id : faces) {
    if (groups.insert(part.faces[id.face].group).second) distinct.push_back(id);
  }
  return distinct;
}

FaceId nearest_to(const PartModel& part, FaceId face, std::span<const FaceId> others) {
  return std::ranges::min(others, {}, [&](FaceId other) {
    return (part.faces[other.face].centroid - part.faces[face.face].centroid).norm();
  });
}

FaceLists in_runs_of(std::size_t length, std::span<const FaceId> faces) {
  FaceLists lists;
  for (; faces.size() >= length; faces = faces.subspan(length))
    lists.emplace_back(faces.begin(), faces.begin() + length);
  return lists;
}

/// From the first face, or the nearest other on its surface, to each of the rest.
FaceLists distances_in(const PartModel& part, const std::vector<FaceId>& faces) {
  if (faces.size() <= 2) return {faces};
  std::vector<FaceId> from;
  std::vector<FaceId> to;
  for (const FaceId id : faces) {
    const bool same = id == faces[0] || same_surface(part.faces[faces[0].face].surface,
                                                     part.faces[id.face].surface, 1e-4, part.size);
    (same ? from : to).push_back(id);
  }
  FaceLists lists;
  for (const FaceId id : to) lists.push_back({nearest_to(part, id, from), id});
  return lists.empty() ? FaceLists{faces} : lists;
}

/// From the larger side to the middle of the smaller, where there is a width.
FaceLists widths_in(const PartModel& part, const std::vector<FaceId>& faces) {
  FaceLists lists = in_runs_of(2, in_opposed_pairs(part, faces));
  for (std::vector<FaceId>& sides : lists) {
    if (part.faces[sides[1].face].area > 1.001 * part.faces[sides[0].face].area)
      std::swap(sides[0], sides[1]);
  }
  return lists.empty() ? FaceLists{faces} : lists;
}

FaceLists features_in(const PartModel& part, const Characteristic& c, const ScanRules& rules) {
  using enum CharacteristicType;
  if (c.type == angle || c.type == depth) return {c.faces};
  if (c.type == distance) return distances_in(part, c.faces);
  if (c.type == width) return widths_in(part, c.faces);
  std::vector<FaceId> faces = c.faces;
  const auto is_plane = [&](FaceId id) { return part.faces[id.face].surface.type == SurfaceType::plane; };
  const bool medians = rules.of_centre && std::ranges::any_of(faces, is_plane);
  // A slot's round ends are features of their own, unless all must share one zone.
  std::vector<FaceId> ends;
  if (medians && !rules.common) {
    std::ranges::remove_copy_if(faces, std::back_inserter(ends), is_plane);
    std::erase_if(faces, std::not_fn(is_plane));
  }
  if (medians) faces = in_opposed_pairs(part, faces);
  require_of_gauge(!faces.empty(), "its faces are neither all round, nor all sides of slots or walls",
                   "Name both sides of each, and give round faces a characteristic of their own.");
  FaceLists lists = rules.common ? FaceLists{faces} : in_runs_of(medians ? 2 : 1, faces);
  for (const FaceId end : ends) lists.push_back({end});
  return lists;
}

/// Whether the datums fix this direction, and the last face's place along it.
bool datums_hold(const Gauge& gauge, const Vector3& direction) {
  const Freedom freedom = freedom_left_by_datums(gauge, {gauge.extents.back().surface.point, 100});
  for (Eigen::Index k = 0; k < freedom.cols(); ++k) {
    const Twist twist = freedom.col(k);
    if (twist.head<3>().cross(direction).norm() > 0.02 || std::abs(twist.tail<3>().dot(direction)) > 0.02)
      return false;
  }
  return true;
}

void check_rules(const Gauge& gauge, const ScanRules& rules) {
  using enum CharacteristicType;
  const Characteristic& c = gauge.characteristic;
  const auto members = members_of(gauge);
  const bool locates = c.type == position || c.type == coaxiality || c.type == symmetry;
  require_of_gauge(c.type != position || !c.datums.empty() || members.size() > 1,
                   "a position of one feature needs a datum", "Name one in `datums`.");
  for (const Extent& extent : std::span(gauge.extents).last(c.faces.size())) {
    const SurfaceType type = extent.surface.type;
    const bool has_size = type == SurfaceType::cylinder || type == SurfaceType::sphere ||
                          (is_flat(extent) && (rules.of_centre || c.type == width));
    const bool plain = rules.association == Association::least_squares ||
                       rules.association == Association::extracted || (is_form(c.type) && !rules.of_centre);
    require_of_gauge(has_size || plain,
                     fmt::format("face {} is a {}, and has no such envelope", extent.face + 1, name_of(type)),
                     "Use the method least-squares.");
    require_of_gauge(rules.material == MaterialCondition::regardless || (has_size && rules.of_centre),
                     "`material` needs the axis or the middle of a feature with a size",
                     "Name a hole, a pin, a ball, or both sides of a slot.");
    require_of_gauge(c.type != straightness || !rules.of_centre || !is_flat(extent),
                     "the straightness of a median plane is not measured",
                     "Use a flatness with `of = \"centre\"`.");
    require_of_gauge(
        rules.projected == 0 || (has_axis(type) && (locates || is_orientation(c.type)) && rules.of_centre),
        "only the position or the orientation of an axis can be projected", "Leave `projected` out.");
    if (rules.direction.isZero()) continue;
    const bool of_lines = c.type == straightness && is_flat(extent);
    require_of_gauge(
        (of_lines || (locates && !is_flat(extent))) &&
            (type == SurfaceType::sphere || std::abs(rules.direction.dot(extent.surface.axis)) < 0.02),
        fmt::format("this direction does not suit face {}", extent.face + 1),
        "Give one along a plane, for a straightness; or across an axis, for a position.");
    require_of_gauge(!locates || members.size() > 1 || rules.floating || datums_hold(gauge, rules.direction),
                     "its datums leave it free to move along `direction`, so no shift could fail",
                     "Add a datum, or leave `direction` out.");
  }
}

}  // namespace

std::vector<FaceId> in_opposed_pairs(const PartModel& part, std::vector<FaceId> faces) {
  std::vector<FaceId> paired;
  while (!faces.empty()) {
    const FaceId first = faces.front();
    std::vector<FaceId> across;
    std::ranges::copy_if(faces, std::back_inserter(across), [&](FaceId other) {
      return opposed(part.faces[first.face].surface, part.faces[other.face].surface);
    });
    if (across.empty()) return {};
    paired.insert(paired.end(), {first, nearest_to(part, first, across)});
    std::erase_if(faces, [&](FaceId id) { return id == first || id == paired.back(); });
  }
  return paired;
}

std::vector<Gauge> gauges_for(const PartModel& part, Characteristic characteristic) {
  using enum CharacteristicType;
  Characteristic& c = characteristic;
  require_of_gauge(c.type != clearance, "a clearance lies between parts",
                   "Use a width or a distance, or put it in a product file.");
  if (c.type != angle || c.faces.size() == 2) c.faces = one_for_each_surface(part, c.faces);
  const ScanRules rules = c.scanned.value();
  std::vector<Gauge> gauges;
  for (std::vector<FaceId>& faces : features_in(part, c, rules)) {
    c.faces = std::move(faces);
    check_rules(gauges.emplace_back(make_gauge({&part, 1}, c)), rules);
  }
  return gauges;
}

std::vector<std::vector<std::size_t>> members_of(const Gauge& gauge) {
  const Characteristic& c = gauge.characteristic;
  const std::size_t last = gauge.extents.size() - 1;
  if (c.type == CharacteristicType::width) return {{0, 1}};
  if (!is_zone(c.type)) return {{last}};
  const bool medians = c.scanned && c.scanned->of_centre && is_flat(gauge.extents[last]);
  std::vector<std::vector<std::size_t>> members;
  for (std::size_t k = c.datums.size(); k <= last; k += medians ? 2 : 1)
    members.push_back(medians ? std::vector{k, k + 1} : std::vector{k});
  return members;
}

double signed_size_of(const Gauge& gauge, std::span<const std::size_t> member) {
  const Surface& first = gauge.extents[member.front()].surface;
  if (member.size() == 1) return 2 * first.sense * first.radius;
  return -signed_distance(first, gauge.extents[member.back()].surface.point);
}

}  // namespace twinfleet
