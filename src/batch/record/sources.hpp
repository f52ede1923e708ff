#pragma once

#include "assembly/made_part.hpp"
#include "batch/workspace.hpp"
#include "io/out_of_date.hpp"
#include "study/product_file.hpp"

// What twins and studies were made from, so that they can be found out of date.
namespace twinfleet::inline batch {

/// The product file, its CAD files and any build record, with their hashes.
[[nodiscard]] Table product_inputs(std::string name, const ProductFile& file, const Path& build,
                                   Workspace& workspace);

/// The same for any files.
[[nodiscard]] Table file_inputs(std::string name, std::span<const Path> files, Workspace& workspace);

/// Of the product file and the CAD files in such a table.
[[nodiscard]] std::string product_key_in(const Table& inputs);

/// Why one of its files is not as it was; empty if all are.
[[nodiscard]] std::string change_in_inputs(const Table& inputs, const HashOf& hash_of);

/// Throws Error if the folder's table of this name is of another product, unless the run prunes. `what` names
/// the results that would be lost.
void require_same_product(const Table& inputs, std::string_view what, Workspace& workspace);

struct SourceRow {
  std::string serial;
  std::string component;
  PartSource source;
};

[[nodiscard]] Table sources_table(std::string name, std::span<const SourceRow> rows);
[[nodiscard]] std::vector<SourceRow> source_rows_in(const Table& table);

/// Reads each folder of inspections only once.
class SourceCheck {
 public:
  explicit SourceCheck(HashOf hash_of) : hash_of_(std::move(hash_of)) {}

  /// Why a part is not as it was; empty if it is, or is gone.
  [[nodiscard]] std::string change_in(const PartSource& source);

 private:
  /// For each part, its result's key; or nothing, if that is out of date.
  using Results = std::map<std::pair<std::string, std::string>, std::string>;

  HashOf hash_of_;
  std::map<Path, Results> folders_;
};

}  // namespace twinfleet::inline batch
