#include "formats/graph_files.hpp"

#include <fmt/format.h>

#include <pugixml.hpp>
#include <set>
#include <sstream>

#include "core/text.hpp"

namespace twinfleet::inline formats {
namespace {

std::string dot_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : printable(text)) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += c == '&' ? std::string("&amp;") : std::string(1, c);
  }
  return quoted + "\"";
}

std::string dot_attributes(const GraphAttributes& attributes) {
  std::vector<std::string> entries;
  for (const auto& [key, value] : attributes) entries.push_back(fmt::format("{}={}", key, dot_string(value)));
  return fmt::format("[{}]", fmt::join(entries, ", "));
}

}  // namespace

std::string graphml_of(const LabelledGraph& graph) {
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("graphml");
  root.append_attribute("xmlns") = "http://graphml.graphdrawing.org/xmlns";
  pugi::xml_node body = root.append_child("graph");
  body.append_attribute("id") = "G";
  body.append_attribute("edgedefault") = graph.directed ? "directed" : "undirected";
  std::set<std::string> declared;
  const auto add = [&](const char* kind, const GraphAttributes& attributes) {
    pugi::xml_node element = body.append_child(kind);
    for (const auto& [name, value] : attributes) {
      const std::string id = fmt::format("{}_{}", kind, name);
      if (declared.insert(id).second) {
        pugi::xml_node key = root.insert_child_before("key", body);
        key.append_attribute("id") = id.c_str();
        key.append_attribute("for") = kind;
        key.append_attribute("attr.name") = name.c_str();
        key.append_attribute("attr.type") = graph.numbers.contains(name) ? "double" : "string";
      }
      pugi::xml_node data = element.append_child("data");
      data.append_attribute("key") = id.c_str();
      data.text() = printable(value).c_str();
    }
    return element;
  };
  const auto id_of = [&](std::size_t node) {
    return graph.ids.empty() ? fmt::format("n{}", node) : printable(graph.ids[node]);
  };
  for (std::size_t k = 0; k < graph.nodes.size(); ++k)
    add("node", graph.nodes[k]).append_attribute("id") = id_of(k).c_str();
  for (const LabelledGraph::Edge& edge : graph.edges) {
    pugi::xml_node element = add("edge", edge.attributes);
    element.append_attribute("source") = id_of(edge.from).c_str();
    element.append_attribute("target") = id_of(edge.to).c_str();
  }
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

std::string dot_of(const LabelledGraph& graph) {
  std::string text = fmt::format("digraph {} {{\n  rankdir=LR;\n", dot_string(graph.name));
  for (std::size_t k = 0; k < graph.nodes.size(); ++k)
    text += fmt::format("  n{} {};\n", k, dot_attributes(graph.nodes[k]));
  for (const LabelledGraph::Edge& edge : graph.edges)
    text += fmt::format("  n{} -> n{} {};\n", edge.from, edge.to, dot_attributes(edge.attributes));
  return text + "}\n";
}

}  // namespace twinfleet::inline formats
