#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <boost/math/distributions/normal.hpp>
#include <numeric>
#include <set>

#include "core/random.hpp"
#include "sampler/draws.hpp"
#include "study/assignment.hpp"
#include "study/interface_search.hpp"
#include "study/stock.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

/// Each output is one draw.
class RawDraws {
 public:
  RawDraws(std::uint32_t count, bool normal) {
    Tape tape;
    Reals inputs;
    for (std::uint32_t k = 0; k < count; ++k) {
      inputs.push_back(tape.input(k + 1));
      draws_.push_back({k + 1, k, normal});
    }
    sampler_ = std::make_unique<Sampler>(compile(tape, inputs));
  }

  std::vector<double> take(const Stream& stream, std::size_t count) {
    std::vector<std::uint32_t> samples(count);
    std::iota(samples.begin(), samples.end(), 0);
    std::vector<double> values;
    sampler_->run(draws_, stream, 0, samples, values);
    return values;
  }

 private:
  std::vector<Draw> draws_;
  std::unique_ptr<Sampler> sampler_;
};

TEST(Draws, NormalQuantilesMatchBoost) {
  const auto quantile_of = [](std::uint32_t bits) {
    return normal_quantile(bits, std::sqrt(-logarithm(tail_of(bits))));
  };
  for (double bits = 0; bits < 0x1p31; bits = std::ceil(bits * 1.01 + 1)) {
    const double exact = boost::math::quantile(boost::math::normal(), (bits + 0.5) * 0x1p-32);
    EXPECT_NEAR(quantile_of(static_cast<std::uint32_t>(bits)), exact, 3e-6);
    EXPECT_NEAR(quantile_of(~static_cast<std::uint32_t>(bits)), -exact, 3e-6);
  }
}

TEST(Draws, ScrambledSobolPointsFillEveryCell) {
  constexpr std::size_t count = 1024;
  const std::vector<double> points = RawDraws(40, false).take({3, 0, 5, true}, count);
  std::set<std::pair<int, int>> squares;
  std::set<std::pair<std::size_t, int>> strips;
  for (std::size_t i = 0; i < count; ++i) squares.emplace(32 * points[i], 32 * points[count + i]);
  for (std::size_t k = 0; k < points.size(); ++k) strips.emplace(k / count, count * points[k]);
  EXPECT_EQ(squares.size(), count);
  EXPECT_EQ(strips.size(), points.size());
}

TEST(Yields, IntervalsCoverAtTheirStatedRate) {
  constexpr std::size_t count = 256;
  constexpr int studies = 400;
  RawDraws draws(3, true);
  for (const bool sobol : {false, true}) {
    for (const double limit : {0.5, 2.0, 3.2}) {
      const double truth = boost::math::cdf(boost::math::normal(), limit);
      int covered = 0;
      for (std::uint64_t seed = 0; seed < studies; ++seed) {
        Integers passed(16);
        for (std::uint32_t block = 0; block < passed.size(); ++block) {
          const std::vector<double> z = draws.take({seed, 0, block, sobol}, count);
          for (std::size_t i = 0; i < count; ++i)
            passed[block] += z[i] + z[count + i] + z[2 * count + i] < limit * std::sqrt(3) ? 1 : 0;
        }
        const Yield yield = sobol ? yield_of_blocks(passed, Integers(16, count))
                                  : yield_of(std::accumulate(passed.begin(), passed.end(), 0.0), 16 * count);
        covered += yield.low <= truth && truth <= yield.high ? 1 : 0;
      }
      // Three standard errors about 95%. With few failures, a count's interval must be wider than that.
      EXPECT_GE(covered, 0.917 * studies) << sobol << ' ' << limit;
      EXPECT_LE(covered, (limit < 3 ? 0.983 : 1) * studies) << sobol << ' ' << limit;
    }
  }
}

TEST(Yields, NoFailureGivesTheBound) { EXPECT_NEAR(yield_of(1000, 1000).low, std::pow(0.025, 1e-3), 1e-12); }

TEST(Totals, QuantilesOfANarrowPeakWithAFarTail) {
  Random random(1);
  std::vector<double> values;
  while (values.size() < 100'000) values.push_back(30 + (random.below(50) == 0 ? 1 : 1e-4) * random.normal());
  Totals tally{.series = {{centre_of(std::span(values).first(64))}}};
  add_values(tally.series[0], values, {0, 30});
  const Series series = unpacked<Totals>(packed(tally)).series.at(0);
  for (const double share : {0.001, 0.1, 0.5, 0.9, 0.999})
    EXPECT_NEAR(series.quantile(share), quantile(values, share),
                0.02 * std::abs(quantile(values, share) - 30) + 1e-6);
}

RC_GTEST_PROP(Assignment, IsTheBestOfAllPermutations, (std::uint64_t seed)) {
  Random random(seed);
  const auto rows = static_cast<Eigen::Index>(1 + random.below(5));
  const Eigen::MatrixXd costs =
      Eigen::MatrixXd::NullaryExpr(rows, 6, [&] { return static_cast<double>(random.below(8)); });
  const auto total = [&](std::span<const std::size_t> columns) {
    double sum = 0;
    for (Eigen::Index r = 0; r < rows; ++r) sum += costs(r, static_cast<Eigen::Index>(columns[r]));
    return sum;
  };
  std::vector<std::size_t> order{0, 1, 2, 3, 4, 5};
  double best = total(order);
  while (std::ranges::next_permutation(order).found) best = std::min(best, total(order));
  const std::vector<std::size_t> found = least_assignment(costs);
  RC_ASSERT(total(found) == best);
  RC_ASSERT(std::set(found.begin(), found.end()).size() == found.size());
}

TEST(Assignment, ThreeKindsComeFarCloserThanChance) {
  Random random(2);
  const Eigen::MatrixXd errors = Eigen::MatrixXd::NullaryExpr(60, 3, [&] { return random.normal(); });
  const Eigen::MatrixXd centred = errors.rowwise() - errors.colwise().mean();
  const auto cost = [&](const Kit& kit) {
    double sum = 0;
    for (Eigen::Index k = 0; k < 3; ++k)
      sum += kit[k] == no_part ? 0 : centred(static_cast<Eigen::Index>(kit[k]), k);
    return sum * sum;
  };
  double total = 0;
  std::set<std::pair<std::size_t, std::size_t>> used;
  for (const Kit& kit : match_kinds(std::vector<std::size_t>(3, 60), cost)) {
    total += cost(kit);
    for (std::size_t k = 0; k < 3; ++k) used.emplace(k, kit[k]);
  }
  EXPECT_EQ(used.size(), 180);
  EXPECT_LT(total, 0.01 * centred.rowwise().sum().squaredNorm());
}

RC_GTEST_PROP(Stock, PassesAsManyAsTheBestOfAllSets, (std::uint64_t seed)) {
  Random random(seed);
  const std::vector<double> sizes{0.05, 0.2, 0.3, 0.55, 0.6, 0.9};
  std::vector<double> ideal(40);
  std::ranges::generate(ideal, [&] { return random.uniform(); });
  std::ranges::sort(ideal);
  std::vector<std::vector<bool>> passes(sizes.size());
  for (std::vector<bool>& row : passes)
    std::generate_n(std::back_inserter(row), ideal.size(), [&] { return random.below(2) == 0; });
  const auto passed = [&](const std::vector<std::size_t>& set) {
    int count = 0;
    for (std::size_t i = 0; i < ideal.size(); ++i)
      count +=
          passes[std::ranges::min(set, {}, [&](std::size_t k) { return std::abs(sizes[k] - ideal[i]); })][i]
              ? 1
              : 0;
    return count;
  };
  std::vector<int> best(7);
  for (unsigned mask = 1; mask < 64; ++mask) {
    std::vector<std::size_t> set{0, 1, 2, 3, 4, 5};
    std::erase_if(set, [&](std::size_t k) { return (mask >> k & 1U) == 0; });
    best[set.size()] = std::max(best[set.size()], passed(set));
  }
  const auto found = best_sizes(sizes, ideal, passes, 6);
  for (std::size_t k = 1; k <= 6; ++k) RC_ASSERT(passed(found.at(k - 1)) == best[k]);
}

TEST(InterfaceSearch, FindsTheFrontOfTwelveFacesWithoutTryingThemAll) {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const Eigen::MatrixXd faces = Eigen::MatrixXd::NullaryExpr(12, 2, [&] { return random.uniform(0.1, 1); });
    std::map<FaceSet, TriedSet> all;
    for (FaceSet set = 0; set < 4096; ++set) {
      const Eigen::VectorXd on = Eigen::VectorXd::NullaryExpr(
          12, [&](Eigen::Index k) { return static_cast<double>(set >> k & 1U); });
      all[set] = {faces.col(0).dot(on), std::erf(1 / (0.1 + faces.col(1).sum() - faces.col(1).dot(on)))};
    }
    std::map<FaceSet, TriedSet> tried;
    for (std::vector<FaceSet> sets; !(sets = sets_to_try(12, tried)).empty();) {
      for (const FaceSet set : sets) tried[set] = all[set];
    }
    EXPECT_EQ(front_of(tried), front_of(all)) << seed;
    EXPECT_LT(tried.size(), all.size() / 2);
  }
}

}  // namespace
}  // namespace twinfleet
