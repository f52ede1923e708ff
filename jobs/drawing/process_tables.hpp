#pragma once

#include "fleet.hpp"
#include "judge_part.hpp"
#include "metrology/fleet_statistics.hpp"

namespace twinfleet {

/// Whether most of its parts have a date. The others then have no known place in the order of making.
[[nodiscard]] bool is_ordered_by_date(const Fleet& fleet);

/// What the parts of one design say together.
class ProcessTables {
 public:
  /// Both must outlive this. `limits` is the table `characteristics`. Without a name, the first article is
  /// the part that was made first.
  ProcessTables(const Fleet& fleet, const Table& limits, std::string first_article);

  void add(const FleetScan& scan, const JudgedPart& part);

  /// `capability` and `first_article`.
  [[nodiscard]] std::vector<Table> tables() const;

 private:
  struct Made {
    const FleetScan* scan;
    /// For each feature, its least and its greatest value, less any bonus; `unknown` if it is not trusted.
    std::vector<std::array<double, 2>> values;
  };
  struct Tally {
    std::array<std::int64_t, 4> verdicts{};
    Moments uncertainty{};
    std::int64_t in_doubt = 0;  ///< Parts whose value counts, though a finding leaves it undecided.
  };

  [[nodiscard]] Table capability_table() const;
  [[nodiscard]] Table first_article_table() const;
  [[nodiscard]] bool made_before(const FleetScan& a, const FleetScan& b) const;

  std::string first_article_;
  const Table& limits_;
  bool dated_;
  std::vector<Made> made_;
  std::vector<Tally> tallies_;
  const FleetScan* first_scan_ = nullptr;
  JudgedPart first_;
};

}  // namespace twinfleet
