#include "io/tables/needed_faces.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <set>
#include "assembly/assembly_plan.hpp"
#include "core/text.hpp"
#include "io/tables/part_tables.hpp"
#include "scan/best_view.hpp"

namespace twinfleet::inline io {

void add_need(FaceNeeds& needs, const PartModel& part, std::uint32_t face, const std::string& name) {
  Texts& names = needs[part.faces[face].group];
  if (std::ranges::count(names, name) == 0) names.push_back(name);
}

FaceNeeds needs_of(const InspectionPlan& plan, const PartModel& part) {
  FaceNeeds needs;
  for (const Requirement& requirement : plan.requirements) {
    for (const Measurand& measurand : requirement.measurands) {
      for (const FaceId id : measurand.ids) add_need(needs, part, id.face, requirement.name);
    }
  }
  return needs;
}

FaceNeeds needs_of(const AssemblyPlan& plan, std::uint32_t component) {
  const Product& product = plan.product;
  FaceNeeds needs;
  const auto add = [&](FaceId id, const std::string& name) {
    if (id.component == component) add_need(needs, product.designs[component], id.face, name);
  };
  for (const std::uint32_t face : product.components[component].datums) add({component, face}, "datum");
  for (const Joint& joint : product.joints) {
    add(joint.face(0), joint.name);
    add(joint.face(1), joint.name);
  }
  for (const Measurand& kc : product.kcs) {
    for (const FaceId id : kc.ids) add(id, kc.characteristic.name);
  }
  for (const Fill& fill : plan.fills) add(fill.target, product.face_name(fill.face.id()));
  return needs;
}

Table needed_table(const FaceNeeds& needs, const PartModel& part) {
  struct Row {
    std::vector<std::uint32_t> numbers;
    const PartFace* face;
    const Texts* names;
    BestView view;
  };
  const ViewFinder finder(part);
  std::vector<Row> rows;
  for (const auto& [group, names] : needs) {
    Row& row = rows.emplace_back(Row{{}, &part.faces[group], &names, finder.best_view(group)});
    for (std::uint32_t f = group; f < part.faces.size(); ++f) {
      if (part.faces[f].group == group) row.numbers.push_back(f + 1);
    }
  }
  TableOf<Row> table("needed", rows);
  table.column("face", "", "The first on its surface", [](const Row& r) { return r.numbers.front(); })
      .column("name", "", "Its name in the CAD file", [](const Row& r) { return r.face->name; })
      .column("type", "", "Of its surface", [](const Row& r) { return name_of(r.face->surface.type); })
      .column("faces", "", "All on that surface",
              [](const Row& r) { return fmt::format("{}", fmt::join(r.numbers, " ")); });
  add_vector_columns(table, "", "mm", "Its centroid, in the CAD frame",
                     [](const Row& r) { return r.face->centroid; });
  add_vector_columns(table, "view_", "", "From it to the scanner, for the view that shows most",
                     [](const Row& r) { return r.view.direction; });
  return table
      .column("visible", "", "The share of it that this view shows",
              [](const Row& r) { return r.view.share; })
      .column("needed_by", "", "Characteristics, joints and datums",
              [](const Row& r) { return fmt::format("{}", fmt::join(*r.names, "; ")); })
      .take();
}

Table still_needed(const Table& needed, const JudgedPart& part, std::span<const FeatureSpec> specs) {
  std::set<std::pair<std::string, std::string>> served;
  for (std::size_t k = 0; k < specs.size(); ++k) {
    const JudgedFeature& feature = part.features[k];
    if (feature.area > 0 &&
        (feature.is_left_out || (!std::isnan(feature.actual) && feature.partly_seen == 0)))
      served.emplace(specs[k].name, specs[k].faces);
  }
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; row < needed.rows(); ++row) {
    const auto is_served = [&](const std::string& name) {
      return served.contains({std::string(trim(name)), std::to_string(needed.integers("face")[row])});
    };
    if (!std::ranges::all_of(split(needed.texts("needed_by")[row], ';'), is_served)) rows.push_back(row);
  }
  return rows_of(needed, rows);
}

Table rescan_table(const PartName& name, const Table& needed, const Table& features,
                   std::span<const std::int64_t> partly_seen) {
  struct Row {
    PartName name;
    std::size_t need;
    std::string reason;
  };
  std::vector<Row> rows;
  for (std::size_t need = 0; need < needed.rows() && features.rows() > 0; ++need) {
    const std::int64_t first = needed.integers("face")[need];
    std::string reason = features.texts("status").at(first - 1);
    for (const std::string& number : split(needed.texts("faces")[need], ' ')) {
      if (has_estimate(face_status_named(features.texts("status").at(std::stoul(number) - 1)).value()))
        reason.clear();
    }
    if (reason.empty() && std::ranges::count(partly_seen, first) > 0) reason = "partly-seen";
    if (!reason.empty()) rows.push_back({name, need, reason});
  }
  Table table = table_by_part<Row>("rescan", rows)
                    .column("reason", "", "The face's status, or partly-seen", &Row::reason)
                    .take();
  for (Column column : needed.columns) {
    std::visit(
        [&](auto& values) {
          for (std::size_t k = 0; k < rows.size(); ++k) values[k] = values[rows[k].need];
          values.resize(rows.size());
        },
        column.values);
    table.columns.insert(column.name == "face" ? table.columns.end() - 1 : table.columns.end(),
                         std::move(column));
  }
  return table;
}

Table needed_in(const ProductFile& file) {
  std::vector<Table> tables;
  for (std::uint32_t c = 0; c < file.components.size(); ++c) {
    const Component& component = file.product.components[c];
    const bool measured = component.state == ComponentState::as_built || component.is_measured;
    Table needed =
        needed_table(measured ? needs_of(file.plan, c) : FaceNeeds{}, file.components[c].solid->part());
    needed.columns.insert(needed.columns.begin(),
                          {"component", "", "Of the product", Texts(needed.rows(), component.name)});
    append_tables(tables, {needed});
  }
  return tables.front();
}

}  // namespace twinfleet::inline io
