#pragma once

#include "core/archive.hpp"
#include "structure/contact.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline structure {

struct PairOrder {
  std::array<std::uint32_t, 2> parts;
  double reach;
};

/// Pairs that are tested together. They name their parts by their places here.
struct ContactBatch {
  std::vector<StoredBody> bodies{};
  PlainList<Pose> poses{};
  PlainList<PairOrder> pairs{};
  double gap = 0;
  double cost = 0;
  std::uint64_t triangles = 0;

  void list_fields(Archive& archive) { archive(bodies, poses, pairs, gap); }
};

[[nodiscard]] PlainList<PartContact> test_batch(const ContactBatch& batch);

/// Has `test_batch` run on each, wherever it likes.
using BatchTester = std::function<std::vector<PlainList<PartContact>>(std::span<const ContactBatch>)>;

/// Fills in the contacts and the near misses, and says of a part that touches nothing what is nearest.
void find_contacts(const BatchTester& test, Recovery& recovery);

}  // namespace twinfleet::inline structure
