#pragma once

#include <functional>
#include <string>

#include "core/statistics.hpp"
#include "structure/body.hpp"

namespace twinfleet::inline structure {

/// What is compared of a product.
struct ProductOutline {
  std::vector<std::string> names;
  std::vector<Shape> shapes;  ///< In the product's frame.
  std::vector<std::array<std::uint32_t, 2>> contacts;
  std::vector<Vector3> contact_points;
  /// In the product's frame. It is called from several threads.
  std::function<Body(std::uint32_t part)> load{};
};

enum class Change : std::uint8_t { same, moved, changed, removed, added };

[[nodiscard]] constexpr std::string_view name_of(Change change) {
  return std::array{"same", "moved", "changed", "removed", "added"}.at(static_cast<std::size_t>(change));
}

/// One part or contact, by its index in each product. It is `no_index` in one that lacks it.
struct Difference {
  Change change;
  std::uint32_t first;
  std::uint32_t second;
  double distance = unknown;  ///< By which its surface, or a contact's middle, is off.
};

struct Comparison {
  Pose first_from_second;
  std::vector<Difference> parts;
  std::vector<Difference> contacts;
  /// From 0 to 1: the mean of the shares of parts and of contacts that the two have in common. One that has
  /// moved or changed counts half.
  double similarity = 0;
};

/// Matches parts by shape and place, so names and frames may differ. With `by_surface` it holds their
/// surfaces against `tolerance`; otherwise it goes by their moments alone, which is quick and coarse.
[[nodiscard]] Comparison compare_products(const ProductOutline& first, const ProductOutline& second,
                                          double tolerance, bool by_surface);

/// Its first step: the frame in which most parts agree, and the parts paired by their moments.
[[nodiscard]] Comparison match_parts(const ProductOutline& first, const ProductOutline& second,
                                     double tolerance);

}  // namespace twinfleet::inline structure
