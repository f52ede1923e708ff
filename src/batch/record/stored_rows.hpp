#pragma once

#include <unordered_map>

#include "core/error.hpp"
#include "core/table.hpp"

namespace twinfleet::inline batch {

/// The rows that a folder's tables have for one scan, one serial or one design. It holds only a block of each
/// table at a time, and is quickest when it is asked in their order.
class StoredRows {
 public:
  /// The `owner` columns say whose a row is. Nothing is read until it is asked for.
  StoredRows(Path folder, Texts tables, Texts owner)
      : folder_(std::move(folder)), names_(std::move(tables)), owner_(std::move(owner)) {}

  /// A table with no rows for this owner is left out, unless `with_empty`.
  [[nodiscard]] std::vector<Table> of(const Texts& owner, bool with_empty = false);

 private:
  struct Indexed {
    std::string name;
    std::unordered_map<std::string, std::pair<std::size_t, std::size_t>>
        ranges{};  ///< The first row, and how many.
    Table block{};
    std::size_t block_start = 0;
  };

  void index();

  Path folder_;
  Texts names_;
  Texts owner_;
  std::vector<Indexed> tables_;
};

}  // namespace twinfleet::inline batch
