#include "batch/record/design_tables.hpp"

#include <numeric>

#include "core/text.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {
namespace {

using NamedText = std::pair<std::string, std::string>;

TableOf<NamedText> table_of_design(std::string name, const Fleet& fleet, std::span<const NamedText> rows) {
  TableOf<NamedText> table(std::move(name), rows);
  table.column("part_number", "", "The design", [&](const NamedText&) { return fleet.part_number; });
  return table;
}

std::vector<Table> provenance_of(const InspectedFleet& inspected, Ledger& ledger) {
  const Fleet& fleet = inspected.fleet;
  if (!inspected.is_read() && fleet.stored != nullptr) return {fleet.stored->options, fleet.stored->inputs};

  std::vector<NamedText> options;
  for (const auto& [key, values] : fleet.settings.values) {
    for (const std::string& value : values) options.emplace_back(key, printable(value));
  }
  std::vector<NamedText> inputs{{"cad", fleet.options.design.path}};
  if (!inspected.model.empty()) inputs.emplace_back("model", inspected.model);
  const InspectOptions& given = fleet.options;
  for (const auto& [role, path] :
       {std::pair("manifest", given.manifest), {"plan", given.plan}, {"targets", given.targets}}) {
    if (!path.empty()) inputs.emplace_back(role, path);
  }
  std::vector<Table> tables{
      table_of_design("options", fleet, options)
          .column("key", "", "An option on which the results depend", &NamedText::first)
          .column("value", "", "Its value", &NamedText::second)
          .take(),
      table_of_design("inputs", fleet, inputs)
          .column("role", "", "cad, model, manifest, plan or targets", &NamedText::first)
          .column("path", "", "The file",
                  [](const NamedText& row) { return std::filesystem::absolute(row.second).string(); })
          .column("hash", "", "XXH3, 64 bits, of its bytes",
                  [&](const NamedText& row) { return hash_text(ledger.known_hash(row.second)); })
          .take()};
  if (!inspected.plan && !inspected.limits.columns.empty())
    append_tables(tables, {rows_where(fleet.stored->inputs, "role", "plan")});
  return tables;
}

}  // namespace

Table stored_rows_of(const Fleet& fleet, const Path& folder, const std::string& table) {
  if (fleet.stored == nullptr) return {};
  for (const Table& all : stored_results(folder, Texts{table}).tables) {
    Table own = rows_where(all, "part_number", fleet.stored->part_number);
    own.fill("part_number", fleet.part_number);
    if (own.rows() > 0) return own;
  }
  return {};
}

std::vector<Table> stored_design_tables(const Fleet& fleet, const Path& folder) {
  Table sites = stored_rows_of(fleet, folder, "design_sites");
  if (sites.columns.empty()) return {};
  std::erase_if(sites.columns, [](const Column& column) {
    return column.name == "parts" || column.name == "mean" || column.name == "sigma";
  });
  const Table meshes = read_results(folder, Texts{"design_meshes"}).table("design_meshes");
  const std::size_t mesh =
      std::ranges::find(meshes.texts("name"), fleet.stored->part_number) - meshes.texts("name").begin();
  std::vector<Table> tables{rows_from(meshes, mesh, 1)};
  tables.front().fill("name", fleet.part_number);
  for (const std::string items : {"points", "triangles"}) {
    const Integers& counts = meshes.integers(items);
    const RowRange range{
        static_cast<std::size_t>(std::accumulate(counts.begin(), counts.begin() + mesh, std::int64_t{0})),
        static_cast<std::size_t>(counts.at(mesh))};
    tables.push_back(read_results(folder, Texts{"design_" + items}, range).tables.at(0));
  }
  tables.push_back(stored_rows_of(fleet, folder, "design_faces"));
  tables.push_back(std::move(sites));
  return tables;
}

std::vector<Table> provenance_tables(std::span<const InspectedFleet> fleets, Workspace& workspace) {
  std::vector<Table> tables;
  std::vector<PassedOver> passed_over;
  for (const InspectedFleet& inspected : fleets) {
    const Fleet& fleet = inspected.fleet;
    std::vector<Table> own = provenance_of(inspected, workspace.ledger());
    for (Table& table : own) table.fill("part_number", fleet.part_number);
    own.push_back(settings_table(fleet.part_number, inspected.settings));
    append_tables(tables, std::move(own));
    passed_over.insert(passed_over.end(), fleet.passed_over.begin(), fleet.passed_over.end());
  }
  tables.push_back(TableOf<PassedOver>("not_read", passed_over)
                       .column("path", "", "A file or folder that was among the scans",
                               [](const PassedOver& row) { return printable(row.path.string()); })
                       .column("reason", "", "Why it was not read", &PassedOver::reason)
                       .take());
  if (std::ranges::none_of(fleets, &Fleet::is_listed, &InspectedFleet::fleet)) {
    for (Table& stored : stored_results(workspace.output(), Texts{"not_read"}).tables)
      tables.back() = std::move(stored);
  }
  return tables;
}

}  // namespace twinfleet::inline batch
