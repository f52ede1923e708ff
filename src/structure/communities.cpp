#include "structure/communities.hpp"

#include <igraph.h>

#include <fmt/format.h>
#include <algorithm>
#include <stdexcept>

#include "core/disjoint_sets.hpp"
#include "core/error.hpp"

namespace twinfleet::inline structure {
namespace {

void check_igraph(igraph_error_t status) {
  if (status != IGRAPH_SUCCESS)
    throw std::runtime_error(std::string("igraph failed: ") + igraph_strerror(status));
}

/// Owns one of igraph's C objects.
template <class T, void (*Destroy)(T*)>
class Owned {
 public:
  template <class Init, class... Arguments>
  explicit Owned(const Init& init, Arguments... arguments) {
    igraph_set_error_handler(igraph_error_handler_ignore);
    igraph_set_warning_handler(igraph_warning_handler_ignore);
    check_igraph(init(&value_, arguments...));
  }
  ~Owned() { Destroy(&value_); }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  T* get() { return &value_; }

 private:
  T value_{};
};

using OwnedGraph = Owned<igraph_t, igraph_destroy>;
using OwnedIntegers = Owned<igraph_vector_int_t, igraph_vector_int_destroy>;
using OwnedReals = Owned<igraph_vector_t, igraph_vector_destroy>;

std::vector<Link> without_loops(std::span<const Link> links) {
  std::vector<Link> kept;
  std::ranges::copy_if(links, std::back_inserter(kept), [](const Link& link) { return link.a != link.b; });
  return kept;
}

OwnedGraph graph_of(std::size_t nodes, std::span<const Link> links) {
  std::vector<igraph_integer_t> ends;
  for (const Link& link : links) ends.insert(ends.end(), {link.a, link.b});
  OwnedIntegers edges(igraph_vector_int_init_array, ends.data(), std::ssize(ends));
  return OwnedGraph(igraph_create, edges.get(), static_cast<igraph_integer_t>(nodes), false);
}

template <class LabelOf>
Communities communities_by(std::size_t nodes, std::span<const Link> links, bool weighted,
                           const LabelOf& label_of) {
  Communities found;
  std::vector<std::uint32_t> renamed(nodes, UINT32_MAX);
  for (std::uint32_t n = 0; n < nodes; ++n) {
    std::uint32_t& label = renamed.at(static_cast<std::size_t>(label_of(n)));
    if (label == UINT32_MAX) label = found.count++;
    found.labels.push_back(label);
  }
  std::vector<double> strengths(found.count);
  double total = 0;
  for (const Link& link : links) total += weighted ? link.weight : 1;
  for (const Link& link : links) {
    const double share = (weighted ? link.weight : 1) / total;
    found.modularity += found.labels[link.a] == found.labels[link.b] ? share : 0;
    for (const std::uint32_t end : {link.a, link.b}) strengths[found.labels[end]] += share / 2;
  }
  for (const double strength : strengths) found.modularity -= strength * strength;
  return found;
}

/// Any graph gains a little from being cut further.
double clear_gain(const Communities& found) {
  constexpr double least_share = 0.2;  // Of what the kth group would bring if all were equal and apart.
  return found.modularity - least_share * (1 - 1.0 / found.count);
}

}  // namespace

Communities girvan_newman(std::size_t nodes, std::span<const Link> all_links, const StopRule& rule) {
  constexpr std::size_t most_links = 5000;
  constexpr double rounding = 1e-9;  // A betweenness that is over the rule's by less counts as equal.
  const std::vector<Link> links = without_loops(all_links);
  if (links.size() > most_links) {
    throw Error{{.place = option("method"),
                 .cause = fmt::format("Girvan-Newman would take too long on {} contacts; its limit is {}",
                                      links.size(), most_links),
                 .remedy = "Use " + option("method") + " leiden."}};
  }
  OwnedIntegers removed(igraph_vector_int_init, 0);
  OwnedReals betweenness(igraph_vector_init, 0);
  if (!links.empty()) {
    check_igraph(igraph_community_edge_betweenness(graph_of(nodes, links).get(), removed.get(),
                                                   betweenness.get(), nullptr, nullptr, nullptr, nullptr,
                                                   false, nullptr));
  }
  std::size_t most_removed = 0;
  while (most_removed < links.size() &&
         !(VECTOR(*betweenness.get())[most_removed] <= rule.betweenness + rounding))
    ++most_removed;

  // Putting the links back, last first, gives each stage of the division.
  DisjointSets sets(nodes);
  const auto stage = [&] {
    return communities_by(nodes, all_links, false, [&](std::uint32_t n) { return sets.find(n); });
  };
  Communities best = stage();
  for (std::size_t k = links.size(); k-- > 0;) {
    const Link& link = links[static_cast<std::size_t>(VECTOR(*removed.get())[k])];
    if (sets.find(link.a) == sets.find(link.b)) continue;
    sets.join(link.a, link.b);
    Communities coarser = stage();
    const bool enough =
        (rule.betweenness >= 0 && k >= most_removed) || (rule.groups > 0 && coarser.count >= rule.groups);
    if (rule.is_given() ? enough : clear_gain(coarser) >= clear_gain(best)) best = std::move(coarser);
  }
  return best;
}

Communities leiden(std::size_t nodes, std::span<const Link> links, std::size_t groups) {
  constexpr double randomness = 0.01;        // Leiden's beta, in its refinement step.
  constexpr double least_resolution = 1e-4;  // The search for a number of groups runs from this
  constexpr double most_resolution = 1e6;    // to this.
  const std::vector<Link> between = without_loops(links);
  if (between.empty()) return communities_by(nodes, links, true, [](std::uint32_t n) { return n; });
  OwnedGraph graph = graph_of(nodes, between);
  OwnedReals weights(igraph_vector_init, std::ssize(between));
  OwnedReals strengths(igraph_vector_init, static_cast<igraph_integer_t>(nodes));
  double mean = 0;
  for (const Link& link : links) mean += link.weight / static_cast<double>(links.size());
  for (std::size_t k = 0; k < between.size(); ++k) VECTOR(*weights.get())[k] = between[k].weight / mean;
  for (const Link& link : links) {
    for (const std::uint32_t end : {link.a, link.b}) VECTOR(*strengths.get())[end] += link.weight / mean;
  }
  const auto at = [&](double resolution) {
    OwnedIntegers labels(igraph_vector_int_init, 0);
    igraph_integer_t count = 0;
    check_igraph(igraph_rng_seed(igraph_rng_default(), 1));
    constexpr igraph_integer_t iterations = 10;
    check_igraph(igraph_community_leiden(graph.get(), weights.get(), strengths.get(),
                                         resolution / (2 * static_cast<double>(links.size())), randomness,
                                         false, iterations, labels.get(), &count, nullptr));
    return communities_by(nodes, links, true, [&](std::uint32_t n) { return VECTOR(*labels.get())[n]; });
  };
  if (groups == 0) return at(1);
  double low = least_resolution;
  double high = most_resolution;
  Communities best = at(high);
  for (int step = 0; step < 16 && best.count != groups; ++step) {
    const double middle = std::sqrt(low * high);
    Communities found = at(middle);
    (found.count >= groups ? high : low) = middle;
    if (found.count >= groups) best = std::move(found);
  }
  return best;
}

}  // namespace twinfleet::inline structure
