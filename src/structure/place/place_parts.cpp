#include "structure/place/place_parts.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <unordered_set>

#include "core/statistics.hpp"
#include "structure/place/find_part.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr std::size_t judged_points = 4000;

bool is_plausible(const PartInScan& part, const Sighting& sighting) {
  return sighting.points >= 40 && sighting.seen >= 0.03 * part.body.shape.area &&
         sighting.conflict <= 0.04 * sighting.seen;
}

/// Only spikes contradict a true pose. A part in the place of a like one is contradicted by a percent or two.
bool is_credible(const PartInScan& part, const Sighting& sighting) {
  return is_plausible(part, sighting) && sighting.conflict <= 0.005 * sighting.seen;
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

/// Moves to a better pose nearby while there is one. The status says whether another is about as good.
PlaceStatus settle(const PartInScan& part, std::span<const Sighting> others, Sighting& best) {
  std::vector<Sighting> rivals(others.begin(), others.end());
  for (int round = 0; round < 3; ++round) {
    const std::vector<Sighting> variations = variations_of(part, best);
    rivals.insert(rivals.end(), variations.begin(), variations.end());
    if (variations.empty() || variations[0].score() <= best.score() + 0.02 * best.seen) break;
    if (is_credible(part, best) && !is_credible(part, variations[0])) break;
    rivals.push_back(std::exchange(best, variations[0]));
  }
  PlaceStatus status = PlaceStatus::placed;
  for (const Sighting& rival : rivals) {
    // Beside the best, a rival loses by what it contradicts, by leaving many points out, or by standing out
    // unseen.
    const bool level = rival.conflict <= best.conflict + 0.004 * best.seen &&
                       rival.seen >= 0.93 * best.seen && rival.missing <= best.missing + 0.12 * best.seen;
    if (!level || !part.differ(best.scan_from_part, rival.scan_from_part) || are_apart(part, best, rival))
      continue;
    const Shape& shape = part.body.shape;
    const bool turned = !best.scan_from_part.rotation.isApprox(rival.scan_from_part.rotation, 0.03);
    if (!turned || ellipsoids_apart(moved(best.scan_from_part, shape), moved(rival.scan_from_part, shape)) >
                       0.08 * shape.size())
      return PlaceStatus::not_fixed;
    status = PlaceStatus::turn_open;
  }
  return status;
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
        if (has_place(places_[p].status) || found_when_tried[p] == settled_) continue;
        found_when_tried[p] = settled_;
        search(p);
      }
    }
    for (const std::uint32_t p : order_) {
      if (places_[p].status == PlaceStatus::turn_open && found_when_tried[p] + 1 != settled_) settle_again(p);
    }
    for (const std::uint32_t p : order_) {
      if (!has_place(places_[p].status)) look_among_the_taken(p);
    }
    doubt_poor_fits();
    return places_;
  }

 private:
  void record(std::uint32_t p, const PartInScan& part, const Sighting& sighting, PlaceStatus status) {
    places_[p] = {status, sighting.scan_from_part, sighting.seen / part.body.shape.area, sighting.rms};
    if (!has_place(status) || status == PlaceStatus::as_given) return;
    ++settled_;
    for (const std::uint32_t i : part.points_on(sighting.scan_from_part)) {
      if (scan_.owners[i] == no_index) scan_.owners[i] = p;
    }
    if (is_sure(status))
      scan_.found.push_back({&part.body, sighting.scan_from_part.inverse(),
                             moved(sighting.scan_from_part, part.body.shape).bounds});
  }

  [[nodiscard]] static Sighting finished(const PartInScan& part, const Pose& pose) {
    return part.judge(part.refine(pose, 2 * part.clearance, 3000, 8), judged_points);
  }

  void follow_user(std::uint32_t p, const Pose& rough) {
    const PartInScan part(parts_[p].body, scan_);
    Sighting best = part.judge(rough, judged_points);
    for (const double share : {0.02, 0.06, 0.15}) {
      const Sighting tried = finished(part, part.refine(rough, share * part.body.shape.size(), 1000, 25));
      if (is_plausible(part, tried) &&
          (!is_plausible(part, best) || tried.score() > (share < 0.05 ? 0.98 : 1.05) * best.score()))
        best = tried;
    }
    record(p, part, best,
           is_credible(part, best)    ? PlaceStatus::guided
           : is_plausible(part, best) ? PlaceStatus::poor_fit
                                      : PlaceStatus::as_given);
  }

  /// A hexagon in a bore, say, is settled once its shaft has a place.
  void settle_again(std::uint32_t p) {
    std::ranges::replace(scan_.owners, p, no_index);
    const PartInScan part(parts_[p].body, scan_);
    Sighting best = part.judge(places_[p].scan_from_part.value_or(Pose{}), judged_points);
    const bool fixed =
        settle(part, {}, best) == PlaceStatus::placed && is_credible(part, best) && !best.slips;
    record(p, part, finished(part, best.scan_from_part),
           fixed ? PlaceStatus::placed : PlaceStatus::turn_open);
  }

  /// A scanner's own errors are not known, so each part is held against the others.
  void doubt_poor_fits() {
    const auto misfit = [&](std::uint32_t p) {
      return places_[p].rms / (std::hypot(parts_[p].body.shape.noise, scan_.noise) +
                               (parts_[p].body.shape.noise > 0 ? 0 : parts_[p].body.shape.most_sag) + 1e-3);
    };
    std::vector<double> misfits;
    for (const std::uint32_t p : order_) {
      if (places_[p].status < PlaceStatus::poor_fit) misfits.push_back(misfit(p));
    }
    const double limit = 1.27 * std::max(median(misfits), 0.8);
    for (const std::uint32_t p : order_) {
      if (places_[p].status < PlaceStatus::poor_fit && misfit(p) > limit)
        places_[p].status = parts_[p].rough ? PlaceStatus::poor_fit : PlaceStatus::contradicted;
    }
  }

  /// Where a part of the same design has already been seen; or else anywhere.
  std::vector<Sighting> sightings_of(std::uint32_t p, const PartInScan& part) {
    std::vector<Pose>& leads = leads_[parts_[p].design];
    std::vector<Sighting> sightings;
    for (const Pose& lead : leads) {
      const Sighting sighting = part.judge(lead * parts_[p].part_from_design.inverse(), judged_points);
      if (is_credible(part, sighting)) sightings.push_back(sighting);
    }
    std::ranges::stable_sort(sightings, std::greater{}, &Sighting::score);
    // The last of a design searches anew, so that a place too many is noticed.
    if (!sightings.empty() && waiting_like(p) > 1) return sightings;
    sightings = find_part(part);
    leads.clear();
    for (const Sighting& sighting : sightings) {
      if (is_credible(part, sighting) && sighting.score() > 0.5 * sightings[0].score())
        leads.push_back(sighting.scan_from_part * parts_[p].part_from_design);
    }
    return sightings;
  }

  [[nodiscard]] std::ptrdiff_t waiting_like(std::uint32_t p) const {
    return std::ranges::count_if(order_, [&](std::uint32_t q) {
      return parts_[q].design == parts_[p].design && !has_place(places_[q].status);
    });
  }

  void search(std::uint32_t p) {
    const PartInScan part(parts_[p].body, scan_);
    const std::vector<Sighting> sightings = sightings_of(p, part);
    places_[p] = {};
    if (sightings.empty()) return;
    Sighting best = sightings[0];
    PlaceStatus status = settle(part, sightings, best);
    const auto sound =
        std::ranges::find_if(sightings, [&](const Sighting& other) { return is_credible(part, other); });
    if (!is_credible(part, best) && sound > sightings.begin() && sound != sightings.end()) {
      best = *sound;
      status = settle(part, sightings, best);
    }
    best = finished(part, best.scan_from_part);
    if (!is_plausible(part, best)) return;
    if (!is_credible(part, best)) return record(p, part, best, PlaceStatus::contradicted);
    if (best.slips && has_place(status)) status = PlaceStatus::slips;
    std::vector<Sighting> sites{best};
    for (const Sighting& other : sightings) {
      if (is_credible(part, other) && other.score() > 0.5 * best.score() &&
          std::ranges::all_of(sites, [&](const Sighting& site) { return are_apart(part, site, other); }))
        sites.push_back(other);
    }
    record(p, part, best,
           has_place(status) && std::ssize(sites) > waiting_like(p) ? PlaceStatus::many_places : status);
  }

  /// A part with no place may be the true owner of what a like one has taken.
  void look_among_the_taken(std::uint32_t p) {
    const auto may_be_it = [&](std::uint32_t q) {
      return q != no_index && has_place(places_[q].status) && !parts_[q].rough &&
             parts_[q].design != parts_[p].design &&
             parts_[q].body.shape.area < 4 * parts_[p].body.shape.area &&
             parts_[p].body.shape.area < 4 * parts_[q].body.shape.area;
    };
    if (std::ranges::none_of(order_, may_be_it)) return;
    const std::vector<std::uint32_t> owners = scan_.owners;
    const std::vector<WholeScan::Found> found = scan_.found;
    release(may_be_it);
    const PartInScan part(parts_[p].body, scan_);
    const bool was_lost =
        places_[p].status == PlaceStatus::not_found || places_[p].status == PlaceStatus::contradicted;
    std::set<std::uint32_t> in_the_way;
    for (const Sighting& sighting : find_part(part)) {
      if (!is_credible(part, sighting)) continue;
      const std::vector<std::uint32_t> points = part.points_on(sighting.scan_from_part);
      std::map<std::uint32_t, std::size_t> taken;
      for (const std::uint32_t i : points) ++taken[owners[i]];
      for (const auto& [q, count] : taken) {
        if (!may_be_it(q)) continue;
        if (20 * count >= 19 * static_cast<std::size_t>(std::ranges::count(owners, q))) {
          places_[q].status = PlaceStatus::mistakable;
          places_[p] = {PlaceStatus::mistakable, sighting.scan_from_part,
                        sighting.seen / part.body.shape.area, sighting.rms};
        } else if (was_lost && 30 * count > points.size() && 2 * taken[no_index] > points.size()) {
          in_the_way.insert(q);
        }
      }
    }
    scan_.owners = owners;
    scan_.found = found;
    if (in_the_way.empty() || places_[p].status == PlaceStatus::mistakable) return;
    // One that has slid onto a face of this part must look again, after it.
    release([&](std::uint32_t q) { return in_the_way.contains(q); });
    for (const std::uint32_t q : in_the_way) places_[q] = {};
    search(p);
    for (const std::uint32_t q : in_the_way) search(q);
  }

  /// Frees the points and the room of these parts.
  void release(const std::function<bool(std::uint32_t)>& is_one) {
    std::ranges::replace_if(scan_.owners, is_one, no_index);
    std::erase_if(scan_.found, [&](const WholeScan::Found& one) {
      return std::ranges::any_of(order_,
                                 [&](std::uint32_t q) { return one.body == &parts_[q].body && is_one(q); });
    });
  }

  std::span<const PartToPlace> parts_;
  WholeScan scan_;
  std::vector<PartPlace> places_;
  std::vector<std::uint32_t> order_;
  std::size_t settled_ = 0;
  std::map<std::uint32_t, std::vector<Pose>>
      leads_;  ///< By design: its other credible poses, `scan_from_design`.
};

}  // namespace

std::string_view meaning_of(PlaceStatus status) {
  return std::array{"",
                    "it was fitted to the scan from its rough pose, which decides what the scan leaves open",
                    "its place is known, but not how it is turned there: the scan does not show the details "
                    "that would tell",
                    "the scan shows none of the faces that would keep it from sliding a little",
                    "near its rough pose, it fits the scan poorly",
                    "it lies at its rough pose as given: the scan shows too little of it there",
                    "it was not found in the scan of the whole",
                    "even where it fits best, it fits the scan poorly",
                    "what the scan shows of it fits more than one pose",
                    "it fits more places in the scan than there are such parts",
                    "what the scan shows of it fits another part as well"}
      .at(static_cast<std::size_t>(status));
}

std::vector<PartPlace> place_parts(std::span<const PartToPlace> parts, const PreparedScan& scan) {
  return Placer(parts, scan).run();
}

}  // namespace twinfleet::inline structure
