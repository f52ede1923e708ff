#pragma once

#include "assembly/form/formed_kcs.hpp"
#include "assembly/form/formed_twin.hpp"
#include "assembly/interference.hpp"
#include "assembly/made_part.hpp"
#include "assembly/product_design.hpp"
#include "assembly/skeleton.hpp"
#include "assembly/twin_solids.hpp"
#include "assembly/twin_solver.hpp"
#include "inspection/part_name.hpp"
#include "metrology/verdict.hpp"

namespace twinfleet::inline assembly {

struct KcResult {
  double value = unknown;
  double uncertainty = unknown;
  Verdict verdict = Verdict::not_measured;
  std::string note{};  ///< The finding that leaves it undecided, or why it has no value.
  std::array<double, 2> range{value, value};  ///< That its play allows.
};

/// All that is reported of one serial. One that failed has only a name and a message.
struct Twin {
  std::string serial;
  std::string status = "failed";
  std::string message{};
  std::vector<FindingRow> findings{};
  Texts machining_notes{};         ///< For each component: why its sizes may be wrong.
  std::vector<KcResult> before{};  ///< For each requirement.
  std::vector<KcResult> after{};
  Assembled assembled{};
  Texts parts{};  ///< For each component, if it was measured.
  std::vector<SkeletonFeature> skeleton{};
  std::vector<MachinedPoint> machined{};
  std::vector<Interference> interference{};
  Assembled unmachined{};
  // Only where there is form.
  std::vector<JointRest> rests{};
  std::array<Assembled, 2> ideal{};  ///< The same parts on ideal faces, before and after.
  std::vector<Contour> contours{};

  std::optional<TwinSolids> solids{};
  double solve_seconds = 0;
};

/// What is worked out from a product for any number of serials. Each piece is made when first wanted.
class TwinTools {
 public:
  /// The product must outlive this.
  explicit TwinTools(const ProductDesign& its_product) : product(its_product), formed_kcs(product.plan) {}

  TwinSolver& solver(bool with_lifts) {
    std::optional<TwinSolver>& solver = solvers_[with_lifts ? 1 : 0];
    return solver ? *solver : solver.emplace(product.plan, with_lifts);
  }
  HighPoints& high_points() {
    return high_points_ ? *high_points_ : high_points_.emplace(product.plan, true);
  }

  const ProductDesign& product;
  FormedKcs formed_kcs;

 private:
  std::array<std::optional<TwinSolver>, 2> solvers_;
  std::optional<HighPoints> high_points_;
};

/// Assembles one part for each component, sizes the interface parts, and judges the KCs. A part with no file
/// stays as designed. Throws Error if they cannot go together.
[[nodiscard]] Twin build_twin(TwinTools& tools, const std::string& serial, std::vector<MadePart> parts,
                              bool with_solids);

}  // namespace twinfleet::inline assembly
