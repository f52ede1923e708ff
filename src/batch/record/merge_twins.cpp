#include "batch/record/merge_twins.hpp"

#include "assembly/build_twin.hpp"
#include "batch/method_versions.hpp"
#include "batch/output_folder.hpp"
#include "batch/publish.hpp"
#include "batch/record/first_release.hpp"
#include "core/names.hpp"
#include "io/product/twin_files.hpp"
#include "io/results.hpp"
#include "io/tables/findings_table.hpp"
#include "io/tables/twin_tables.hpp"
#include "report/product_pictures.hpp"

namespace twinfleet::inline batch {
namespace {

StoredTwin twin_of(const ProductFile& file, const Serial& serial, std::span<const PartPool> pools,
                   const std::string& product_key) {
  StoredTwin twin{serial.name, product_key};
  KeyBuilder key = KeyBuilder().add(assembly_method).add(product_key);
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const auto found = pools[c].parts.find(serial.parts[c]);
    key.add(serial.parts[c]);
    if (found == pools[c].parts.end()) continue;
    MadePart part = found->second;
    const std::string& component = file.product.components[c].name;
    if (std::ranges::count(part.findings, FindingKind::out_of_date, &Finding::kind) == 0)
      twin.measured.push_back(component);
    twin.sources.push_back({serial.name, component, part.source});
    part.file.clear();
    key.add(packed(part));
  }
  twin.twin_key = hash_text(key.key());
  return twin;
}

std::vector<FindingRow> findings_of_parts(const ProductFile& file, const Serial& serial,
                                          std::span<const PartPool> pools) {
  std::vector<FindingRow> rows;
  for (std::size_t c = 0; c < pools.size(); ++c) {
    const auto part = pools[c].parts.find(serial.parts[c]);
    if (part == pools[c].parts.end()) continue;
    for (const Finding& finding : part->second.findings)
      rows.push_back({finding,
                      {file.components[c].part_number, part->first},
                      serial.name,
                      file.product.components[c].name});
  }
  return rows;
}

/// Whether the stored twin has a part that the serial lacks now, though the product still has a source for
/// it.
bool knows_more(const StoredTwin& stored, const StoredTwin& fresh, const ProductFile& file) {
  for (std::size_t c = 0; c < file.components.size(); ++c) {
    const std::string& name = file.product.components[c].name;
    if (file.components[c].source_kind != SourceKind::none && std::ranges::count(stored.measured, name) > 0 &&
        std::ranges::count(fresh.measured, name) == 0)
      return true;
  }
  return false;
}

/// The same for a twin whose files were only renamed. Empty if its parts have no files of their own.
std::string contents_of(const StoredTwin& twin, const ProductFile& file) {
  std::string contents;
  for (const SourceRow& row : twin.sources) {
    const auto component = std::ranges::find(file.product.components, row.component, &Component::name);
    if (component != file.product.components.end() &&
        file.components[component - file.product.components.begin()].source_kind != SourceKind::features)
      contents += row.component + '\n' + row.source.hash + '\n';
  }
  return contents;
}

/// A table that no longer lists a part has been replaced by a later one, which changes nothing about that
/// part.
void forget_replaced_tables(StoredTwin& twin, const ProductFile& file, std::span<const PartPool> pools) {
  for (SourceRow& row : twin.sources) {
    for (std::size_t c = 0; c < pools.size(); ++c) {
      if (file.product.components[c].name == row.component &&
          file.components[c].source_kind == SourceKind::features &&
          !pools[c].parts.contains(row.source.name.part))
        row.source.hash.clear();
    }
  }
}

std::vector<Table> fresh_tables(const ProductFile& file, const TwinEntry& entry, Ledger& ledger) {
  const TaskResult result = ledger.result_of(entry.status);
  TwinTables made = result.failure ? TwinTables{} : held<TwinTables>(TaskResult(result));
  if (result.failure) {
    const std::string message = message_of(*result.failure);
    Twin failed{.serial = entry.twin.serial, .message = message, .findings = entry.of_parts};
    failed.findings.push_back({.finding = {FindingKind::failed, message}, .serial = entry.twin.serial});
    made.tables = twin_tables(file, failed);
  }
  made.tables.push_back(TableOf<StoredTwin>("twin_timings", {&entry.twin, 1})
                            .column("serial", "", "The assembled product", &StoredTwin::serial)
                            .column("solve", "s", "Placing, sizing and placing again",
                                    [&](const StoredTwin&) { return made.solve_seconds; })
                            .column("seconds", "s", "In the worker, with the uncertainties and the solids",
                                    [&](const StoredTwin&) { return result.seconds; })
                            .take());
  return std::move(made.tables);
}

std::vector<Table> tables_of_entry(const ProductFile& file, const TwinEntry& entry, StoredRows& stored,
                                   Ledger& ledger) {
  std::vector<Table> tables =
      entry.serial != nullptr ? fresh_tables(file, entry, ledger) : stored.of({entry.stored->serial}, true);
  if (find_table(tables, "twin_findings") == nullptr)
    tables.push_back(findings_table("twin_findings", std::array{FindingRow{.finding = first_release_finding(),
                                                                           .serial = entry.twin.serial}}));
  tables.push_back(twin_key_table(entry.twin));
  tables.push_back(sources_table("twin_sources", entry.twin.sources));
  for (Table& table : tables) mark_all(table, entry.twin.out_of_date);
  return tables;
}

}  // namespace

std::vector<TwinEntry> twin_entries(const ProductFile& file, std::span<const Serial> serials,
                                    std::span<const PartPool> pools, const Table& inputs,
                                    const TwinRecord& record, Workspace& workspace) {
  const std::string product_key = product_key_in(inputs);
  std::map<std::string, const StoredTwin*> unlisted;
  for (const StoredTwin& twin : record.twins) unlisted.emplace(twin.serial, &twin);
  std::multimap<std::string, const StoredTwin*> by_key;
  for (const StoredTwin& twin : record.twins) by_key.emplace(name_key(twin.serial), &twin);
  std::vector<TwinEntry> entries;
  std::set<std::string> new_contents;
  // The one serial of a product with no measured part does not stand for parts that have been archived.
  const bool is_placeholder =
      serials.size() == 1 &&
      std::ranges::all_of(pools, [](const PartPool& pool) { return pool.parts.empty(); }) &&
      std::ranges::any_of(file.components,
                          [](const ComponentFiles& files) { return files.source_kind != SourceKind::none; });
  for (const Serial& serial : is_placeholder && !record.twins.empty() && !workspace.prunes() &&
                                      !unlisted.contains(serials.front().name)
                                  ? std::span<const Serial>()
                                  : serials) {
    TwinEntry entry{twin_of(file, serial, pools, product_key), nullptr, &serial};
    entry.of_parts = findings_of_parts(file, serial, pools);
    auto stored = unlisted.find(serial.name);
    if (const std::string key = name_key(serial.name); stored == unlisted.end() && by_key.count(key) == 1)
      stored = unlisted.find(by_key.find(key)->second->serial);
    if (stored == unlisted.end()) {
      new_contents.insert(contents_of(entry.twin, file));
    } else if (!workspace.prunes() && knows_more(*stored->second, entry.twin, file)) {
      continue;
    } else {
      entry.stored = stored->second;
      unlisted.erase(stored);
    }
    entries.push_back(std::move(entry));
  }
  new_contents.erase("");
  SourceCheck check(workspace.hasher());
  for (const auto& [serial, stored] : unlisted) {
    if (workspace.prunes() || new_contents.contains(contents_of(*stored, file))) continue;
    StoredTwin& twin = entries.emplace_back(TwinEntry{*stored, stored}).twin;
    forget_replaced_tables(twin, file, pools);
    twin.out_of_date = why_out_of_date(twin, product_key, check);
  }
  std::ranges::sort(entries, {}, [](const TwinEntry& entry) { return entry.twin.serial; });
  return entries;
}

void settle_twin_files(const ProductFile& file, std::span<const TwinEntry> entries, const TwinRecord& record,
                       bool with_solids, Workspace& workspace) {
  std::set<std::string> serials;
  for (const TwinEntry& entry : entries) serials.insert(entry.twin.serial);
  for (const StoredTwin& twin : record.twins) {
    if (!serials.contains(twin.serial))
      workspace.files().remove_all_in(twin_folder(workspace.output(), twin.serial));
  }
  for (const TwinEntry& entry : entries) {
    const std::string& serial = entry.twin.serial;
    const std::vector<Path> rewritten = with_solids && entry.serial != nullptr
                                            ? twin_files(file, workspace.output(), serial)
                                            : std::vector<Path>();
    for (const Path& old :
         workspace.prunes() ? files_in(twin_folder(workspace.output(), serial)) : std::vector<Path>()) {
      if (std::ranges::count(rewritten, old) == 0) workspace.files().remove(old);
    }
    if (entry.stored != nullptr &&
        (entry.stored->twin_key != entry.twin.twin_key || !entry.twin.out_of_date.empty()))
      retire_twin_files(serial, rewritten, workspace);
  }
}

void merge_twins(const ProductFile& file, std::span<const TwinEntry> entries, const Table& inputs,
                 Workspace& workspace) {
  KeyBuilder key = KeyBuilder().add(assembly_method).add(packed(inputs));
  for (const TwinEntry& entry : entries) {
    key.add(entry.twin.serial)
        .add(entry.twin.twin_key)
        .add(entry.twin.out_of_date)
        .add(entry.status.key)
        .add(entry.status.failure ? message_of(*entry.status.failure) : "");
    for (const SourceRow& row : entry.twin.sources)
      key.add(row.source.path.native()).add(row.source.hash).add(row.source.result_key);
  }
  publish(ResultKind::assembly, "assemble", key.key(), workspace, [&](ResultWriter& writer) {
    StoredRows stored(workspace.output(), tables_with(ResultTable::by_owner, ResultKind::assembly),
                      {"serial"});
    for (const bool reserving : {true, false}) {
      for (std::size_t k = 0; k < entries.size(); ++k) {
        if (k % 64 == 0) workspace.report({.stage = "merging"});
        const StoredTwin& twin = entries[k].twin;
        for (const Table& table : tables_of_entry(file, entries[k], stored, workspace.ledger())) {
          reserving ? writer.reserve(table) : writer.append(table);
          for (const FindingRow& row :
               finding_rows_in(reserving && table.name == "twin_findings" ? table : Table{}))
            writer.add_finding(row);
        }
        if (reserving && !twin.out_of_date.empty())
          writer.add_finding({.finding = out_of_date_finding(twin.out_of_date), .serial = twin.serial});
      }
    }
    writer.add(freedoms_table(file.plan));
    writer.add_all(product_pictures(file));
    writer.add(inputs);
  });
  const LabelledGraph graph = contact_graph(file.plan);
  const std::vector<Path> graphs = exported_files(workspace.output(), ResultKind::assembly);
  workspace.files().write(graphs[0], graphml_of(graph));
  workspace.files().write(graphs[1], dot_of(graph));
}

}  // namespace twinfleet::inline batch
