#include "batch/export_structure.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "core/text.hpp"
#include "formats/csv.hpp"
#include "formats/encoding.hpp"
#include "formats/graph_files.hpp"
#include "formats/plmxml.hpp"
#include "formats/stl.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {
namespace {

constexpr std::size_t widest_matrix = 10'000;

void write_adjacency(const Recovery& recovery, const Path& path, WrittenFiles& files) {
  std::vector<std::vector<std::uint32_t>> neighbours(recovery.parts.size());
  for (const PartContact& contact : recovery.contacts) {
    neighbours[contact.parts[0]].push_back(contact.parts[1]);
    neighbours[contact.parts[1]].push_back(contact.parts[0]);
  }
  std::string header = "part";
  std::string zeros;
  for (const FoundPart& part : recovery.parts) {
    header += ',' + csv_text(part.name);
    zeros += ",0";
  }
  AtomicFile file(path);
  file.write(is_ascii(header) ? "" : utf8_mark);
  file.write(header + '\n');
  for (std::size_t p = 0; p < neighbours.size(); ++p) {
    std::string row = zeros;
    for (const std::size_t other : neighbours[p]) row[2 * other + 1] = '1';
    file.write(csv_text(recovery.parts[p].name) + row + '\n');
  }
  files.make_room(path);
  file.commit();
  files.note_written(path);
}

LabelledGraph graph_of_contacts(const Recovery& recovery) {
  LabelledGraph graph{.name = recovery.name, .directed = false, .numbers = {"gap", "area"}};
  for (const FoundPart& part : recovery.parts) {
    graph.ids.push_back(part.name);
    graph.nodes.push_back({{"name", part.name},
                           {"design", recovery.designs[part.design].name},
                           {"path", recovery.paths[part.group]},
                           {"role", part.fastener ? "fastener" : "part"}});
  }
  for (const PartContact& contact : recovery.contacts) {
    graph.edges.push_back({contact.parts[0],
                           contact.parts[1],
                           {{"gap", fmt::format("{}", contact.gap)},
                            {"area", fmt::format("{}", contact.area)},
                            {"kind", std::string(name_of(contact.kind))},
                            {"status", contact.doubt == ContactDoubt::none ? "ok" : "doubtful"}}});
  }
  return graph;
}

std::vector<PlmItem> plm_items(const Recovery& recovery) {
  std::vector<PlmItem> items;
  for (const ProductTree::Group& group : recovery.groups) {
    if (!items.empty()) items[group.parent].uses.push_back({group.name, items.size()});
    items.push_back({group.name});
  }
  std::map<std::uint32_t, std::size_t> of_design;
  for (const FoundPart& part : recovery.parts) {
    const auto [item, fresh] = of_design.try_emplace(part.design, items.size());
    if (fresh) items.push_back({recovery.designs[part.design].name, recovery.designs[part.design].mesh});
    items[part.group].uses.push_back({part.name, item->second, recovery.product_from_mesh(part)});
  }
  return items;
}

}  // namespace

void export_structure(const Recovery& recovery, Workspace& workspace) {
  const Path& output = workspace.output();
  WrittenFiles& files = workspace.files();
  files.write(output / "structure.plmxml", plmxml_of(plm_items(recovery), "twinfleet " TWINFLEET_VERSION));
  if (recovery.parts.size() <= widest_matrix) {
    write_adjacency(recovery, output / "adjacency.csv", files);
  } else {
    files.discard(output / "adjacency.csv");
    workspace.job().console.note(
        fmt::format("there is no adjacency.csv for over {} parts; contacts.csv has the same", widest_matrix));
  }
  files.write(output / "contacts.graphml", graphml_of(graph_of_contacts(recovery)));
}

std::vector<Table> write_design_meshes(std::span<const StoredBody> bodies, std::span<const Path> files,
                                       const Thinning& thinning) {
  std::vector<ShownMesh> shown(bodies.size());
  for_each_index(bodies.size(), 1, [&](std::size_t k) {
    const Body body = load_body(bodies[k]);
    const Vector3 origin = mesh_origin(bodies[k]);
    std::vector<Vector3f> points;
    for (const Vector3& point : body.points) points.emplace_back((point - body.shape.centre).cast<float>());
    shown[k] = shown_mesh(Path(linked_meshes) / files[k].filename(), body.shape.centre - origin, points,
                          body.triangles, thinning);
    StlWriter writer(files[k], "twinfleet part, millimetres", body.triangles.size());
    for (std::size_t t = 0; t < body.triangles.size(); ++t) {
      const Corners c = body.corners(t);
      writer.add(
          normal_of(c).cast<float>().normalized(),
          {(c[0] - origin).cast<float>(), (c[1] - origin).cast<float>(), (c[2] - origin).cast<float>()});
    }
    writer.commit();
  });
  return mesh_tables("structure", shown);
}

void remove_old_meshes(const Path& output, const std::set<Path>& wanted, WrittenFiles& files) {
  remove_drafts(output / linked_meshes);
  try {
    const Document old = read_results(output, Texts{"structure"});
    for (const Path mesh : old.table("structure").texts("mesh")) {
      if (!wanted.contains(mesh)) files.discard(output / linked_meshes / mesh.filename());
    }
  } catch (const Error&) {
    return;  // There are no earlier results.
  }
}

void require_same_machine(const Recovery& recovery, Workspace& workspace) {
  const Document stored = stored_results(workspace.output(), Texts{"structure", "structure_run"},
                                         {.columns = {"part", "product"}});
  if (workspace.prunes() || stored.tables.empty()) return;
  const std::string& product = stored.table("structure_run").texts("product").front();
  const std::set<std::string> names(stored.table("structure").texts("part").begin(),
                                    stored.table("structure").texts("part").end());
  if (product == recovery.name ||
      std::ranges::any_of(recovery.parts, [&](const FoundPart& part) { return names.contains(part.name); }))
    return;
  throw Error{{.file = workspace.output(),
               .cause = fmt::format("this folder has the structure of another product, {}", quote(product)),
               .remedy = "Choose another output folder. With " + option("prune") + ", it is replaced."}};
}

}  // namespace twinfleet::inline batch
