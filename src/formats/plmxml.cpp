#include "formats/plmxml.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <pugixml.hpp>
#include <sstream>

#include "core/text.hpp"
#include "formats/uri.hpp"

namespace twinfleet::inline formats {
namespace {

/// Column by column, so that the shift comes last.
std::string matrix_of(const Pose& pose) {
  Eigen::Matrix4d matrix = Eigen::Matrix4d::Identity();
  matrix.topLeftCorner<3, 3>() = pose.rotation;
  matrix.topRightCorner<3, 1>() = pose.translation / 1000;
  return fmt::format("{}", fmt::join(matrix.data(), matrix.data() + matrix.size(), " "));
}

}  // namespace

std::string plmxml_of(const std::vector<PlmItem>& items, std::string_view author) {
  const auto set = [](pugi::xml_node node, const char* key, const std::string& value) {
    node.append_attribute(key) = printable(value).c_str();
  };
  pugi::xml_document document;
  pugi::xml_node root = document.append_child("PLMXML");
  const std::tm now = fmt::gmtime(std::time(nullptr));
  set(root, "xmlns", "http://www.plmxml.org/Schemas/PLMXMLSchema");
  set(root, "schemaVersion", "4");
  set(root, "date", fmt::format("{:%Y-%m-%d}", now));
  set(root, "time", fmt::format("{:%H:%M:%S}", now));
  set(root, "author", std::string(author));
  pugi::xml_node product = root.append_child("ProductDef");
  set(product, "id", "product");
  set(product, "name", items.front().name);
  pugi::xml_node graph = product.append_child("InstanceGraph");
  set(graph, "id", "graph");
  set(graph, "rootRefs", "instance0");

  std::size_t instances = 0;
  const auto add_instance = [&](const PlmItem::Use& use) {
    std::string id = fmt::format("instance{}", instances++);
    pugi::xml_node instance = graph.append_child("Instance");
    set(instance, "id", id);
    set(instance, "name", use.name);
    set(instance, "partRef", fmt::format("#part{}", use.item));
    pugi::xml_node transform = instance.append_child("Transform");
    set(transform, "id", id + "-pose");
    transform.text() = matrix_of(use.parent_from_item).c_str();
    return id;
  };
  add_instance({items.front().name, 0});
  for (std::size_t k = 0; k < items.size(); ++k) {
    std::vector<std::string> uses;
    for (const PlmItem::Use& use : items[k].uses) uses.push_back(add_instance(use));
    pugi::xml_node part = graph.append_child("Part");
    set(part, "id", fmt::format("part{}", k));
    set(part, "name", items[k].name);
    set(part, "type", items[k].mesh.empty() ? "assembly" : "solid");
    if (!uses.empty()) set(part, "instanceRefs", fmt::format("{}", fmt::join(uses, " ")));
    if (items[k].mesh.empty()) continue;
    pugi::xml_node representation = part.append_child("Representation");
    set(representation, "id", fmt::format("mesh{}", k));
    set(representation, "format", "STL");
    set(representation, "location", "./" + uri_of(items[k].mesh));
    pugi::xml_node data = representation.append_child("UserData");
    set(data, "id", fmt::format("mesh{}-units", k));
    pugi::xml_node units = data.append_child("UserValue");
    set(units, "title", "Units");
    set(units, "value", "millimetres");
  }
  std::ostringstream text;
  document.save(text, " ");
  return text.str();
}

}  // namespace twinfleet::inline formats
