#pragma once

#include <map>
#include <string>
#include <vector>

namespace twinfleet {

using GraphAttributes = std::map<std::string, std::string>;

/// A directed graph with text on its nodes and edges. In DOT, `label`, `shape`, `style` and the like draw it.
struct LabelledGraph {
  struct Edge {
    std::size_t from;
    std::size_t to;
    GraphAttributes attributes;
  };

  std::string name;
  std::vector<GraphAttributes> nodes{};
  std::vector<Edge> edges{};
};

[[nodiscard]] std::string graphml_of(const LabelledGraph& graph);
[[nodiscard]] std::string dot_of(const LabelledGraph& graph);

}  // namespace twinfleet
