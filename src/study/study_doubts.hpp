#pragma once

#include "study/contributors.hpp"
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
  bool has_no_value = false;  ///< Of the whole product, if one of its KCs has none.

  /// The true yield is anywhere that those products leave it. If all are in doubt, it has no estimate.
  [[nodiscard]] Yield widened(Yield yield) const;
};

struct StudyDoubts {
  std::vector<YieldDoubt> requirements;        ///< And last, the whole product.
  std::vector<std::vector<bool>> parts;        ///< For each component, whether each part is in doubt for any.
  std::array<std::vector<double>, 2> known{};  ///< As `products_known` gives them.
};

[[nodiscard]] StudyDoubts doubts_of_study(const ProductFile& file, const UsableParts& parts);

/// A yield from fleets is no surer than one that is seen on so many products. There is a count for each
/// requirement and then the whole product, before and then after. It is infinite where no fleet has a say.
/// `is_fleet` is false for a component that is always the same piece.
[[nodiscard]] std::array<std::vector<double>, 2> products_known(const ProductFile& file,
                                                                const UsableParts& parts,
                                                                const std::vector<bool>& is_fleet,
                                                                std::span<const LinearResponse> linear);

/// With what so few products leave unknown added to its interval.
[[nodiscard]] Yield known_from(Yield yield, double products);

}  // namespace twinfleet::inline study
