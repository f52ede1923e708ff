#include "study/interface_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <set>

namespace twinfleet::inline study {
namespace {

std::vector<FaceId> chosen_faces(const Product& product, FaceSet chosen) {
  std::vector<FaceId> faces;
  for (const FaceId face : offered_faces(product)) {
    if ((chosen & 1U) != 0) faces.push_back(face);
    chosen >>= 1U;
  }
  return faces;
}

std::vector<FaceSet> best_of_each_size(const std::map<FaceSet, TriedSet>& tried) {
  std::map<int, FaceSet> best;
  for (const auto& [set, result] : tried) {
    FaceSet& held = best.emplace(std::popcount(set), set).first->second;
    if (std::pair(result.yield, -result.cost) > std::pair(tried.at(held).yield, -tried.at(held).cost))
      held = set;
  }
  std::vector<FaceSet> sets;
  for (const auto& [size, set] : best) sets.push_back(set);
  return sets;
}

}  // namespace

std::vector<FaceId> offered_faces(const Product& product) {
  std::vector<FaceId> faces;
  for (std::uint32_t c = 0; c < product.components.size(); ++c) {
    const Machining& machining = product.components[c].machining;
    if (machining.fill) faces.push_back({c, no_index});
    for (const std::uint32_t face : machining.faces) faces.push_back({c, face});
  }
  return faces;
}

Product with_interfaces(Product product, FaceSet chosen) {
  const std::vector<FaceId> faces = chosen_faces(product, chosen);
  for (Component& component : product.components) {
    component.state = component.is_measured ? ComponentState::as_built : ComponentState::as_designed;
    component.machining.faces.clear();
  }
  for (const FaceId face : faces) {
    product.components[face.component].state = ComponentState::interface;
    if (face.face != no_index) product.components[face.component].machining.faces.push_back(face.face);
  }
  return product;
}

double cost_of(const Product& product, FaceSet chosen) {
  double cost = 0;
  std::set<std::uint32_t> components;
  for (const FaceId face : chosen_faces(product, chosen)) {
    const Machining& machining = product.components[face.component].machining;
    cost += machining.face_cost + (components.insert(face.component).second ? machining.cost : 0);
  }
  return cost;
}

std::string describe_faces(const Product& product, FaceSet chosen) {
  std::vector<std::string> names;
  for (const FaceId face : chosen_faces(product, chosen))
    names.push_back(face.face == no_index ? product.components[face.component].name
                                          : product.face_name(face));
  return names.empty() ? "none" : fmt::format("{}", fmt::join(names, " + "));
}

std::vector<FaceSet> front_of(const std::map<FaceSet, TriedSet>& tried) {
  std::vector<FaceSet> sets;
  for (const auto& [set, result] : tried) sets.push_back(set);
  std::ranges::stable_sort(sets, {}, [&](FaceSet set) {
    return std::tuple(tried.at(set).cost, -tried.at(set).yield, std::popcount(set));
  });
  std::vector<FaceSet> front;
  for (const FaceSet set : sets) {
    if (front.empty() || tried.at(set).yield > tried.at(front.back()).yield) front.push_back(set);
  }
  return front;
}

std::vector<FaceSet> sets_to_try(std::size_t faces, const std::map<FaceSet, TriedSet>& tried) {
  constexpr std::size_t most_exhaustive = 8;
  constexpr std::size_t most_tried = 4000;
  const FaceSet all = (FaceSet{1} << faces) - 1;
  std::set<FaceSet> wanted{0, all};
  for (FaceSet set = 0; faces <= most_exhaustive && set < all; ++set) wanted.insert(set);
  std::vector<FaceSet> seeds = front_of(tried);
  std::ranges::copy(best_of_each_size(tried), std::back_inserter(seeds));
  const auto untried = [&] {
    std::vector<FaceSet> sets;
    std::ranges::copy_if(wanted, std::back_inserter(sets), [&](FaceSet set) { return !tried.contains(set); });
    sets.resize(std::min(sets.size(), most_tried - tried.size()));
    return sets;
  };
  for (const FaceSet seed : seeds) {
    for (std::size_t a = 0; a < faces; ++a) wanted.insert(seed ^ FaceSet{1} << a);
  }
  if (!untried().empty()) return untried();
  for (const FaceSet seed : seeds) {
    for (std::size_t a = 0; a < faces; ++a) {
      for (std::size_t b = 0; b < a; ++b) {
        if ((seed >> a & 1U) != (seed >> b & 1U)) wanted.insert(seed ^ FaceSet{1} << a ^ FaceSet{1} << b);
      }
    }
  }
  return untried();
}

std::vector<InterfaceChoice> search_interfaces(const Product& product, const YieldsOfSets& yields_of) {
  std::map<FaceSet, TriedSet> tried;
  for (std::vector<FaceSet> sets; !(sets = sets_to_try(offered_faces(product).size(), tried)).empty();) {
    for (const auto& [set, yield] : yields_of(sets, false)) tried[set] = {cost_of(product, set), yield.share};
  }
  const std::map<FaceSet, Yield> front = yields_of(front_of(tried), true);
  std::vector<InterfaceChoice> rows;
  for (const auto& [set, result] : tried)
    rows.push_back({set, result, front.contains(set), front.contains(set) ? front.at(set) : Yield{}});
  std::ranges::stable_sort(
      rows, {}, [](const InterfaceChoice& row) { return std::pair(row.tried.cost, -row.tried.yield); });
  return rows;
}

}  // namespace twinfleet::inline study
