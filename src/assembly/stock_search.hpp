#pragma once

#include "assembly/assembly_plan.hpp"

namespace twinfleet::inline assembly {

/// The size that a face takes from its stock.
struct StockPick {
  const MachinedFace* face;
  Real size;
  Real index;

  /// How much thicker a unit of the face's offset makes it.
  [[nodiscard]] double slant() const {
    return -face->nominal.surface.axis.dot(face->opposite.value().surface.axis);
  }
};

[[nodiscard]] StockPick nearest_stock(const MachinedFace& face, const Real& ideal);

/// Each face's nearest size can miss a tolerance that another combination meets. This tries the combinations,
/// on the design's slopes.
class StockSearch {
 public:
  /// `readings` are those with these picks.
  StockSearch(const AssemblyPlan& plan, std::vector<StockPick> picks, std::span<const Reading> readings);

  /// A flag: the picks miss a requirement that they bear on.
  [[nodiscard]] Real misses() const;
  /// For each pick. They stay as they are unless they miss.
  [[nodiscard]] Reals best_sizes(Tape& tape) const;

 private:
  struct Target {
    Reals residual;
    Eigen::MatrixXd slopes;       ///< By the thickness of each pick.
    std::array<bool, 2> limited;  ///< Below and above, for a residual of one number.
    std::uint32_t set;
  };

  /// In tolerances.
  [[nodiscard]] Real worst_in(std::uint32_t set, const Reals& sizes) const;
  void search(Tape& tape, std::uint32_t set, Reals& sizes) const;

  std::vector<StockPick> picks_;
  std::vector<Target> targets_;
  std::vector<std::uint32_t> sets_;  ///< For each pick, the first of those that bear on the same targets.
};

}  // namespace twinfleet::inline assembly
