#include "structure/product_tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/disjoint_sets.hpp"
#include "core/error.hpp"
#include "core/names.hpp"
#include "core/text.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr std::size_t most_tree_depth = 100;

std::vector<std::string> levels_in(std::string_view path) {
  std::vector<std::string> levels = split(path, '/');
  std::erase(levels, "");
  return levels;
}

/// How many of the graph's connected pieces have more than one node.
std::size_t pieces_of(std::size_t nodes, std::span<const Link> links) {
  DisjointSets sets(nodes);
  for (const Link& link : links) sets.join(link.a, link.b);
  std::vector<bool> linked(nodes);
  for (const Link& link : links) linked[sets.find(link.a)] = true;
  return static_cast<std::size_t>(std::ranges::count(linked, true));
}

}  // namespace

ProductTree::ProductTree(const PartGraph& graph, TreeOptions options)
    : graph_(graph), options_(std::move(options)), homes_(graph.names.size()) {
  std::vector<std::pair<std::uint32_t, Subgraph>> level{
      {0, {std::vector<std::uint32_t>(homes_.size()), graph.links}}};
  std::iota(level[0].second.parts.begin(), level[0].second.parts.end(), 0U);
  for (std::size_t depth = 0; depth < options_.levels && !level.empty(); ++depth) {
    const StopRule rule = depth < options_.rules.size() ? options_.rules[depth] : StopRule{};
    for (const auto& [group, within] : std::exchange(level, {}))
      std::ranges::move(divide(group, within, rule), std::back_inserter(level));
  }
}

Communities ProductTree::communities_of(const Subgraph& within, const StopRule& rule) const {
  // A part and its fasteners are one node. Their links become loops, which count for the modularity.
  std::map<std::uint32_t, std::uint32_t> nodes;
  std::vector<std::uint32_t> node_of;
  for (const std::uint32_t part : within.parts)
    node_of.push_back(nodes.try_emplace(graph_.carriers[part], nodes.size()).first->second);
  std::vector<Link> links;
  std::vector<bool> linked(nodes.size());
  std::vector<int> loops(nodes.size());
  for (const Link& link : within.links) {
    const Link own{node_of[link.a], node_of[link.b], link.weight};
    linked[own.a] = linked[own.b] = true;
    // Only the 1st, 2nd, 5th, 10th and so on count, or any plate with many screws would be a group.
    const int before = own.a == own.b ? loops[own.a]++ : 0;
    if (const auto root = static_cast<int>(std::sqrt(before)); root * root == before) links.push_back(own);
  }
  // Parts that touch nothing are not among the groups that are asked for.
  StopRule counted = rule;
  if (rule.groups > 0) counted.groups += static_cast<std::size_t>(std::ranges::count(linked, false));
  Communities found = options_.method == TreeMethod::leiden ? leiden(nodes.size(), links, counted.groups)
                                                            : girvan_newman(nodes.size(), links, counted);
  for (std::uint32_t& node : node_of) node = found.labels[node];
  found.labels = std::move(node_of);
  return found;
}

std::string ProductTree::fresh_name(std::span<const std::uint32_t> parts) const {
  const std::uint32_t largest = std::ranges::max(parts, {}, [&](std::uint32_t p) { return graph_.areas[p]; });
  std::string stem = graph_.names[largest] + " assembly";
  std::ranges::replace(stem, '/', '_');
  std::string name(trim(stem));
  for (int number = 2; by_name_.contains(name_key(name)); ++number)
    name = fmt::format("{} {}", trim(stem), number);
  return name;
}

std::uint32_t ProductTree::add_group(std::string name, std::uint32_t parent) {
  const auto group = static_cast<std::uint32_t>(groups_.size());
  by_name_[name_key(name)] = group;
  groups_.push_back({std::move(name), parent});
  return group;
}

std::vector<std::pair<std::uint32_t, ProductTree::Subgraph>> ProductTree::divide(std::uint32_t group,
                                                                                 const Subgraph& within,
                                                                                 const StopRule& rule) {
  if (within.links.empty()) return {};
  const Communities found = communities_of(within, rule);
  const bool clear = rule.is_given() || found.modularity >= options_.least_modularity ||
                     pieces_of(within.parts.size(), within.links) > 1;
  if (found.count < 2 || !clear) return {};
  if (group == 0) modularity_ = found.modularity;
  std::vector<Subgraph> pieces(found.count);
  std::vector<std::uint32_t> places;
  for (std::size_t k = 0; k < within.parts.size(); ++k) {
    places.push_back(static_cast<std::uint32_t>(pieces[found.labels[k]].parts.size()));
    pieces[found.labels[k]].parts.push_back(within.parts[k]);
  }
  for (const Link& link : within.links) {
    if (found.labels[link.a] == found.labels[link.b])
      pieces[found.labels[link.a]].links.push_back({places[link.a], places[link.b], link.weight});
  }
  std::vector<std::pair<std::uint32_t, Subgraph>> made;
  for (Subgraph& piece : pieces) {
    if (piece.parts.size() < 2) continue;
    const std::uint32_t child = add_group(fresh_name(piece.parts), group);
    for (const std::uint32_t part : piece.parts) homes_[part] = child;
    made.emplace_back(child, std::move(piece));
  }
  return made;
}

std::string ProductTree::path_of(std::uint32_t group) const {
  std::string path;
  for (; group != 0; group = groups_[group].parent)
    path.insert(0, groups_[group].name + (path.empty() ? "" : "/"));
  return path;
}

bool ProductTree::is_within(std::uint32_t group, std::uint32_t ancestor) const {
  while (group != ancestor && group != 0) group = groups_[group].parent;
  return group == ancestor;
}

std::optional<std::uint32_t> ProductTree::find_group(std::string_view path) const {
  const std::vector<std::string> levels = levels_in(path);
  if (levels.empty()) return 0;
  // Names are unique, so a path holds even when the levels above have changed.
  const auto found = by_name_.find(name_key(levels.back()));
  return found == by_name_.end() ? std::nullopt : std::optional(found->second);
}

std::uint32_t ProductTree::make_group(std::string_view path) {
  if (const std::optional<std::uint32_t> known = find_group(path)) return *known;
  std::uint32_t group = 0;
  for (const std::string& name : levels_in(path)) {
    const std::optional<std::uint32_t> known = find_group(name);
    group = known ? *known : add_group(printable(name), group);
    if (levels_in(path_of(group)).size() > most_tree_depth)
      throw Error{{.cause = "the tree would have over 100 levels", .remedy = "Use fewer."}};
  }
  return group;
}

void ProductTree::rename(std::uint32_t group, const std::string& name) {
  if (trim(name).empty() || name.find('/') != std::string::npos)
    throw Error{{.cause = quote(name) + " cannot name a group", .remedy = "Give a name with no / in it."}};
  if (group != 0) {
    if (find_group(name).value_or(group) != group)
      throw Error{{.cause = "another group is named " + quote(name), .remedy = "Give each its own name."}};
    by_name_.erase(name_key(groups_[group].name));
    by_name_[name_key(printable(trim(name)))] = group;
  }
  groups_[group].name = printable(trim(name));
}

void ProductTree::move_group(std::uint32_t group, std::uint32_t to) {
  if (is_within(to, group))
    throw Error{{.cause = "a group cannot go into itself", .remedy = "Name another group in `to`."}};
  groups_[group].parent = to;
}

void ProductTree::split(std::uint32_t group, std::size_t count) {
  Subgraph within;
  std::vector<std::uint32_t> places(homes_.size(), UINT32_MAX);
  for (std::uint32_t part = 0; part < homes_.size(); ++part) {
    if (!is_within(homes_[part], group)) continue;
    places[part] = static_cast<std::uint32_t>(within.parts.size());
    within.parts.push_back(part);
  }
  for (const Link& link : graph_.links) {
    if (std::max(places[link.a], places[link.b]) != UINT32_MAX)
      within.links.push_back({places[link.a], places[link.b], link.weight});
  }
  if (within.links.empty() || communities_of(within, {.groups = count}).count < count ||
      within.parts.size() <= count)
    throw Error{{.cause = "the group has too few parts that touch to be split so",
                 .remedy = "Ask for fewer groups, or move the parts yourself."}};
  for (const std::uint32_t part : within.parts) homes_[part] = group;
  std::erase_if(by_name_,
                [&](const auto& entry) { return entry.second != group && is_within(entry.second, group); });
  divide(group, within, {.groups = count});
}

void ProductTree::dissolve(std::uint32_t group) {
  if (group == 0) throw Error{{.cause = "the root cannot be dissolved", .remedy = "Name a group in it."}};
  const std::uint32_t parent = groups_[group].parent;
  std::ranges::replace(homes_, group, parent);
  for (Group& other : groups_) other.parent = other.parent == group ? parent : other.parent;
  by_name_.erase(name_key(groups_[group].name));
}

void ProductTree::tidy() {
  std::vector<bool> used(groups_.size());
  used[0] = true;
  for (std::uint32_t group : homes_) {
    for (; !used[group]; group = groups_[group].parent) used[group] = true;
  }
  std::vector<std::pair<std::vector<std::string>, std::uint32_t>> order;
  for (std::uint32_t group = 1; group < groups_.size(); ++group) {
    if (used[group]) order.emplace_back(levels_in(path_of(group)), group);
  }
  std::ranges::sort(order);
  std::vector<std::uint32_t> index(groups_.size());
  const std::vector<Group> old = std::exchange(groups_, {groups_[0]});
  by_name_.clear();
  for (const auto& [levels, group] : order)
    index[group] = add_group(old[group].name, index[old[group].parent]);
  for (std::uint32_t& home : homes_) home = index[home];
}

}  // namespace twinfleet::inline structure
