#pragma once

#include "inspection/judge.hpp"
#include "inspection/measuring.hpp"
#include "inspection/part_name.hpp"
#include "inspection/specification.hpp"
#include "model/finding.hpp"

namespace twinfleet::inline inspection {

struct JudgedPart {
  PartName name;
  std::vector<JudgedFeature> features{};  ///< For each of the specification.
  Verdict verdict = Verdict::pass;
  bool is_measured = false;
  std::string remark{};
};

/// `readings` is null for a part that could not be inspected. The findings are those about its scan.
[[nodiscard]] JudgedPart judge_part(const PartName& name, std::span<const FeatureSpec> specs,
                                    const PlanReadings* readings, std::span<const Finding> findings);

/// Whether readings that were taken for another specification serve this one.
[[nodiscard]] bool has_all_measurements(std::span<const FeatureSpec> specs, const PlanReadings& readings);

struct WorstFeature {
  std::size_t place;  ///< In the specification.
  JudgedFeature feature;
};

/// Of each characteristic, the feature with the worst verdict and, among those, the least room. That of a
/// profile has the extremes and the share seen of all its faces.
[[nodiscard]] std::vector<WorstFeature> worst_features(const JudgedPart& part,
                                                       std::span<const FeatureSpec> specs);

/// In words.
[[nodiscard]] std::string method_used(const JudgedFeature& feature, const FeatureSpec& spec);
[[nodiscard]] std::string filter_used(const JudgedFeature& feature, const FeatureSpec& spec);

}  // namespace twinfleet::inline inspection
