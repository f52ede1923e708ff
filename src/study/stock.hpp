#pragma once

#include "study/trials.hpp"

// What to keep in store for the interface parts: blanks, or shims of a few sizes.
namespace twinfleet::inline study {

struct Blank {
  FaceId face;
  std::string_view dimension;  ///< thickness, diameter, or extra: beyond a plane that has no opposite one.
  double designed;
  double needed;  ///< With the allowance. For a hole or a seat it is the most, and otherwise the least.
  Yield covered;  ///< On fresh samples.
};

/// For each face that is machined and not picked from stock, the blank that serves this share of products.
[[nodiscard]] std::vector<Blank> size_blanks(const Study& study, std::uint64_t seed, std::size_t samples,
                                             double share);

/// Each sample takes the size that is nearest to its `ideal`, which ascend. For one size, two and so on up to
/// `most`: the indices of those that pass the most samples, and among such lie nearest.
[[nodiscard]] std::vector<std::vector<std::size_t>> best_sizes(std::span<const double> sizes,
                                                               std::span<const double> ideal,
                                                               std::span<const std::vector<bool>> passes_with,
                                                               std::size_t most);

struct ShimSet {
  std::vector<double> sizes;
  double found;                ///< The yield on the samples that chose it.
  Yield confirmed;             ///< On fresh ones, as are the shares.
  std::vector<double> shares;  ///< Of the products, that take each size.
};

/// Whether an interface is one plane with a thickness.
[[nodiscard]] bool can_be_shim(const AssemblyPlan& plan, const MachinedFace& face);

/// From its `stock`, or else from multiples of its `stock_step`.
[[nodiscard]] std::vector<ShimSet> choose_shims(const Study& study, std::uint32_t component,
                                                std::uint64_t seed, std::size_t samples, std::size_t most);

/// Enough of one size for 97.5% of all batches.
[[nodiscard]] std::int64_t order_for(double share, double batch);

}  // namespace twinfleet::inline study
