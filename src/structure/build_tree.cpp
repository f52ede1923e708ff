#include "structure/build_tree.hpp"

#include <numeric>

#include "core/disjoint_sets.hpp"
#include "structure/fasteners.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr std::size_t small_product = 300;
constexpr std::size_t few_links = 1200;

/// An order that neither names nor files decide, so that ties fall the same way for a model and its copy.
std::vector<std::uint32_t> order_by_geometry(const Recovery& recovery, std::span<const Shape> shapes) {
  std::vector<std::uint32_t> order(shapes.size());
  std::iota(order.begin(), order.end(), 0U);
  const Vector3 askew(1, 0.618034, 0.414214);
  std::ranges::stable_sort(order, {}, [&](std::uint32_t p) {
    return std::pair(-recovery.bodies[recovery.designs[recovery.parts[p].design].body].shape.area,
                     shapes[p].centre.dot(askew));
  });
  return order;
}

/// The contacts that have an area; and, where nothing else joins two pieces, the nearest of the others.
std::vector<Link> links_among(const Recovery& recovery, std::span<const std::uint32_t> places,
                              std::span<const Shape> shapes) {
  constexpr double least_area = 1e-4;  // Of the smaller part's, so that every link has a weight.
  std::vector<Link> links;
  DisjointSets pieces(places.size());
  const auto add = [&](const PartContact& contact) {
    const auto [a, b] = std::minmax(places[contact.parts[0]], places[contact.parts[1]]);
    links.push_back({a, b, std::max(contact.area, least_area * std::min(shapes[a].area, shapes[b].area))});
    pieces.join(a, b);
  };
  std::vector<PartContact> weak = recovery.near_misses;
  for (const PartContact& contact : recovery.contacts) {
    if (contact.doubt == ContactDoubt::edge) weak.push_back(contact);
    if (contact.doubt != ContactDoubt::edge) add(contact);
  }
  std::ranges::sort(weak, {}, [&](const PartContact& c) {
    return std::pair(c.touches ? 0 : c.gap, std::minmax({places[c.parts[0]], places[c.parts[1]]}));
  });
  for (const PartContact& contact : weak) {
    if (pieces.find(places[contact.parts[0]]) != pieces.find(places[contact.parts[1]])) add(contact);
  }
  std::ranges::sort(links, {}, [](const Link& link) { return std::pair(link.a, link.b); });
  return links;
}

}  // namespace

void build_tree(const TreeRequest& request, Recovery& recovery) {
  const std::vector<Shape> all_shapes = recovery.shapes();
  const std::vector<std::uint32_t> order = order_by_geometry(recovery, all_shapes);
  const std::vector<Shape> shapes = in_order(all_shapes, order);
  std::vector<std::uint32_t> places(order.size());
  std::vector<std::uint32_t> designs;
  PartGraph graph;
  for (const std::uint32_t p : order) {
    const FoundPart& part = recovery.parts[p];
    places[p] = static_cast<std::uint32_t>(designs.size());
    designs.push_back(part.design);
    graph.names.push_back(part.name);
    graph.areas.push_back(recovery.bodies[recovery.designs[part.design].body].shape.area);
  }
  graph.links = links_among(recovery, places, shapes);
  const std::vector<bool> fasteners = !request.seeks_fasteners ? std::vector<bool>(order.size())
                                                               : find_fasteners(shapes, designs, graph.links);
  graph.carriers = tie_fasteners(shapes, fasteners, graph.links);

  TreeOptions tree_options = request.options;
  const bool large = order.size() > small_product || graph.links.size() > few_links;
  if (large && request.may_choose_method) tree_options.method = TreeMethod::leiden;
  recovery.method = tree_options.method == TreeMethod::leiden ? "leiden" : "girvan-newman";
  ProductTree tree(graph, tree_options);
  recovery.modularity = tree.modularity();
  request.edit(graph, tree);
  tree.tidy();
  recovery.groups = tree.groups();
  if (!recovery.groups[0].name.empty()) recovery.name = recovery.groups[0].name;
  recovery.groups[0].name = recovery.name;
  for (std::uint32_t group = 0; group < recovery.groups.size(); ++group)
    recovery.paths.push_back(tree.path_of(group));
  for (std::size_t k = 0; k < order.size(); ++k) {
    recovery.parts[order[k]].group = tree.homes()[k];
    recovery.parts[order[k]].fastener = fasteners[k];
  }
}

}  // namespace twinfleet::inline structure
