#include "inspection/measurands.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "inspection/between.hpp"
#include "metrology/check_measurand.hpp"

namespace twinfleet::inline inspection {
namespace {

using FaceLists = std::vector<std::vector<FaceId>>;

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
  if (has_trait(c.type, trait::one_feature)) return {c.faces};
  if (c.type == distance) return distances_in(part, c.faces);
  if (c.type == width) return widths_in(part, c.faces);
  // A slot's round ends are features of their own.
  std::vector<FaceId> sides;
  std::vector<FaceId> others;
  for (const FaceId id : c.faces)
    (rules.of_centre && part.faces[id.face].surface.type == SurfaceType::plane ? sides : others)
        .push_back(id);
  std::vector<FaceId> paired = in_opposed_pairs(part, sides);
  require_measurable(paired.size() == sides.size(),
                     "its faces are neither all round, nor all sides of slots or walls",
                     "Name both sides of each, and give round faces a characteristic of their own.");
  FaceLists lists = in_runs_of(2, paired);
  for (const FaceId id : others) lists.push_back({id});
  paired.insert(paired.end(), others.begin(), others.end());
  return rules.common && is_zone(c.type) ? FaceLists{paired} : lists;
}

/// A two-point size needs opposed points, which a cone, a torus or a step does not have.
void suit_size_to_faces(const PartModel& part, std::span<const FaceId> all, Characteristic& c) {
  ScanRules& rules = c.scanned.value();
  const PartFace& first = part.faces[c.faces.front().face];
  const PartFace& last = part.faces[c.faces.back().face];
  const bool has_size = c.faces.size() == 2 ? opposed(first.surface, last.surface)
                                            : first.surface.type == SurfaceType::cylinder ||
                                                  first.surface.type == SurfaceType::sphere;
  if (!has_size && rules.association == Association::two_point)
    rules.association = Association::least_squares;
  // A pad's height over a large base is no feature of size.
  const bool is_pad = c.type == CharacteristicType::distance &&
                      2 * std::min(first.area, last.area) < std::max(first.area, last.area);
  if (!has_size || is_pad) rules.size.envelope = false;
  for (const FaceId id : all) {
    if (!rules.common || std::ranges::count(c.faces, id) > 0) continue;
    const Surface& other = part.faces[id.face].surface;
    const auto continues = [&](const PartFace& own) {
      return same_surface(own.surface, other, 1e-3, part.size);
    };
    require_measurable(continues(first) || continues(last),
                       "its faces do not lie on one cylinder, or on one pair of planes",
                       "Leave `common` out.");
    rules.size.together.push_back(id.face);
  }
}

/// The ends of each size. A distance goes from the nearest face, or else from the first edge, to each other
/// end.
std::vector<std::pair<std::vector<FaceId>, std::vector<EdgeRule>>> ends_in(const PartModel& part,
                                                                           const Characteristic& c) {
  const std::vector<EdgeRule>& edges = c.scanned.value().edges;
  std::vector<std::pair<std::vector<FaceId>, std::vector<EdgeRule>>> ends;
  if (edges.empty()) {
    for (const std::vector<FaceId>& faces : distances_in(part, c.faces)) ends.push_back({faces, {}});
  }
  for (const EdgeRule& edge : edges) {
    if (c.type != CharacteristicType::distance) {
      ends.push_back({{}, {edge}});
    } else if (!c.faces.empty()) {
      ends.push_back({{nearest_to(part, {0, edge.faces[0]}, c.faces)}, {edge}});
    } else if (&edge != &edges.front()) {
      ends.push_back({{}, {edges.front(), edge}});
    }
  }
  require_measurable(!ends.empty(), "a distance needs two ends",
                     "Name two, in `faces` and `edges` together.");
  return ends;
}

std::vector<Measurand> measurands_between(const PartModel& part, const Characteristic& whole) {
  require_measurable(has_trait(whole.type, trait::on_edges),
                     fmt::format("a {} is not taken on edges", name_of(whole.type)), "Name faces.");
  require_measurable(whole.type == CharacteristicType::distance || whole.faces.empty(),
                     "it names both faces and edges", "Give each kind a characteristic of its own.");
  std::vector<Measurand> measurands;
  for (const auto& ends : ends_in(part, whole)) {
    Characteristic c = whole;
    ScanRules& rules = c.scanned.value();
    std::tie(rules.association, rules.size) = std::pair(Association::least_squares, SizeRules{});
    std::tie(c.faces, rules.edges) = ends;
    for (const EdgeRule& edge : rules.edges)
      c.faces.insert(c.faces.end(), {{0, edge.faces[0]}, {0, edge.faces[1]}});
    const double designed =
        read_between(c, part, [&](std::uint32_t face) { return part.faces[face].surface; });
    measurands.push_back(make_measurand({&part, 1}, std::move(c), designed));
  }
  return measurands;
}

/// Over each pair of round ends that open towards each other.
std::vector<Measurand> slot_lengths(const PartModel& part, const Characteristic& whole) {
  const auto bulge_of = [&](FaceId id) -> Vector3 {
    Vector3 bulge = Vector3::Zero();
    for (const PartFace& face : part.faces) {
      if (face.group == part.faces[id.face].group)
        bulge += face.area * (face.centroid - anchored_near(face.surface, face.centroid).point);
    }
    return bulge.normalized();
  };
  std::vector<Measurand> measurands;
  for (std::vector<FaceId> left = whole.faces; !left.empty();) {
    const FaceId first = left.front();
    const Surface& end = part.faces[first.face].surface;
    const auto way_from = [&](FaceId id) -> Vector3 {
      return (end.point - anchored_near(part.faces[id.face].surface, end.point).point).normalized();
    };
    std::vector<FaceId> across;
    std::ranges::copy_if(left, std::back_inserter(across), [&](FaceId id) {
      const Surface& other = part.faces[id.face].surface;
      return other.type == SurfaceType::cylinder && other.sense == end.sense &&
             parallel(other.axis, end.axis) && way_from(id).dot(bulge_of(first)) > 0.9 &&
             way_from(id).dot(bulge_of(id)) < -0.9;
    });
    require_measurable(
        end.type == SurfaceType::cylinder && !across.empty(),
        "a width needs two parallel planes that face opposite ways, or a slot's two round ends",
        "Name both sides of a slot or a wall, or use a distance.");
    Characteristic c = whole;
    c.faces = {first, nearest_to(part, first, across)};
    ScanRules& rules = c.scanned.value();
    require_measurable(
        rules.association == Association::two_point || rules.association == Association::least_squares,
        "a length over round ends has no such envelope", "Leave `method` out.");
    std::tie(rules.direction, rules.size.envelope) = std::pair(way_from(c.faces[1]), false);
    std::erase_if(left, [&](FaceId id) { return std::ranges::count(c.faces, id) > 0; });
    measurands.push_back(
        make_measurand({&part, 1}, c, length_over(end, part.faces[c.faces[1].face].surface)));
  }
  return measurands;
}

/// Whether the first feature stands for all the faces. Local sizes are still each face's own.
bool has_one_common_size(const ScanRules& rules) {
  const bool by_pieces = rules.association > Association::two_point || rules.size.by_section ||
                         rules.size.section || rules.per.length > 0;
  const bool has_statistic = rules.size.statistic != SizeStatistic::none;
  require_measurable(!rules.common || !has_statistic || !by_pieces,
                     "a statistic of several faces is taken only of two-point sizes",
                     "Leave `common` out, or the method.");
  return rules.common && !by_pieces && (has_statistic || rules.association != Association::two_point);
}

/// Whether the datums fix this direction, and the last face's place along it.
bool datums_hold(const Measurand& measurand, const Vector3& direction) {
  const Freedom freedom = freedom_left_by_datums(measurand, {measurand.nominals.back().surface.point, 100});
  for (Eigen::Index k = 0; k < freedom.cols(); ++k) {
    const Twist twist = freedom.col(k);
    if (twist.head<3>().cross(direction).norm() > 0.02 || std::abs(twist.tail<3>().dot(direction)) > 0.02)
      return false;
  }
  return true;
}

void check_rules(const Measurand& measurand, const ScanRules& rules) {
  using enum CharacteristicType;
  const Characteristic& c = measurand.characteristic;
  const auto members = members_of(measurand);
  const bool locates = is_location(c.type);

  for (const NominalFeature& nominal : std::span(measurand.nominals).last(c.faces.size())) {
    const SurfaceType type = nominal.surface.type;
    const bool has_size = type == SurfaceType::cylinder || type == SurfaceType::sphere ||
                          (is_flat(nominal) && (rules.of_centre || !is_zone(c.type)));
    const bool plain = rules.association == Association::least_squares ||
                       rules.association == Association::extracted ||
                       (is_zone(c.type) && rules.association == Association::two_point) ||
                       (is_form(c.type) && !rules.of_centre);
    require_measurable(
        has_size || plain,
        fmt::format("face {} is a {}, and has no such envelope", nominal.face + 1, name_of(type)),
        "Use the method least-squares.");
    require_measurable(rules.material == MaterialCondition::regardless || (has_size && rules.of_centre),
                       "`material` needs the axis or the middle of a feature with a size",
                       "Name a hole, a pin, a ball, or both sides of a slot.");
    require_measurable(c.type != straightness || !rules.of_centre || !is_flat(nominal),
                       "the straightness of a median plane is not measured",
                       "Use a flatness with `of = \"centre\"`.");
    require_measurable(
        rules.projected == 0 || (has_axis(type) && (locates || is_orientation(c.type)) && rules.of_centre),
        "only the position or the orientation of an axis can be projected", "Leave `projected` out.");
    const bool by_rings = rules.size.by_section || rules.size.section ||
                          (rules.per.length > 0 && !is_zone(c.type)) ||
                          rules.association > Association::spherical;
    require_measurable(
        !by_rings || type == SurfaceType::cylinder,
        fmt::format("face {} is no cylinder, and has no such cross-sections", nominal.face + 1),
        "Use a two-point size, or an `area`.");
    require_measurable(!rules.tangent_plane || (is_flat(nominal) && !rules.of_centre && !is_form(c.type)),
                       "only a plane with datums has a tangent plane", "Leave `tangent_plane` out.");
    if (rules.direction.isZero() || c.type == line_profile) continue;
    const bool of_lines = (c.type == straightness || rules.per.length > 0) && is_flat(nominal);
    require_measurable(
        (of_lines || (locates && !is_flat(nominal))) &&
            (type == SurfaceType::sphere || std::abs(rules.direction.dot(nominal.surface.axis)) < 0.02),
        fmt::format("this direction does not suit face {}", nominal.face + 1),
        "Give one along a plane, for a straightness; or across an axis, for a position.");
    require_measurable(
        !locates || members.size() > 1 || rules.floating || datums_hold(measurand, rules.direction),
        "its datums leave it free to move along `direction`, so no shift could fail",
        "Add a datum, or leave `direction` out.");
  }
}

}  // namespace

bool all_are(const PartModel& part, std::span<const FaceId> faces, std::initializer_list<SurfaceType> types) {
  return std::ranges::all_of(
      faces, [&](FaceId id) { return std::ranges::count(types, part.faces[id.face].surface.type) > 0; });
}

Association default_association(const PartModel& part, const Characteristic& c, const ScanRules& rules,
                                bool asme) {
  using enum CharacteristicType;
  if (!is_zone(c.type))
    return has_trait(c.type, trait::two_point) ? Association::two_point : Association::least_squares;
  const bool has_sizes =
      all_are(part, c.faces, {SurfaceType::plane, SurfaceType::cylinder, SurfaceType::sphere});
  if (!rules.of_centre || !has_sizes || is_form(c.type)) return Association::extracted;
  // Under ASME, concentricity and symmetry hold the midpoints of opposed points.
  if (asme && c.type == coaxiality) return Association::two_point;
  const bool mates = asme && c.type != symmetry;
  return mates || rules.material != MaterialCondition::regardless ? Association::mating
                                                                  : Association::extracted;
}

std::vector<FaceId> one_for_each_surface(const PartModel& part, std::span<const FaceId> faces) {
  std::set<std::uint32_t> groups;
  std::vector<FaceId> distinct;
  for (const FaceId id : faces) {
    if (groups.insert(part.faces[id.face].group).second) distinct.push_back(id);
  }
  return distinct;
}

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

std::vector<Measurand> measurands_for(const PartModel& part, Characteristic characteristic, Framed framed) {
  using enum CharacteristicType;
  Characteristic& c = characteristic;
  require_measurable(c.type != clearance, "a clearance lies between parts",
                     "Use a width or a distance, or put it in a product file.");
  if (c.type != angle || c.faces.size() == 2) c.faces = one_for_each_surface(part, c.faces);
  if (is_between(c)) return measurands_between(part, c);
  if (c.type == width && part.faces[c.faces.front().face].surface.type == SurfaceType::cylinder)
    return slot_lengths(part, c);
  std::vector<Measurand> measurands;
  for (std::vector<FaceId>& faces : features_in(part, c, c.scanned.value())) {
    Characteristic one = c;
    one.faces = std::move(faces);
    if (!is_zone(c.type)) suit_size_to_faces(part, c.faces, one);
    const Measurand& measurand = measurands.emplace_back(make_measurand({&part, 1}, std::move(one)));
    require_measurable(c.type != position || !c.datums.empty() || members_of(measurand).size() > 1 ||
                           framed == Framed::by_the_product,
                       "a position of one feature needs a datum", "Name one in `datums`.");
    check_rules(measurand, rules_of(measurand));
    if (!is_zone(c.type) && has_one_common_size(rules_of(measurand))) break;
  }
  return measurands;
}

std::vector<std::vector<std::size_t>> members_of(const Measurand& measurand) {
  const Characteristic& c = measurand.characteristic;
  const std::size_t last = measurand.nominals.size() - 1;
  if (c.type == CharacteristicType::width || (c.type == CharacteristicType::distance && c.scanned &&
                                              c.scanned->association != Association::least_squares))
    return {{0, 1}};
  if (!is_zone(c.type)) return {{last}};
  std::vector<std::vector<std::size_t>> members;
  for (std::size_t k = c.datums.size(); k <= last; k += members.back().size()) {
    const bool median = c.scanned && c.scanned->of_centre && is_flat(measurand.nominals[k]);
    members.push_back(median ? std::vector{k, k + 1} : std::vector{k});
  }
  return members;
}

std::vector<std::vector<std::size_t>> sized_features_in(const Measurand& measurand, std::size_t first,
                                                        std::size_t count) {
  std::vector<std::size_t> left(count);
  std::iota(left.begin(), left.end(), first);
  std::vector<std::vector<std::size_t>> features;
  while (!left.empty()) {
    const Surface& surface = measurand.nominals[left.front()].surface;
    std::vector<std::size_t>& feature = features.emplace_back(1, left.front());
    const auto gap_to = [&](std::size_t k) {
      const Surface& other = measurand.nominals[k].surface;
      return opposed(surface, other) ? (other.point - surface.point).norm() : HUGE_VAL;
    };
    if (const std::size_t across = std::ranges::min(left, {}, gap_to); std::isfinite(gap_to(across))) {
      feature.push_back(across);
    } else if (surface.type != SurfaceType::cylinder && surface.type != SurfaceType::sphere) {
      return {};
    }
    for (const std::size_t k : feature) std::erase(left, k);
  }
  return features;
}

ZoneFreedom zone_freedom_of(const Measurand& measurand, const TwistFrame& twists) {
  const ScanRules& rules = rules_of(measurand);
  if (is_runout(measurand.characteristic.type)) return {Freedom(6, 0)};
  const std::vector<Datum> datums = datums_of(measurand, twists);
  const Freedom left = datums.empty() ? full_freedom() : datums.back().freedom();
  MatrixN<6> seats = MatrixN<6>::Zero();
  for (std::size_t k = 0; k < datums.size(); ++k) {
    if (rules.datums[k].boundaries.empty()) seats += datums[k].seat();
  }
  const Freedom play = split_freedom(full_freedom(), seats).second;
  if (!is_orientation(measurand.characteristic.type) && !rules.floating)
    return play.cols() > left.cols() ? ZoneFreedom{play, true} : ZoneFreedom{left};
  const Freedom floating = with_any_shift(left);
  return with_any_shift(play).cols() > floating.cols() ? ZoneFreedom{play, true, true}
                                                       : ZoneFreedom{floating};
}

double signed_size_of(const Measurand& measurand, std::span<const std::size_t> member) {
  const Surface& first = measurand.nominals[member.front()].surface;
  const Surface& second = measurand.nominals[member.back()].surface;
  if (member.size() == 1) return 2 * first.sense * first.radius;
  if (first.type == SurfaceType::plane) return -signed_distance(first, second.point);
  return first.sense * length_over(first, second);
}

double designed_value_of(const Measurand& measurand, const PartModel& part) {
  const Characteristic& c = measurand.characteristic;
  if (is_between(c))
    return read_between(c, part, [&](std::uint32_t face) { return part.faces[face].surface; });
  if (c.type == CharacteristicType::width)
    return std::abs(signed_size_of(measurand, members_of(measurand).front()));
  const auto as_designed = [&](std::uint32_t /*component*/, const NominalFeature& nominal) {
    return designed_feature(nominal, part);
  };
  return evaluate_measurand(measurand, as_designed).value.value();
}

double length_over(const Surface& end, const Surface& other) {
  return (other.point - end.point).cross(end.axis).norm() + end.radius + other.radius;
}

}  // namespace twinfleet::inline inspection
