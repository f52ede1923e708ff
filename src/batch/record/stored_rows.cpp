#include "batch/record/stored_rows.hpp"

#include <fmt/ranges.h>

#include <numeric>

#include "io/results.hpp"

namespace twinfleet::inline batch {

void StoredRows::index() {
  if (names_.empty()) return;
  for (const Table& table : stored_results(folder_, std::exchange(names_, {}), {.columns = owner_}).tables) {
    Indexed& indexed = tables_.emplace_back(Indexed{table.name});
    for (std::size_t row = 0; row < table.rows(); ++row) {
      std::string key;
      for (const std::string& name : owner_)
        std::visit([&](const auto& values) { key += fmt::format("{}\n", values[row]); },
                   table.column(name).values);
      ++indexed.ranges.try_emplace(key, row, 0).first->second.second;
    }
    indexed.block = read_results(folder_, Texts{table.name}, {0, 0}).tables.front();
  }
}

std::vector<Table> StoredRows::of(const Texts& owner, bool with_empty) {
  constexpr std::size_t owners_in_block = 256;
  index();
  const std::string key = fmt::format("{}\n", fmt::join(owner, "\n"));
  std::vector<Table> found;
  for (Indexed& table : tables_) {
    const auto range = table.ranges.find(key);
    if (range == table.ranges.end()) {
      if (with_empty) found.push_back(heading_of(table.block));
      continue;
    }
    const auto [first, count] = range->second;
    if (first < table.block_start || first + count > table.block_start + table.block.rows()) {
      table.block = read_results(folder_, Texts{table.name}, {first, owners_in_block * count}).tables.front();
      table.block_start = first;
    }
    found.push_back(rows_from(table.block, first - table.block_start, count));
  }
  return found;
}

}  // namespace twinfleet::inline batch
