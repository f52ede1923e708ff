#include "simplify/collapser.hpp"

#include <numeric>

#include "core/parallel.hpp"
#include "simplify/collapse_edge.hpp"

namespace twinfleet::inline simplify {
namespace {

constexpr std::size_t range_vertices = 4096;
constexpr std::size_t range_growth = 16;
/// A vertex collapses at once if its cost has risen by no more steps than this since it was queued.
constexpr int key_slack = 6;

struct RangeWork {
  std::uint32_t begin = 0;  ///< Only vertices from here to `end` are touched.
  std::uint32_t end = 0;
  CostKey threshold = 0;
  std::int64_t quota = 0;                ///< Drawn triangles that may go.
  std::vector<std::uint32_t> waiting{};  ///< Afterwards, those that have neighbours outside.
  std::int64_t removed = 0;
  bool logs = false;
  std::vector<CollapseRecord> log{};
};

class RangeCollapser {
 public:
  RangeCollapser(const CollapseMesh& mesh, std::span<CostKey> keys, std::span<const std::uint32_t> instances)
      : mesh_(mesh), keys_(keys), instances_(instances), edge_(mesh) {}

  void appraise(std::uint32_t vertex) {
    mesh_.gather(vertex, edge_.first);
    appraise(vertex, edge_.first);
  }

  void run(RangeWork& work) {
    work_ = &work;
    heads_.assign(work.threshold + 1U, no_index);
    level_ = work.threshold;
    entries_.reserve(3 * work.waiting.size());
    for (const std::uint32_t vertex : std::exchange(work.waiting, {})) push(vertex);
    while (level_ <= work.threshold && work.removed < work.quota) {
      if (heads_[level_] == no_index) {
        ++level_;
        continue;
      }
      const Entry entry = entries_[heads_[level_]];
      heads_[level_] = entry.next;
      if (keys_[entry.vertex] == level_) visit(entry.vertex);
    }
  }

 private:
  struct Entry {
    std::uint32_t vertex;
    std::uint32_t next;
  };
  struct alignas(32) OfferPack : EdgeOffers {};

  void push(std::uint32_t vertex) {
    const CostKey key = keys_[vertex];
    if (key > work_->threshold) return;
    entries_.push_back({vertex, std::exchange(heads_[key], static_cast<std::uint32_t>(entries_.size()))});
    level_ = std::min(level_, key);
  }

  /// Gathers a fan, and says whether all of it is in the range.
  bool gather_inside(std::uint32_t vertex, Fan& fan) const {
    mesh_.gather(vertex, fan);
    using Indices = std::uint32_t __attribute__((vector_size(32)));
    PackMask outside{};
    for (std::uint32_t k = 0; k < fan.size; k += pack_size) {
      for (const auto* list : {&fan.next, &fan.previous}) {
        Indices indices;
        std::memcpy(&indices, &(*list)[k], sizeof indices);
        outside |= indices - work_->begin >= work_->end - work_->begin;
      }
    }
    return !any_lane(outside);
  }

  void make_offers(std::uint32_t vertex, const Fan& fan) {
    others_ = fan.next.data();
    count_ = fan.size;
    if (mesh_.states[vertex].irregular != 0) {
      ring_.assign(fan.next.begin(), fan.next.begin() + fan.size);
      ring_.insert(ring_.end(), fan.previous.begin(), fan.previous.begin() + fan.size);
      std::ranges::sort(ring_);
      count_ = static_cast<std::uint32_t>(std::unique(ring_.begin(), ring_.end()) - ring_.begin());
      ring_.resize(count_ + pack_size, vertex);
      others_ = ring_.data();
    }
    if (offers_.size() * pack_size < count_) offers_.resize(count_ / pack_size + 1);
    for (std::uint32_t k = 0; k < count_; k += pack_size) {
      EdgeOffers offers = offers_for(mesh_, mesh_.vertices[vertex], others_ + k);
      offers.cost = lanes_in_use(k, count_) ? lesser(offers.cost, spread(HUGE_VALF)) : spread(HUGE_VALF);
      offers_[k / pack_size] = {offers};
    }
  }

  [[nodiscard]] std::pair<float, std::uint32_t> best_offer() const {
    std::pair<float, std::uint32_t> best{HUGE_VALF, 0};
    for (std::uint32_t k = 0; k < count_; k += pack_size) {
      const Pack costs = offers_[k / pack_size].cost;
      const float least = least_lane(costs);
      if (least < best.first) best = {least, k + first_lane(costs == least)};
    }
    return best;
  }

  void appraise(std::uint32_t vertex, const Fan& fan) {
    keys_[vertex] = never_key;
    if (mesh_.vertices[vertex].locked()) return;
    make_offers(vertex, fan);
    keys_[vertex] = key_of_cost(best_offer().first);
  }

  void visit(std::uint32_t a) {
    constexpr int most_tries = 12;  // With the next, it keeps the hub of a fan from taking quadratic time.
    constexpr std::uint32_t hub_ratio = 64;
    if (!gather_inside(a, edge_.first)) return work_->waiting.push_back(a);
    make_offers(a, edge_.first);
    const CostKey bound = std::min<CostKey>(level_ + key_slack, work_->threshold);
    float put_off = HUGE_VALF;
    int tries = 0;
    for (; tries < most_tries; ++tries) {
      const auto [cost, k] = best_offer();
      if (key_of_cost(cost) > bound) {
        put_off = std::min(put_off, cost);
        break;
      }
      const std::uint32_t b = others_[k];
      EdgeOffers& offers = offers_[k / pack_size];
      offers.cost[k % pack_size] = HUGE_VALF;
      if (mesh_.states[b].degree > hub_ratio * edge_.first.size) continue;
      if (!gather_inside(b, edge_.second)) return work_->waiting.push_back(a);
      // A change at either end may lift a refusal.
      mesh_.states[b].blocked = mesh_.vertices[b].locked() ? 0 : 1;
      if (!edge_.keeps_topology(a, b)) continue;
      const float full_cost = edge_.weigh(cost, lane_of(offers.offset, k % pack_size));
      if (key_of_cost(full_cost) <= bound) return collapse(a, b);
      put_off = std::min(put_off, full_cost);
    }
    mesh_.states[a].blocked = tries > 0 ? 1 : 0;
    keys_[a] = key_of_cost(put_off);
    push(a);
  }

  void collapse(std::uint32_t a, std::uint32_t b) {
    if (work_->logs) work_->log.push_back(edge_.record());
    const std::uint32_t kept = edge_.apply();
    work_->removed +=
        static_cast<std::int64_t>(edge_.faces_lost()) * (instances_.empty() ? 1 : instances_[a]);
    keys_[a] = keys_[b] = never_key;
    const Fan& fan = edge_.merged;
    appraise(kept, fan);
    push(kept);
    for (std::uint32_t k = 0; k < fan.size; ++k) wake(fan.next[k]);
    for (std::uint32_t k = 0; mesh_.states[kept].irregular != 0 && k < fan.size; ++k) wake(fan.previous[k]);
  }

  void wake(std::uint32_t vertex) {
    VertexState& state = mesh_.states[vertex];
    if (state.blocked == 0 || keys_[vertex] <= level_ || state.degree > 64) return;
    state.blocked = 0;
    keys_[vertex] = level_;
    push(vertex);
  }

  const CollapseMesh& mesh_;
  std::span<CostKey> keys_;
  std::span<const std::uint32_t> instances_;
  EdgeCollapse edge_;
  RangeWork* work_ = nullptr;
  std::vector<std::uint32_t> heads_;  ///< For each key, its first entry.
  std::vector<Entry> entries_;
  CostKey level_ = 0;
  std::vector<OfferPack> offers_;
  std::vector<std::uint32_t> ring_;
  const std::uint32_t* others_ = nullptr;
  std::uint32_t count_ = 0;
};

TWINFLEET_PACKED void appraise_range(const CollapseMesh& mesh, std::span<CostKey> keys, std::size_t begin,
                                     std::size_t end) {
  RangeCollapser range(mesh, keys, {});
  mesh.warm_up(static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end));
  for (std::size_t v = begin; v < end; ++v) range.appraise(static_cast<std::uint32_t>(v));
}

TWINFLEET_PACKED void collapse_range(const CollapseMesh& mesh, std::span<CostKey> keys,
                                     std::span<const std::uint32_t> instances, RangeWork& work) {
  RangeCollapser(mesh, keys, instances).run(work);
}

}  // namespace

struct Collapser::Round {
  CostKey threshold = 0;
  std::int64_t surplus = 0;
  std::int64_t offered = 0;  ///< The triangles that would go if every vertex under the threshold did.
  bool last = false;
};

Collapser::Collapser(CollapseMesh mesh, std::vector<std::uint32_t> instances,
                     std::vector<CollapseRecord>* log)
    : mesh_(std::move(mesh)),
      instances_(std::move(instances)),
      keys_(mesh_.vertices.size()),
      alive_(keys_.size()),
      log_(log) {
  std::iota(alive_.begin(), alive_.end(), 0U);
  triangles_ = ordered_sum<std::uint64_t>(keys_.size(),
                                          [&](std::uint64_t& corners, std::size_t v) {
                                            corners += std::uint64_t{instances_.empty() ? 1 : instances_[v]} *
                                                       mesh_.states[v].degree;
                                          }) /
               3;
  for_blocks(keys_.size(), range_vertices,
             [&](std::size_t begin, std::size_t end) { appraise_range(mesh_, keys_, begin, end); });
}

Collapser::Round Collapser::plan_round(std::uint64_t surplus, CostKey limit) {
  using Histogram = std::vector<std::int64_t>;
  constexpr std::size_t block = 1U << 15U;
  std::vector<std::size_t> kept(alive_.size() / block + 1);
  const auto histograms =
      map_blocks<Histogram>(alive_.size(), block, [&](std::size_t begin, std::size_t end) {
        Histogram counts(never_key + 1);
        std::size_t next = begin;
        for (std::size_t k = begin; k < end; ++k) {
          const std::uint32_t vertex = alive_[next] = alive_[k];
          next += 1 - mesh_.states[vertex].gone;
        }
        for (std::size_t k = begin; k < next; ++k)
          counts[keys_[alive_[k]]] += instances_.empty() ? 2 : 2 * instances_[alive_[k]];
        kept[begin / block] = next - begin;
        return counts;
      });
  std::size_t count = 0;
  for (std::size_t b = 0; b < histograms.size(); count += kept[b++])
    std::memmove(alive_.data() + count, alive_.data() + b * block, kept[b] * sizeof(std::uint32_t));
  alive_.resize(count);

  Round round{.surplus = static_cast<std::int64_t>(surplus)};
  round.last = alive_.size() <= 2 * range_vertices || 50 * surplus < triangles_;
  // Larger rounds than these take collapses out of order, and cost accuracy.
  const auto wanted =
      round.last ? INT64_MAX : static_cast<std::int64_t>(std::min(3 * surplus / 2, 4 * triangles_ / 5));
  for (least_key_ = 0; least_key_ < never_key; ++least_key_) {
    if (std::ranges::any_of(histograms, [&](const Histogram& counts) { return counts[least_key_] > 0; }))
      break;
  }
  for (CostKey key = least_key_; key <= limit && round.offered < wanted; ++key) {
    round.threshold = key;
    for (const Histogram& counts : histograms) round.offered += counts[key];
  }
  return round;
}

void Collapser::run_round(const Round& round) {
  const double share = std::min(1.0, static_cast<double>(round.surplus) / static_cast<double>(round.offered));
  std::int64_t removed = 0;
  std::vector<RangeWork> earlier;
  // Those on the border of a range wait for a wider one.
  for (std::size_t size = round.last ? alive_.size() : range_vertices;; size *= range_growth) {
    const bool whole = size >= alive_.size();
    std::vector<RangeWork> works =
        map_blocks<RangeWork>(alive_.size(), size, [&](std::size_t begin, std::size_t end) {
          RangeWork work{alive_[begin], alive_[end - 1] + 1, round.threshold};
          for (std::size_t k = begin; earlier.empty() && k < end; ++k) {
            if (keys_[alive_[k]] > round.threshold) continue;
            work.waiting.push_back(alive_[k]);
            work.quota += instances_.empty() ? 2 : 2 * instances_[alive_[k]];
          }
          work.quota = static_cast<std::int64_t>(share * static_cast<double>(work.quota));
          const std::size_t first = begin / size * range_growth;
          for (std::size_t k = first; k < std::min(first + range_growth, earlier.size()); ++k) {
            work.waiting.insert(work.waiting.end(), earlier[k].waiting.begin(), earlier[k].waiting.end());
            work.quota += earlier[k].quota - earlier[k].removed;
          }
          work.logs = log_ != nullptr;
          if (whole) work.quota = round.surplus - removed;
          if (work.waiting.size() * 16 > end - begin && end - begin <= 4 * range_vertices)
            mesh_.warm_up(std::span(alive_).subspan(begin, end - begin));
          collapse_range(mesh_, keys_, instances_, work);
          return work;
        });
    for (const RangeWork& work : works) {
      removed += work.removed;
      if (log_ != nullptr) log_->insert(log_->end(), work.log.begin(), work.log.end());
    }
    earlier = std::move(works);
    if (whole) break;
  }
  triangles_ -= static_cast<std::uint64_t>(removed);
}

void Collapser::reduce(std::uint64_t triangles, CostKey limit) {
  while (triangles_ > triangles) {
    const Round round = plan_round(triangles_ - triangles, limit);
    if (round.offered == 0) return;
    run_round(round);
  }
}

}  // namespace twinfleet::inline simplify
