#include "batch/record/review.hpp"

#include <fmt/format.h>

#include "batch/output_folder.hpp"
#include "batch/publish.hpp"
#include "batch/record/join_record.hpp"
#include "batch/record/settle_fleets.hpp"
#include "batch/record/sources.hpp"
#include "batch/record/twin_record.hpp"
#include "core/text.hpp"
#include "io/product/twin_files.hpp"
#include "io/results.hpp"

namespace twinfleet::inline batch {
namespace {

bool inspection_has_changed(const Path& folder, const HashOf& hash_of) {
  return std::ranges::any_of(read_inspection_record(folder).designs, [&](const StoredDesign& design) {
    const std::string design_change = design.change_in_inputs({"cad", "targets"}, hash_of);
    return design.change_in_inputs({"plan"}, hash_of) != design.settings.plan_change ||
           std::ranges::any_of(design.scans, [&](const StoredScan& scan) {
             return why_out_of_date(scan, design.settings.design_key, design_change, hash_of).empty() !=
                    scan.out_of_date.empty();
           });
  });
}

/// By serial; or under "" for all of a job's results.
struct Staleness {
  std::map<std::string, std::string> stored;
  std::map<std::string, std::string> now;
};

Staleness staleness_of_twins(const Path& folder, const HashOf& hash_of) {
  const TwinRecord record = read_twin_record(folder);
  const std::string change = change_in_inputs(record.inputs, hash_of);
  SourceCheck check(hash_of);
  Staleness staleness;
  for (const StoredTwin& twin : record.twins) {
    staleness.stored[twin.serial] = twin.out_of_date;
    staleness.now[twin.serial] =
        change.empty() ? why_out_of_date(twin, product_key_in(record.inputs), check) : change;
  }
  return staleness;
}

Staleness staleness_of(ResultKind kind, const Path& folder, const HashOf& hash_of) {
  if (kind == ResultKind::assembly) return staleness_of_twins(folder, hash_of);
  const std::string job(name_of(kind));
  const Document stored = stored_results(folder, Texts{job + "_inputs", job + "_sources"});
  const Table* inputs = find_table(stored.tables, job + "_inputs");
  if (inputs == nullptr) return {};
  std::string change = change_in_inputs(*inputs, hash_of);
  SourceCheck check(hash_of);
  const Table* sources = find_table(stored.tables, job + "_sources");
  for (const SourceRow& row : source_rows_in(sources == nullptr ? Table{} : *sources)) {
    if (change.empty()) change = check.change_in(row.source);
  }
  return {{{"", inputs->text_at(out_of_date_column, 0)}}, {{"", change}}};
}

void mark_table(ResultKind kind, const Staleness& staleness, Table& table) {
  // A build record says which parts went together, whatever has changed since.
  if (table.name == "build" || (kind == ResultKind::assembly && !table.has("serial"))) return;
  Texts reasons;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string owner = kind == ResultKind::assembly ? table.texts("serial")[row] : "";
    // A row may have a reason of its own, like those that an earlier optimisation has left.
    const std::string own = table.text_at(out_of_date_column, row);
    reasons.push_back(own == staleness.stored.at(owner) ? staleness.now.at(owner) : own);
  }
  mark_rows(table, reasons);
}

void mark_results(ResultKind kind, const Staleness& staleness, Workspace& workspace) {
  KeyBuilder key;
  for (const auto& [owner, reason] : staleness.now) key.add(owner).add(reason);
  publish(kind, "review", key.key(), workspace, [&](ResultWriter& writer) {
    for (const FindingRow& row : stored_findings(workspace.output(), kind)) {
      const Finding stale =
          out_of_date_finding(staleness.stored.contains(row.serial) ? staleness.stored.at(row.serial) : "");
      if (row.finding != stale) writer.add_finding(row);
    }
    for (const auto& [owner, reason] : staleness.now) {
      if (!reason.empty()) writer.add_finding({.finding = out_of_date_finding(reason), .serial = owner});
    }
    for (const std::string& name : stored_table_names(workspace.output(), kind)) {
      Table table = std::move(read_results(workspace.output(), Texts{name}).tables.front());
      mark_table(kind, staleness, table);
      writer.add(table);
    }
  });
}

constexpr std::array kinds_with_inputs{ResultKind::assembly, ResultKind::study, ResultKind::structure};

}  // namespace

void review_results(Workspace& workspace) {
  const Path& folder = workspace.output();
  if (!workspace.has_published(ResultKind::inspection) && inspection_has_changed(folder, workspace.hasher()))
    merge_record(workspace);
  for (const ResultKind kind : kinds_with_inputs) {
    if (workspace.has_published(kind)) continue;
    const Staleness staleness = staleness_of(kind, folder, workspace.hasher());
    if (staleness.now != staleness.stored) mark_results(kind, staleness, workspace);
    std::size_t count = 0;
    std::string first;
    for (const auto& [serial, reason] : staleness.now) {
      if (reason.empty()) continue;
      if (++count == 1) first = reason;
      if (kind == ResultKind::assembly && staleness.stored.at(serial).empty())
        retire_twin_files(serial, {}, workspace);
    }
    if (count > 0)
      workspace.job().console.warning(fmt::format(
          "{} in this folder {} out of date: {}",
          kind == ResultKind::assembly ? counted(count, "twin") : "the " + std::string(name_of(kind)),
          count > 1 ? "are" : "is", first));
  }
}

bool needs_review(const Path& folder) {
  return inspection_has_changed(folder, plain_hash_of) ||
         std::ranges::any_of(kinds_with_inputs, [&](ResultKind kind) {
           const Staleness staleness = staleness_of(kind, folder, plain_hash_of);
           return staleness.now != staleness.stored;
         });
}

void drop_results(ResultKind kind, Workspace& workspace) {
  const Path& folder = workspace.output();
  if (stored_table_names(folder, kind).empty()) return;
  WrittenFiles& files = workspace.files();
  if (kind == ResultKind::inspection) remove_dropped_files(read_inspection_record(folder), {}, workspace);
  if (kind == ResultKind::assembly) {
    for (const StoredTwin& twin : read_twin_record(folder).twins)
      files.remove_all_in(twin_folder(folder, twin.serial));
  }
  if (kind == ResultKind::structure) files.remove_all_in(folder / linked_meshes);
  for (const Path& file : exported_files(folder, kind)) files.remove(file);
  publish(kind, "prune", 0, workspace, [](ResultWriter& /*writer*/) {});
}

}  // namespace twinfleet::inline batch
