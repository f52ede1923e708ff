#pragma once

#include <functional>
#include <map>

#include "assembly/product.hpp"
#include "study/tally.hpp"

// Which faces to machine, of those that the product file offers.
namespace twinfleet::inline study {

/// A bit for each offered face.
using FaceSet = std::uint64_t;

/// The faces in any `adjust`, whatever the component's state. A `fill` is one, with the face `no_index`.
[[nodiscard]] std::vector<FaceId> offered_faces(const Product& product);

[[nodiscard]] Product with_interfaces(Product product, FaceSet chosen);
[[nodiscard]] double cost_of(const Product& product, FaceSet chosen);
[[nodiscard]] std::string describe_faces(const Product& product, FaceSet chosen);

struct TriedSet {
  double cost;
  double yield;
};

/// Those that no other beats in cost or yield without losing in the other, cheapest first.
[[nodiscard]] std::vector<FaceSet> front_of(const std::map<FaceSet, TriedSet>& tried);

/// The sets to try next, and none when the search has ended. A few faces are tried in every combination. Of
/// more, it tries all that differ by a face, or by an exchange, from the front or from the best of each size.
[[nodiscard]] std::vector<FaceSet> sets_to_try(std::size_t faces, const std::map<FaceSet, TriedSet>& tried);

struct InterfaceChoice {
  FaceSet faces;
  TriedSet tried;
  bool on_front = false;
  Yield confirmed{};
};

/// The yield of each set, on samples that all searches share or on `fresh` ones.
using YieldsOfSets = std::function<std::map<FaceSet, Yield>(const std::vector<FaceSet>& sets, bool fresh)>;

/// Every set that was tried, from the cheapest up.
[[nodiscard]] std::vector<InterfaceChoice> search_interfaces(const Product& product,
                                                             const YieldsOfSets& yields_of);

}  // namespace twinfleet::inline study
