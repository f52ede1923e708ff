#include "io/tables/structure_tables.hpp"

#include <fmt/format.h>

#include "io/tables/part_tables.hpp"

namespace twinfleet::inline io {
namespace {

Vector3 vector_in(const Table& table, const std::string& prefix, std::size_t row) {
  return {table.numbers(prefix + 'x').at(row), table.numbers(prefix + 'y').at(row),
          table.numbers(prefix + 'z').at(row)};
}

TableOf<PartContact> table_of_pairs(std::string name, std::span<const PartContact> contacts,
                                    const Recovery& recovery) {
  TableOf<PartContact> table(std::move(name), contacts);
  table.column("a", "", "One part", [&](const PartContact& c) { return recovery.parts[c.parts[0]].name; })
      .column("b", "", "The other", [&](const PartContact& c) { return recovery.parts[c.parts[1]].name; })
      .column("gap", "mm", "The least distance, or minus the deepest penetration", &PartContact::gap);
  return table;
}

Table contacts_table(const Recovery& recovery) {
  TableOf<PartContact> table = table_of_pairs("contacts", recovery.contacts, recovery);
  table.column("area", "mm2", "Where the surfaces face each other within the gap", &PartContact::area)
      .column("kind", "", "planar, cylindrical or other",
              [](const PartContact& c) { return name_of(c.kind); })
      .column("mean_gap", "mm", "Averaged over that area", &PartContact::mean_gap)
      .column("status", "", "ok or doubtful",
              [](const PartContact& c) { return c.doubt == ContactDoubt::none ? "ok" : "doubtful"; })
      .column("doubt", "", "Its kind", [](const PartContact& c) { return name_of(c.doubt); })
      .column("message", "", "Why it is doubtful", [](const PartContact& c) { return meaning_of(c.doubt); });
  add_vector_columns(table, "", "mm", "The middle of the contact",
                     [](const PartContact& c) { return c.where; });
  return table.take();
}

Table parts_in_tree(const Recovery& recovery) {
  std::vector<std::int64_t> contacts(recovery.parts.size());
  for (const PartContact& contact : recovery.contacts) {
    for (const std::uint32_t p : contact.parts) ++contacts[p];
  }
  const auto contacts_of = [&](const FoundPart& part) {
    return contacts[static_cast<std::size_t>(&part - recovery.parts.data())];
  };
  TableOf<FoundPart> table("structure", recovery.parts);
  table.column("part", "", "One placed instance", &FoundPart::name)
      .column("path", "", "Its sub-assemblies, from below the root down",
              [&](const FoundPart& p) { return recovery.paths[p.group]; })
      .column("design", "", "The same for parts of one shape",
              [&](const FoundPart& p) { return recovery.designs[p.design].name; })
      .column("role", "", "part or fastener",
              [](const FoundPart& p) { return p.fastener ? "fastener" : "part"; })
      .column("contacts", "", "How many parts it touches", contacts_of)
      .column("status", "", "ok or warning",
              [&](const FoundPart& p) { return p.rough || contacts_of(p) == 0 ? "warning" : "ok"; })
      .column("message", "", "What the user should know", &FoundPart::remark)
      .column("source", "", "Its file, or its path in the assembly", &FoundPart::source)
      .column("mesh", "", "Its design's mesh",
              [&](const FoundPart& p) { return recovery.designs[p.design].mesh.string(); });
  add_pose_columns(table, "The pose from that mesh to the product",
                   [&](const FoundPart& p) { return std::optional(recovery.product_from_mesh(p)); });
  return table.take();
}

Table shapes_table(std::span<const Shape> shapes) {
  TableOf<Shape> table("structure_shapes", shapes);
  table.column("triangles", "", "Of the part in this row of `structure`", &Shape::triangles)
      .column("area", "mm2", "Of its surface", &Shape::area)
      .column("noise", "mm", "A standard deviation; 0 for a CAD mesh", &Shape::noise);
  add_vector_columns(table, "", "mm", "The centre of its surface", [](const Shape& s) { return s.centre; });
  for (int k = 0; k < 3; ++k) {
    table.column(fmt::format("spread{}", k), "mm", "Its standard deviation along a principal axis",
                 [k](const Shape& s) { return s.radii[k]; });
    add_vector_columns(table, fmt::format("axis{}", k), "", "That axis",
                       [k](const Shape& s) { return s.axes.col(k); });
  }
  return table.take();
}

struct BomLine {
  std::size_t level;
  std::string name;
  std::string_view kind;
  Texts parts{};
  std::string mesh{};
};

Table bom_table(const Recovery& recovery) {
  std::vector<std::map<std::string, std::vector<const FoundPart*>>> contents(recovery.groups.size());
  for (const FoundPart& part : recovery.parts)
    contents[part.group][recovery.designs[part.design].name].push_back(&part);
  std::vector<BomLine> lines;
  std::vector<std::size_t> levels;
  // The groups are in the order of a walk from the root.
  for (std::size_t g = 0; g < recovery.groups.size(); ++g) {
    levels.push_back(g == 0 ? 0 : levels[recovery.groups[g].parent] + 1);
    lines.push_back({levels[g], recovery.groups[g].name, "assembly"});
    for (const auto& [name, parts] : contents[g]) {
      lines.push_back({levels[g] + 1,
                       name,
                       parts[0]->fastener ? "fastener" : "part",
                       {},
                       recovery.designs[parts[0]->design].mesh});
      for (const FoundPart* part : parts) lines.back().parts.push_back(part->name);
    }
  }
  const auto indented = [](const BomLine& line) {
    std::string text;
    for (std::size_t k = 0; k < line.level; ++k) text += ". ";
    return text + line.name;
  };
  return TableOf<BomLine>("bom", lines)
      .column("level", "", "0 for the product", &BomLine::level)
      .column("item", "", "The name, indented by its level", indented)
      .column("name", "", "Of the assembly or the design", &BomLine::name)
      .column("kind", "", "assembly, part or fastener", &BomLine::kind)
      .column("quantity", "", "In the assembly above it",
              [](const BomLine& line) { return std::max<std::size_t>(line.parts.size(), 1); })
      .column("parts", "", "Those that it counts",
              [](const BomLine& line) { return fmt::format("{}", fmt::join(line.parts, " | ")); })
      .column("mesh", "", "The design's mesh", &BomLine::mesh)
      .take();
}

Table registration_table(std::span<const Registered> parts) {
  const auto if_found = [](const Registered& r, double value) {
    return r.place.scan_from_part ? value : unknown;
  };
  TableOf<Registered> table("registration", parts);
  table.column("part", "", "A part that was scanned by itself", &Registered::part)
      .column("status", "", "ok, warning or failed",
              [](const Registered& r) {
                return is_sure(r.place.status) ? "ok" : has_place(r.place.status) ? "warning" : "failed";
              })
      .column("message", "", "Why", [](const Registered& r) { return meaning_of(r.place.status); })
      .column("seen", "", "The share of its area that the scan of the whole shows",
              [&](const Registered& r) { return if_found(r, r.place.seen); })
      .column("rms", "mm", "Of those points from it",
              [&](const Registered& r) { return r.place.seen > 0 ? r.place.rms : unknown; });
  add_pose_columns(table, "The pose from its scan to the whole; only a guess if it failed",
                   [](const Registered& r) { return r.place.scan_from_part; });
  return table.take();
}

}  // namespace

std::vector<Table> structure_tables(const Recovery& recovery) {
  TableOf<PartContact> near = table_of_pairs("near_misses", recovery.near_misses, recovery);
  add_vector_columns(near, "", "mm", "Where they are nearest", [](const PartContact& c) { return c.where; });
  std::vector<Table> tables{
      contacts_table(recovery),
      parts_in_tree(recovery),
      bom_table(recovery),
      near.take(),
      TableOf<FailedItem>("left_out", recovery.left_out)
          .column("part", "", "A part that could not be read or placed", &FailedItem::name)
          .column("message", "", "Why", &FailedItem::message)
          .take(),
      shapes_table(recovery.shapes()),
      TableOf<Recovery>("structure_run", {&recovery, 1})
          .column("product", "", "Its name", &Recovery::name)
          .column("gap", "mm", "Parts within this touch", &Recovery::gap)
          .column("noise", "mm", "Of the noisier parts", &Recovery::noise)
          .column("method", "", "Of the tree", &Recovery::method)
          .column("modularity", "", "Of its first level, before any edits", &Recovery::modularity)
          .take()};
  if (!recovery.registered.empty()) tables.push_back(registration_table(recovery.registered));
  return tables;
}

ProductOutline outline_in(const Document& results) {
  ProductOutline outline{results.table("structure").texts("part"), {}, {}, {}};
  const Table& shapes = results.table("structure_shapes");
  std::map<std::string, std::uint32_t> index;
  for (std::uint32_t p = 0; p < outline.names.size(); ++p) {
    index[outline.names[p]] = p;
    Shape& shape = outline.shapes.emplace_back(
        Shape{.area = shapes.numbers("area").at(p), .centre = vector_in(shapes, "", p)});
    for (int k = 0; k < 3; ++k) {
      shape.radii[k] = shapes.numbers(fmt::format("spread{}", k)).at(p);
      shape.axes.col(k) = vector_in(shapes, fmt::format("axis{}", k), p);
    }
  }
  const Table& contacts = results.table("contacts");
  for (std::size_t c = 0; c < contacts.rows(); ++c) {
    outline.contacts.push_back({index.at(contacts.texts("a")[c]), index.at(contacts.texts("b")[c])});
    outline.contact_points.push_back(vector_in(contacts, "", c));
  }
  return outline;
}

}  // namespace twinfleet::inline io
