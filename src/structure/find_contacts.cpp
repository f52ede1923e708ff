#include "structure/find_contacts.hpp"

#include <fmt/format.h>

#include "core/parallel.hpp"
#include "structure/separation.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr std::size_t most_box_pairs = 10'000'000;
constexpr double near_miss = 3;  // Times the gap.

/// Pairs that are near in space, so that they share their parts.
struct PairBatch {
  std::vector<std::uint32_t> parts;
  std::map<std::uint32_t, std::uint32_t> places;
  PlainList<PairOrder> pairs;  ///< By place.
  std::uint64_t triangles = 0;
  std::uint64_t largest = 0;
  double cost = 0;

  void add(PairOrder pair, const Recovery& recovery) {
    std::uint64_t least = UINT64_MAX;
    for (std::uint32_t& part : pair.parts) {
      const std::uint64_t own = recovery.bodies[recovery.parts[part].body].shape.triangles;
      const auto [place, fresh] = places.try_emplace(part, parts.size());
      if (fresh) parts.push_back(part);
      triangles += fresh ? own : 0;
      largest = std::max(largest, own);
      least = std::min(least, own);
      part = place->second;
    }
    cost += static_cast<double>(least);
    pairs.items.push_back(pair);
  }

  /// One huge housing may be in every batch, so it does not count.
  [[nodiscard]] bool is_full() const { return triangles - largest > 2'500'000 || pairs.items.size() >= 2000; }
};

std::vector<PartContact> test_pairs(std::span<const PairOrder> pairs, const BatchTester& test,
                                    const Recovery& recovery) {
  std::vector<PairBatch> batches;
  for (const PairOrder& pair : pairs) {
    if (batches.empty() || batches.back().is_full()) batches.emplace_back();
    batches.back().add(pair, recovery);
  }
  std::vector<ContactBatch> orders;
  for (const PairBatch& batch : batches) {
    ContactBatch& order =
        orders.emplace_back(ContactBatch{{}, {}, batch.pairs, recovery.gap, batch.cost, batch.triangles});
    for (const std::uint32_t p : batch.parts) {
      order.bodies.push_back(recovery.bodies[recovery.parts[p].body]);
      order.poses.items.push_back(recovery.parts[p].product_from_body);
    }
  }

  std::vector<PlainList<PartContact>> results = test(orders);
  std::vector<PartContact> contacts;
  for (std::size_t b = 0; b < batches.size(); ++b) {
    for (PartContact& contact : results[b].items) {
      for (std::uint32_t& part : contact.parts) part = batches[b].parts[part];
      std::ranges::sort(contact.parts);
      contacts.push_back(contact);
    }
  }
  std::ranges::sort(contacts, {}, &PartContact::parts);
  return contacts;
}

/// For each loose part, the few whose boxes are nearest, within a tenth of its size.
std::vector<PairOrder> pairs_of_loose(const std::vector<bool>& loose, std::span<const Shape> shapes) {
  constexpr std::size_t most_tried = 16;
  std::vector<Box> boxes;
  for (std::size_t p = 0; p < shapes.size(); ++p)
    boxes.push_back(grown(shapes[p].bounds, loose[p] ? shapes[p].size() / 10 : 0));
  std::vector<std::vector<std::tuple<double, double, std::uint32_t>>> beside(shapes.size());
  for (const auto& pair : near_boxes(boxes, 0, 10 * most_box_pairs)) {
    const Shape& a = shapes[pair[0]];
    const Shape& b = shapes[pair[1]];
    for (std::size_t side = 0; side < 2; ++side) {
      if (loose[pair[side]])
        beside[pair[side]].emplace_back(squared_gap(a.bounds, b.bounds),
                                        (a.centre - b.centre).norm() / (a.size() + b.size()), pair[1 - side]);
    }
  }
  std::vector<PairOrder> pairs;
  for (std::uint32_t p = 0; p < shapes.size(); ++p) {
    std::ranges::sort(beside[p]);
    for (std::size_t k = 0; k < std::min(beside[p].size(), most_tried); ++k)
      pairs.push_back({{p, std::get<2>(beside[p][k])}, shapes[p].size() / 10});
  }
  return pairs;
}

/// For each part, the nearest of these that it is in.
std::vector<const PartContact*> nearest_for_each(std::size_t parts, std::span<const PartContact> contacts) {
  std::vector<const PartContact*> nearest(parts);
  for (const PartContact& contact : contacts) {
    for (const std::uint32_t p : contact.parts) {
      if (nearest[p] == nullptr || contact.gap < nearest[p]->gap) nearest[p] = &contact;
    }
  }
  return nearest;
}

}  // namespace

PlainList<PartContact> test_batch(const ContactBatch& batch) {
  const std::vector<StoredBody>& stored = batch.bodies;
  const PlainList<PairOrder>& pairs = batch.pairs;
  std::vector<Body> bodies(stored.size());
  for_each_index(bodies.size(), 1,
                 [&](std::size_t k) { bodies[k] = load_body(stored[k], batch.poses.items[k]); });
  std::vector<std::optional<PartContact>> results(pairs.items.size());
  for_each_index(results.size(), 1, [&](std::size_t k) {
    const auto& [parts, reach] = pairs.items[k];
    results[k] = contact_between(bodies[parts[0]], bodies[parts[1]], batch.gap, reach);
  });
  PlainList<PartContact> found;
  for (std::size_t k = 0; k < results.size(); ++k) {
    if (const std::optional<PartContact>& contact = results[k])
      found.items.emplace_back(*contact).parts = pairs.items[k].parts;
  }
  return found;
}

void find_contacts(const BatchTester& test, Recovery& recovery) {
  const std::vector<Shape> shapes = recovery.shapes();
  std::vector<Box> boxes;
  std::ranges::transform(shapes, std::back_inserter(boxes), &Shape::bounds);
  std::vector<PairOrder> pairs;
  for (const auto& pair : near_boxes(boxes, near_miss * recovery.gap, most_box_pairs))
    pairs.push_back({pair, near_miss * recovery.gap});
  const std::vector<PartContact> close = test_pairs(pairs, test, recovery);
  for (PartContact contact : close) {
    if (recovery.parts[contact.parts[0]].rough || recovery.parts[contact.parts[1]].rough)
      contact.doubt = ContactDoubt::pose;
    (contact.touches ? recovery.contacts : recovery.near_misses).push_back(contact);
  }

  std::vector<const PartContact*> nearest = nearest_for_each(shapes.size(), close);
  std::vector<bool> loose;
  for (const PartContact* contact : nearest) loose.push_back(contact == nullptr);
  const std::vector<PartContact> farther = test_pairs(pairs_of_loose(loose, shapes), test, recovery);
  const std::vector<const PartContact*> far_nearest = nearest_for_each(shapes.size(), farther);
  for (std::uint32_t p = 0; p < shapes.size(); ++p) {
    const PartContact* contact = loose[p] ? far_nearest[p] : nearest[p];
    if (contact != nullptr && contact->touches) continue;
    std::string& remark = recovery.parts[p].remark;
    remark += remark.empty() ? "it touches nothing" : "; it touches nothing";
    if (contact == nullptr) continue;
    remark += fmt::format("; {} is {:.3g} mm away",
                          recovery.parts[contact->parts[contact->parts[0] == p ? 1 : 0]].name, contact->gap);
    if (loose[p]) recovery.near_misses.push_back(*contact);
  }
  std::ranges::stable_sort(recovery.near_misses, {}, &PartContact::parts);
  const auto same_pair = [](const PartContact& a, const PartContact& b) { return a.parts == b.parts; };
  std::vector<PartContact>& misses = recovery.near_misses;
  misses.erase(std::unique(misses.begin(), misses.end(), same_pair), misses.end());
}

}  // namespace twinfleet::inline structure
