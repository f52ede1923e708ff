#include "report/product_pictures.hpp"

#include "report/shown_mesh.hpp"

namespace twinfleet::inline report {

std::vector<Table> product_pictures(const ProductFile& file) {
  const Product& product = file.plan.product;
  std::vector<ShownMesh> meshes;
  for (std::size_t c = 0; c < file.components.size(); ++c)
    meshes.push_back(shown_mesh(product.components[c].name, file.components[c].solid->part()));
  struct Link {
    std::string kind;
    std::string label;
    FaceId from;
    FaceId to;
  };
  std::vector<Link> links;
  for (const Joint& joint : product.joints)
    links.push_back(
        {"joint", joint.name + ": " + std::string(name_of(joint.type)), joint.face(0), joint.face(1)});
  for (const Measurand& kc : product.kcs)
    links.push_back({"kc", kc.characteristic.name, kc.ids.front(), kc.ids.back()});
  for (const Fill& fill : file.plan.fills) links.push_back({"fill", "fill", fill.target, fill.face.id()});
  std::vector<Table> tables = mesh_tables("twin", meshes);
  tables.push_back(TableOf<Component>("twin_components", product.components)
                       .column("component", "", "As in the product file", &Component::name)
                       .column("state", "", "as-built, interface or as-designed",
                               [](const Component& c) { return name_of(c.state); })
                       .take());
  tables.push_back(TableOf<Link>("twin_links", links)
                       .column("kind", "", "joint, kc or fill", &Link::kind)
                       .column("label", "", "Its name", &Link::label)
                       .column("from", "", "A component",
                               [&](const Link& link) { return product.components[link.from.component].name; })
                       .column("to", "", "Another, or the same",
                               [&](const Link& link) { return product.components[link.to.component].name; })
                       .take());
  return tables;
}

}  // namespace twinfleet::inline report
