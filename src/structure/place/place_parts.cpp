#include "structure/place/place_parts.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <unordered_set>

#include "structure/place/find_part.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t judged_points = 8000;

bool is_credible(const PartInScan& part, const Sighting& sighting) {
  return sighting.points >= 30 && sighting.seen >= 0.03 * part.body.shape.area &&
         sighting.conflict <= 0.03 * sighting.seen;
}

/// Whether they rest on different points of the scan.
bool are_apart(const PartInScan& part, const Sighting& a, const Sighting& b) {
  const std::vector<std::uint32_t> first = part.points_on(a.scan_from_part);
  const std::unordered_set<std::uint32_t> known(first.begin(), first.end());
  const std::vector<std::uint32_t> second = part.points_on(b.scan_from_part);
  return 4 * static_cast<std::size_t>(
                 std::ranges::count_if(second, [&](std::uint32_t i) { return known.contains(i); })) <
         second.size();
}

/// Moves to a better pose nearby while there is one. Returns whether another is about as good.
bool settle(const PartInScan& part, std::span<const Sighting> others, Sighting& best) {
  std::vector<Sighting> rivals(others.begin(), others.end());
  for (int round = 0; round < 3; ++round) {
    const std::vector<Sighting> variations = variations_of(part, best);
    rivals.insert(rivals.end(), variations.begin(), variations.end());
    if (variations.empty() || variations[0].score() <= best.score() + 0.01 * best.seen) break;
    rivals.push_back(std::exchange(best, variations[0]));
  }
  return std::ranges::any_of(rivals, [&](const Sighting& rival) {
    // Beside the best, a rival loses by what it contradicts, or by leaving much of the same points out.
    const bool level = rival.conflict <= best.conflict + 0.004 * best.seen && rival.seen >= 0.93 * best.seen;
    return level && part.differ(best.scan_from_part, rival.scan_from_part) && !are_apart(part, best, rival);
  });
}

class Placer {
 public:
  Placer(std::span<const PartToPlace> parts, const PreparedScan& scan)
      : parts_(parts), scan_(scan), places_(parts.size()), order_(parts.size()) {
    std::iota(order_.begin(), order_.end(), 0U);
    std::ranges::stable_sort(order_, std::greater{},
                             [&](std::uint32_t p) { return parts[p].body.shape.area; });
  }

  std::vector<PartPlace> run() {
    for (const std::uint32_t p : order_) {
      if (const std::optional<Pose>& rough = parts_[p].rough) follow_user(p, *rough);
    }
    // What the others take away, and the room that they fill, may settle a part that was in doubt.
    std::vector<std::size_t> found_when_tried(parts_.size(), SIZE_MAX);
    for (int pass = 0; pass < 3; ++pass) {
      for (const std::uint32_t p : order_) {
        if (has_place(places_[p].status) || found_when_tried[p] == scan_.found.size()) continue;
        found_when_tried[p] = scan_.found.size();
        search(p);
      }
    }
    for (const std::uint32_t p : order_) {
      if (places_[p].status == PlaceStatus::not_found) look_among_the_taken(p);
    }
    return places_;
  }

 private:
  void record(std::uint32_t p, const PartInScan& part, const Sighting& sighting, PlaceStatus status) {
    places_[p] = {status, sighting.scan_from_part, sighting.seen / part.body.shape.area, sighting.rms};
    if (!has_place(status) || status == PlaceStatus::as_given) return;
    for (const std::uint32_t i : part.points_on(sighting.scan_from_part)) {
      if (scan_.owners[i] == no_index) scan_.owners[i] = p;
    }
    scan_.found.push_back({&part.body, sighting.scan_from_part.inverse(),
                           moved(sighting.scan_from_part, part.body.shape).bounds});
  }

  [[nodiscard]] static Sighting finished(const PartInScan& part, const Pose& pose) {
    return part.judge(part.refine(pose, 2 * part.tolerance, 5000, 5), judged_points);
  }

  void follow_user(std::uint32_t p, const Pose& rough) {
    const PartInScan part(parts_[p].body, scan_);
    Sighting best = part.judge(rough, judged_points);
    for (const double share : {0.02, 0.06, 0.15}) {
      const Sighting tried = finished(part, part.refine(rough, share * part.body.shape.size(), 1000, 25));
      if (is_credible(part, tried) &&
          (!is_credible(part, best) || tried.score() > (share < 0.05 ? 0.98 : 1.05) * best.score()))
        best = tried;
    }
    record(p, part, best, is_credible(part, best) ? PlaceStatus::guided : PlaceStatus::as_given);
  }

  void search(std::uint32_t p) {
    const PartInScan part(parts_[p].body, scan_);
    const std::vector<Sighting> sightings = find_part(part);
    places_[p] = {};
    if (sightings.empty()) return;
    Sighting best = sightings[0];
    const bool open = settle(part, sightings, best);
    best = finished(part, best.scan_from_part);
    if (!is_credible(part, best)) return;
    std::vector<Sighting> sites{best};
    for (const Sighting& other : sightings) {
      if (is_credible(part, other) && other.seen > 0.7 * best.seen &&
          std::ranges::all_of(sites, [&](const Sighting& site) { return are_apart(part, site, other); }))
        sites.push_back(other);
    }
    const auto waiting = std::ranges::count_if(order_, [&](std::uint32_t q) {
      return parts_[q].design == parts_[p].design && !has_place(places_[q].status);
    });
    record(p, part, best,
           open                          ? PlaceStatus::not_fixed
           : std::ssize(sites) > waiting ? PlaceStatus::many_places
                                         : PlaceStatus::placed);
  }

  /// A part that was not found may be the true owner of what a like one has taken.
  void look_among_the_taken(std::uint32_t p) {
    const auto may_be_it = [&](std::uint32_t q) {
      return q != no_index && places_[q].status == PlaceStatus::placed &&
             parts_[q].design != parts_[p].design &&
             parts_[q].body.shape.area < 4 * parts_[p].body.shape.area &&
             parts_[p].body.shape.area < 4 * parts_[q].body.shape.area;
    };
    if (std::ranges::none_of(order_, may_be_it)) return;
    const std::vector<std::uint32_t> owners = scan_.owners;
    const std::vector<WholeScan::Found> found = scan_.found;
    std::ranges::replace_if(scan_.owners, may_be_it, no_index);
    std::erase_if(scan_.found, [&](const WholeScan::Found& one) {
      return std::ranges::any_of(
          order_, [&](std::uint32_t q) { return one.body == &parts_[q].body && may_be_it(q); });
    });
    const PartInScan part(parts_[p].body, scan_);
    for (const Sighting& sighting : find_part(part)) {
      if (!is_credible(part, sighting)) continue;
      std::map<std::uint32_t, double> taken;
      for (const std::uint32_t i : part.points_on(sighting.scan_from_part)) ++taken[owners[i]];
      for (const auto& [q, count] : taken) {
        if (!may_be_it(q) || count < 0.95 * static_cast<double>(std::ranges::count(owners, q))) continue;
        places_[q].status = PlaceStatus::mistakable;
        places_[p] = {PlaceStatus::mistakable, sighting.scan_from_part, sighting.seen / part.body.shape.area,
                      sighting.rms};
      }
    }
    scan_.owners = owners;
    scan_.found = found;
  }

  std::span<const PartToPlace> parts_;
  WholeScan scan_;
  std::vector<PartPlace> places_;
  std::vector<std::uint32_t> order_;
};

}  // namespace

std::string_view meaning_of(PlaceStatus status) {
  return std::array{"",
                    "it was fitted to the scan from its rough pose, which decides what the scan leaves open",
                    "it lies at its rough pose as given: the scan shows too little of it there",
                    "it was not found in the scan of the whole",
                    "what the scan shows of it fits more than one pose",
                    "it fits more places in the scan than there are such parts",
                    "what the scan shows of it fits another part as well"}
      .at(static_cast<std::size_t>(status));
}

std::vector<PartPlace> place_parts(std::span<const PartToPlace> parts, const PreparedScan& scan) {
  return Placer(parts, scan).run();
}

}  // namespace twinfleet
