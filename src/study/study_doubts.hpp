#pragma once

#include "study/product_file.hpp"
#include "study/tally.hpp"
#include "study/usable_parts.hpp"

// A study is no surer than the scans of its fleets.
namespace twinfleet::inline study {

/// The shares of the simulated products that hold a part whose findings withhold a pass, and a fail.
struct YieldDoubt {
  double of_passes = 0;
  double of_fails = 0;
  std::string note{};

  /// The true yield is anywhere that those products leave it. If all are in doubt, it has no estimate.
  [[nodiscard]] Yield widened(Yield yield) const;
};

struct StudyDoubts {
  std::vector<YieldDoubt> requirements;  ///< And last, the whole product.
  std::vector<std::vector<bool>> parts;  ///< For each component, whether each part is in doubt for any.
};

[[nodiscard]] StudyDoubts doubts_of_study(const ProductFile& file, const UsableParts& parts);

}  // namespace twinfleet::inline study
