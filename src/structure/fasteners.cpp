#include "structure/fasteners.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "core/disjoint_sets.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr double round_ratio = 0.9;  // Two radii this close make a part round about the third axis.
constexpr double most_area = 0.25;   // A fastener is small beside what it touches: in area,
constexpr double most_girth = 0.3;   // and in its radius against their length.

/// The radius of a round part, as a standard deviation; infinite for any other.
double girth_of(const Shape& shape) {
  const Vector3& r = shape.radii;
  return r[0] > round_ratio * r[1] || r[1] > round_ratio * r[2] ? r[1] : HUGE_VAL;
}

}  // namespace

std::vector<bool> find_fasteners(std::span<const Shape> shapes, std::span<const std::uint32_t> designs,
                                 std::span<const Link> links) {
  std::map<std::uint32_t, int> quantities;
  for (const std::uint32_t design : designs) ++quantities[design];
  // A nut may touch only its screw and a washer, so it is held against the parts two contacts away.
  std::vector<double> area_beside(shapes.size());
  std::vector<double> size_beside(shapes.size());
  for (std::size_t p = 0; p < shapes.size(); ++p) {
    area_beside[p] = shapes[p].area;
    size_beside[p] = shapes[p].radii[2];
  }
  for (std::vector<double>* beside : {&area_beside, &size_beside, &area_beside, &size_beside}) {
    const std::vector<double> before = *beside;
    for (const Link& link : links) {
      (*beside)[link.a] = std::max((*beside)[link.a], before[link.b]);
      (*beside)[link.b] = std::max((*beside)[link.b], before[link.a]);
    }
  }
  std::vector<bool> fasteners(shapes.size());
  for (std::size_t p = 0; p < shapes.size(); ++p)
    fasteners[p] = quantities[designs[p]] > 1 && shapes[p].area < most_area * area_beside[p] &&
                   girth_of(shapes[p]) < most_girth * size_beside[p];
  // Screws do not lean on each other, as bricks or the plates of a stack do.
  std::vector<int> like_neighbours(shapes.size());
  for (const Link& link : links) {
    if (designs[link.a] != designs[link.b]) continue;
    ++like_neighbours[link.a];
    ++like_neighbours[link.b];
  }
  for (std::size_t p = 0; p < shapes.size(); ++p) fasteners[p] = fasteners[p] && like_neighbours[p] < 2;
  const std::vector<bool> round = fasteners;
  for (const Link& link : links) {
    const std::uint32_t small = shapes[link.b].area < shapes[link.a].area ? link.b : link.a;
    const std::uint32_t large = small == link.a ? link.b : link.a;
    if (round[large] && quantities[designs[small]] > 1) fasteners[small] = true;
  }
  return fasteners;
}

std::vector<std::uint32_t> tie_fasteners(std::span<const Shape> shapes, const std::vector<bool>& fasteners,
                                         std::vector<Link>& links) {
  constexpr double clearly_smaller = 0.99;  // A ratio of areas: among equal hosts, the first stays.
  DisjointSets stacks(shapes.size());
  for (const Link& link : links) {
    if (fasteners[link.a] && fasteners[link.b]) stacks.join(link.a, link.b);
  }
  const auto as_held = [&](const Link& link) {
    return fasteners[link.a] ? link : Link{link.b, link.a, link.weight};
  };
  std::vector<std::uint32_t> hosts(shapes.size(), no_index);
  DisjointSets pieces(shapes.size());
  std::vector<std::set<std::uint32_t>> neighbours(shapes.size());
  std::vector<Link> kept;
  for (const Link& link : links) {
    if (fasteners[link.a] == fasteners[link.b]) {
      kept.push_back(link);
      pieces.join(link.a, link.b);
      neighbours[link.a].insert(link.b);
      neighbours[link.b].insert(link.a);
      continue;
    }
    const Link held = as_held(link);
    std::uint32_t& host = hosts[stacks.find(held.a)];
    if (host == no_index || shapes[held.b].area < clearly_smaller * shapes[host].area) host = held.b;
  }
  std::map<std::pair<std::uint32_t, std::uint32_t>, double> bridges;
  for (const Link& link : links) {
    if (fasteners[link.a] == fasteners[link.b]) continue;
    const Link held = as_held(link);
    const std::uint32_t host = hosts[stacks.find(held.a)];
    if (held.b == host) kept.push_back(link);
    if (held.b != host) bridges[std::minmax(host, held.b)] += link.weight;
  }
  std::vector<Link> strongest;
  strongest.reserve(bridges.size());
  for (const auto& [ends, weight] : bridges) strongest.push_back({ends.first, ends.second, weight});
  std::ranges::stable_sort(strongest, std::greater{}, &Link::weight);
  for (const Link& bridge : strongest) {
    const std::set<std::uint32_t>& beside = neighbours[bridge.a];
    const auto is_between = [&](std::uint32_t part) { return neighbours[part].contains(bridge.b); };
    const bool closes_stack = !beside.contains(bridge.b) && std::ranges::any_of(beside, is_between);
    if (closes_stack || pieces.find(bridge.a) != pieces.find(bridge.b)) kept.push_back(bridge);
    pieces.join(bridge.a, bridge.b);
  }
  links = std::move(kept);
  std::vector<std::uint32_t> carriers;
  for (std::uint32_t p = 0; p < shapes.size(); ++p)
    carriers.push_back(hosts[stacks.find(p)] == no_index ? p : hosts[stacks.find(p)]);
  return carriers;
}

}  // namespace twinfleet::inline structure
