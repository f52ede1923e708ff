#include "study/study_doubts.hpp"

#include <fmt/format.h>
#include <set>

#include <boost/math/distributions/chi_squared.hpp>
#include "assembly/explain.hpp"
#include "assembly/reliance.hpp"
#include "assembly/twin.hpp"

namespace twinfleet::inline study {
namespace {

/// Of a tolerance. A scale that is less sure than this leaves a yield open.
constexpr double most_share_for_scale = 0.1;

/// Remembers which requirements each finding reaches, since the parts of a fleet have much the same ones.
class FindingReach {
 public:
  explicit FindingReach(const ProductFile& file)
      : file_(file), solver_(file.plan), designed_(designed_surfaces(file.product)) {}

  [[nodiscard]] const std::vector<bool>& of(std::uint32_t component, Finding finding,
                                            double scale_uncertainty) {
    const bool of_scale = finding.kind == FindingKind::not_corrected;
    const auto [known, fresh] =
        known_.try_emplace({component, finding.kind, finding.faces, of_scale ? scale_uncertainty : 0});
    if (!fresh) return known->second;
    if (of_scale) return known->second = reach_of_scale(component, scale_uncertainty);
    if (finding.scope() == FindingScope::tilt &&
        std::erase_if(finding.faces,
                      [&](std::uint32_t face) {
                        return has_stated_tilt({component, face});
                      }) > 0 &&
        finding.faces.empty())
      finding.effect = FindingEffect::none;
    return known->second = requirements_reached(file_.plan, solver_, designed_, component, finding);
  }

 private:
  [[nodiscard]] bool has_stated_tilt(FaceId face) const {
    const auto is_it = [&](FaceId other) {
      return file_.product.leader_of(other) == file_.product.leader_of(face);
    };
    return std::ranges::any_of(file_.variations, [&](const Variation& variation) {
      return variation.parameter == VariedParameter::tilt &&
             variation.dispersion.distribution != Distribution::fleet &&
             std::ranges::any_of(variation.faces, is_it);
    });
  }

  [[nodiscard]] std::vector<bool> reach_of_scale(std::uint32_t component, double share) {
    std::vector<bool> reached;
    for (const double uncertainty :
         uncertainties_of_scale(file_.plan, solver_, designed_, component, share)) {
      const auto [lower, upper] = limits_of(file_.plan, reached.size());
      reached.push_back(
          2 * uncertainty >
          (std::isfinite(upper - lower) ? most_share_for_scale * (upper - lower) : limit_rounding));
    }
    return reached;
  }

  const ProductFile& file_;
  TwinSolver solver_;
  Surfaces designed_;
  std::map<std::tuple<std::uint32_t, FindingKind, std::vector<std::uint32_t>, double>, std::vector<bool>>
      known_;
};

bool limits_study(const Finding& finding) {
  return finding.effect != FindingEffect::none || finding.kind == FindingKind::not_corrected;
}

void doubt_what_has_no_value(const AssemblyPlan& plan, std::vector<YieldDoubt>& doubts) {
  for (std::size_t r = 0; r < plan.requirements(); ++r) {
    if (plan.has_value(r)) continue;
    doubts[r] = {1, 1, plan.why_no_value[r], true};
    doubts.back() = {1, doubts.back().of_fails, requirement_name(plan, r) + " has no value", true};
  }
}

/// The most that a fleet of this size may add to the variance, as a share of it.
double share_of_fleet(const LinearResponse& response, std::uint32_t component, double parts) {
  constexpr double least_sigma = 1e-8;
  if (parts < 2 || !(response.sigma > least_sigma)) return 1;
  const double own = response.fleet_variances[component];
  const double most = own * (parts - 1) / boost::math::quantile(boost::math::chi_squared(parts - 1), 0.025);
  return most / (most + std::max(square(response.sigma) - own, 0.0));
}

}  // namespace

Yield YieldDoubt::widened(Yield yield) const {
  if (of_passes == 1) yield.share = unknown;
  yield.low = std::max(0.0, yield.low - of_passes);
  yield.high = std::min(1.0, yield.high + of_fails);
  return yield;
}

StudyDoubts doubts_of_study(const ProductFile& file, const UsableParts& parts) {
  const std::size_t whole = file.plan.requirements();
  StudyDoubts doubts{std::vector<YieldDoubt>(whole + 1), {}};
  std::optional<FindingReach> reach;
  for (std::uint32_t c = 0; c < parts.made.size(); ++c) {
    std::vector<std::array<std::set<const MadePart*>, 2>> doubted(whole +
                                                                  1);  // Their passes, and their fails.
    for (const MadePart& part : parts.made[c]) {
      for (const Finding& finding : part.findings) {
        if (!limits_study(finding)) continue;
        if (!reach) reach.emplace(file);
        std::vector<bool> reached = reach->of(c, finding, part.scale_uncertainty);
        reached.push_back(std::ranges::count(reached, true) > 0);
        for (std::size_t r = 0; r <= whole; ++r) {
          if (!reached[r]) continue;
          doubted[r][0].insert(&part);
          if (finding.effect != FindingEffect::no_pass) doubted[r][1].insert(&part);
          if (doubts.requirements[r].note.empty())
            doubts.requirements[r].note =
                fmt::format("{} {}: {}", file.product.components[c].name, part.name, finding.message);
        }
      }
    }
    const auto add = [&](double& share, std::size_t count) {
      if (count > 0)
        share =
            1 - (1 - share) * (1 - static_cast<double>(count) / static_cast<double>(parts.made[c].size()));
    };
    for (std::size_t r = 0; r <= whole; ++r) {
      add(doubts.requirements[r].of_passes, doubted[r][0].size());
      add(doubts.requirements[r].of_fails, doubted[r][1].size());
    }
    std::vector<bool>& in_doubt = doubts.parts.emplace_back();
    for (const MadePart& part : parts.made[c]) in_doubt.push_back(doubted[whole][0].contains(&part));
  }
  doubt_what_has_no_value(file.plan, doubts.requirements);
  return doubts;
}

std::array<std::vector<double>, 2> products_known(const ProductFile& file, const UsableParts& parts,
                                                  const std::vector<bool>& is_fleet,
                                                  std::span<const LinearResponse> linear) {
  const AssemblyPlan& plan = file.plan;
  const std::size_t whole = plan.requirements();
  // A part that is worse than any that was seen may be beyond what machining can mend.
  const bool may_not_mend = has_stated_limits(plan);
  std::array<std::vector<double>, 2> known{std::vector(whole + 1, HUGE_VAL),
                                           std::vector(whole + 1, HUGE_VAL)};
  std::optional<FindingReach> reach;
  for (std::uint32_t c = 0; c < parts.names.size(); ++c) {
    const auto count = static_cast<double>(parts.names[c].size());
    if (count == 0 || !is_fleet[c]) continue;
    if (!reach) reach.emplace(file);
    const std::vector<bool>& reached = reach->of(c, {FindingKind::doubtful_pose, ""}, 0);
    for (std::size_t r = 0; r < whole; ++r) {
      if (!reached[r] || !plan.has_value(r)) continue;
      const double before = share_of_fleet(linear[r], c, count);
      const bool is_mended = linear[whole + r].sigma < least_angle * linear[r].sigma;
      const double after = is_mended ? 0 : share_of_fleet(linear[whole + r], c, count);
      known[0][r] = 1 / (1 / known[0][r] + before / count);
      known[1][r] = 1 / (1 / known[1][r] + (may_not_mend ? std::max(before, after) : after) / count);
    }
  }
  for (std::vector<double>& counts : known) counts.back() = std::ranges::min(counts);
  return known;
}

Yield known_from(Yield yield, double products) {
  constexpr double as_good_as_all = 1e13;
  if (products > as_good_as_all || std::isnan(yield.share)) return yield;
  const Yield seen = yield_of(yield.share * products, products);
  // The two errors are independent.
  return {yield.share,
          std::max(0.0, yield.share - std::hypot(yield.share - yield.low, yield.share - seen.low)),
          std::min(1.0, yield.share + std::hypot(yield.high - yield.share, seen.high - yield.share))};
}

}  // namespace twinfleet::inline study
