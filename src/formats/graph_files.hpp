#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

namespace twinfleet::inline formats {

using GraphAttributes = std::map<std::string, std::string>;

/// A graph with text on its nodes and edges. In DOT, `label`, `shape`, `style` and the like draw it.
struct LabelledGraph {
  struct Edge {
    std::size_t from;
    std::size_t to;
    GraphAttributes attributes;
  };

  std::string name;
  std::vector<GraphAttributes> nodes{};
  std::vector<Edge> edges{};
  // For GraphML alone.
  bool directed = true;
  std::set<std::string> numbers{};  ///< The attributes that are not text.
  std::vector<std::string> ids{};   ///< Of the nodes, if they are not to be numbered.
};

[[nodiscard]] std::string graphml_of(const LabelledGraph& graph);
[[nodiscard]] std::string dot_of(const LabelledGraph& graph);

}  // namespace twinfleet::inline formats
