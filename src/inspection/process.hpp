#pragma once

#include "inspection/judge_part.hpp"
#include "inspection/specification.hpp"
#include "metrology/capability.hpp"

namespace twinfleet::inline inspection {

/// What the parts of one design say of one feature.
struct FeatureCapability : Capability {
  std::size_t parts = 0;                   ///< With a value that can be trusted.
  double uncertainty = unknown;            ///< The mean of theirs.
  std::array<std::int64_t, 4> verdicts{};  ///< How many parts have each.
  std::string caution{};
};

/// The judged parts of one design, in the order of their making.
class ProcessRecord {
 public:
  /// The specification must outlive this. Unless they are `dated`, parts go by their names. Without a name,
  /// the first article is the part that was made first.
  ProcessRecord(std::span<const FeatureSpec> specs, bool dated, std::string first_article)
      : first_article_(std::move(first_article)), specs_(specs), dated_(dated), tallies_(specs.size()) {}

  void add(const JudgedPart& part, double day);
  /// For each of the specification.
  [[nodiscard]] std::vector<FeatureCapability> capabilities() const;
  /// It has no features if there is none.
  [[nodiscard]] const JudgedPart& first_article() const { return first_; }

 private:
  struct Made {
    std::string part;
    double day;
    /// For each feature, its least and its greatest value, less any bonus; `unknown` if it is not trusted.
    std::vector<std::array<double, 2>> values{};
  };
  struct Tally {
    std::array<std::int64_t, 4> verdicts{};
    Moments uncertainty{};
    std::int64_t in_doubt = 0;  ///< Parts whose value counts, though a finding leaves it undecided.
  };

  [[nodiscard]] bool made_before(const Made& a, const Made& b) const;

  std::string first_article_;
  std::span<const FeatureSpec> specs_;
  bool dated_;
  std::vector<Made> made_;
  std::vector<Tally> tallies_;
  std::optional<std::size_t> first_made_;
  JudgedPart first_;
};

}  // namespace twinfleet::inline inspection
