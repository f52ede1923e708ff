#pragma once

#include "inspection/inspection_plan.hpp"
#include "inspection/measurement.hpp"
#include "metrology/verdict.hpp"

// From a measurement and its limits to a verdict. All values are in one unit, whichever it is.
namespace twinfleet::inline inspection {

struct FeatureLimits {
  CharacteristicType type;
  std::array<double, 2> limits;  ///< Infinite where there is none.
  MaterialLimit material{};
  bool shift_is_unknown = false;  ///< As in Requirement.
};

/// One feature of one characteristic on one part.
struct JudgedFeature {
  double actual = unknown;  ///< Of a size, the one of the next two that decides.
  double least = unknown;   ///< Of a profile, these two are its signed extremes.
  double greatest = unknown;
  double uncertainty = unknown;
  double bonus = unknown;
  double room = unknown;  ///< To the nearer limit; negative beyond it.
  double seen = unknown;
  double widening = 1;
  double cutoff = 0;
  bool by_least_squares = false;  ///< As in Measurement.
  bool trusted = false;           ///< It may go into statistics.
  Verdict verdict = Verdict::not_measured;
  std::string note{};
  std::int64_t partly_seen = 0;     ///< The number of a face that needs more views for a verdict.
  bool by_asme = false;             ///< It was judged by both standards, and these are ASME's figures.
  std::optional<Finding> reason{};  ///< That leaves it undecided.
  double area = 0;                  ///< As in Measurement.
  bool is_left_out = false;         ///< A sliver of a profile, which does not keep the rest from a verdict.
};

/// Of the findings about the scan, it takes those that bear on this value.
[[nodiscard]] JudgedFeature judge_feature(const FeatureLimits& limits, const Measurement& measured,
                                          std::span<const Finding> of_scan = {});

/// Where the drawing does not say which standard it follows, only a verdict that both give stands.
[[nodiscard]] JudgedFeature by_both_standards(const JudgedFeature& iso, const JudgedFeature& asme);

/// By their verdicts, and then by their room.
[[nodiscard]] bool is_worse(const JudgedFeature& feature, const JudgedFeature& other);

}  // namespace twinfleet::inline inspection
