#pragma once

#include "batch/record/twin_record.hpp"
#include "batch/workspace.hpp"
#include "engine/ledger.hpp"
#include "io/product/serials.hpp"

namespace twinfleet::inline batch {

/// What the task of a serial gives.
struct TwinTables {
  std::vector<Table> tables{};
  double solve_seconds = unknown;

  void list_fields(Archive& archive) { archive(tables, solve_seconds); }
};

/// A serial of the tables: one that this run assembles, or one that it keeps.
struct TwinEntry {
  StoredTwin twin;                     ///< As it will be stored.
  const StoredTwin* stored = nullptr;  ///< As it was.
  const Serial* serial = nullptr;      ///< Null if it is kept.
  TaskStatus status{};
  std::vector<FindingRow> of_parts{};  ///< For a twin that fails, and so lists none itself.
};

/// Sorted. A serial whose parts are no longer there to be read keeps its twin, unless the run prunes. All
/// that is given must outlive them.
[[nodiscard]] std::vector<TwinEntry> twin_entries(const ProductFile& file, std::span<const Serial> serials,
                                                  std::span<const PartPool> pools, const Table& inputs,
                                                  const TwinRecord& record, Workspace& workspace);

/// Before the serials are assembled: removes the files of those that are dropped, and retires the others'
/// that will no longer hold and will not be written again.
void settle_twin_files(const ProductFile& file, std::span<const TwinEntry> entries, const TwinRecord& record,
                       bool with_solids, Workspace& workspace);

void merge_twins(const ProductFile& file, std::span<const TwinEntry> entries, const Table& inputs,
                 Workspace& workspace);

}  // namespace twinfleet::inline batch
