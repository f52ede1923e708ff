#pragma once

#include <algorithm>
#include <bit>

#include "scan/classify/forest.hpp"

namespace twinfleet::inline scan {

/// The votes of a block of points, for only the classes that get any, however many the forest has.
/// Word k of a count holds bit k of it for all 64 points.
class Tally {
 public:
  void clear() { entries_.clear(); }

  void add(std::uint32_t label, std::uint64_t points) {
    auto entry = entries_.begin();
    while (entry != entries_.end() && entry->label != label) ++entry;
    if (entry == entries_.end()) entry = entries_.insert(entry, {label, {}});
    for (std::uint64_t& bits : entry->count) {
      bits ^= points;
      points &= ~bits;
    }
  }

  /// The points for which some face has exactly this many votes.
  [[nodiscard]] std::uint64_t points_with(std::size_t votes, std::uint32_t faces) const {
    std::uint64_t points = 0;
    for (const Entry& entry : entries_) {
      std::uint64_t equal = entry.label < faces ? ~std::uint64_t{0} : 0;
      for (std::size_t k = 0; k < entry.count.size(); ++k) {
        equal &= (votes >> k & 1U) != 0 ? entry.count[k] : ~entry.count[k];
      }
      points |= equal;
    }
    return points;
  }

  void elect(std::uint32_t faces, std::span<Vote> votes) {
    std::ranges::sort(entries_, {}, &Entry::label);
    std::ranges::fill(votes, Vote{faces + 1, UINT32_MAX});
    Count most{};
    for (const Entry& entry : entries_) {
      std::uint64_t ahead = 0;
      for (std::size_t k = 0; k < most.size(); ++k) {
        ahead = (entry.count[k] & ~most[k]) | (ahead & ~(entry.count[k] ^ most[k]));
      }
      for (std::size_t k = 0; k < most.size(); ++k) most[k] = (entry.count[k] & ahead) | (most[k] & ~ahead);
      for (; ahead != 0; ahead &= ahead - 1) {
        Vote& vote = votes[static_cast<std::size_t>(std::countr_zero(ahead))];
        vote.label = entry.label;
        if (entry.label < faces) vote.face = entry.label;
      }
    }
  }

 private:
  using Count = std::array<std::uint64_t, std::bit_width(Forest::most_trees)>;
  struct Entry {
    std::uint32_t label;
    Count count;
  };

  std::vector<Entry> entries_;
};

}  // namespace twinfleet::inline scan
