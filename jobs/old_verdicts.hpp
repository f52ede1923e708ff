#pragma once

#include <set>

#include "output_folder.hpp"

// Release 0.1.0 judged by other definitions. Its parts that a run cannot judge again stay in the tables, with
// a mark.
namespace twinfleet {

constexpr std::string_view old_rules_mark = "judged by the rules of 0.1.0";

/// Whether all the verdicts in these results are that release's, and so bear no mark.
[[nodiscard]] bool has_old_rules(const Path& results);

class OldVerdicts {
 public:
  /// Takes from an output folder the parts that the old rules judged, unless they are `judged_again`.
  OldVerdicts(const Path& folder, const std::function<bool(const PartName&)>& judged_again);

  [[nodiscard]] std::size_t count() const { return parts_.size(); }
  [[nodiscard]] bool has(const PartName& name) const {
    return parts_.contains({name.part_number, name.part});
  }
  [[nodiscard]] Texts manifest_columns() const;
  /// Their rows. A table that has one of these headings gets its columns.
  [[nodiscard]] std::vector<Table> tables(std::span<const Table> headings) const;

 private:
  std::set<std::pair<std::string, std::string>> parts_;
  std::vector<Table> tables_;
};

}  // namespace twinfleet
