#include "structure/place/place_parts.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <unordered_set>

#include "core/statistics.hpp"
#include "structure/place/whole_scan.hpp"

namespace twinfleet::inline structure {
namespace {

constexpr std::size_t scored_points = 4000;
constexpr double least_seen = 0.03;          // Of a part's area. Less may lie on anything.
constexpr double plausible_conflict = 0.04;  // Of what is seen. A part in a like one's place has 1 or 2%,
constexpr double credible_conflict = 0.005;  // and a true pose has only spikes.
constexpr double second_place = 0.5;         // Of the best score: a pose with more may be another copy.

bool is_plausible(const PartInScan& part, const ScoredPose& candidate) {
  return candidate.points >= 40 && candidate.seen >= least_seen * part.body.shape.area &&
         candidate.conflict <= plausible_conflict * candidate.seen;
}

bool is_credible(const PartInScan& part, const ScoredPose& candidate) {
  return is_plausible(part, candidate) && candidate.conflict <= credible_conflict * candidate.seen;
}

/// Whether they rest on different points of the scan.
bool are_apart(const PartInScan& part, const ScoredPose& a, const ScoredPose& b) {
  const std::vector<std::uint32_t> first = part.points_on(a.scan_from_part);
  const std::unordered_set<std::uint32_t> known(first.begin(), first.end());
  const std::vector<std::uint32_t> second = part.points_on(b.scan_from_part);
  return 4 * static_cast<std::size_t>(
                 std::ranges::count_if(second, [&](std::uint32_t i) { return known.contains(i); })) <
         second.size();
}

/// Moves to a better pose nearby while there is one. The status says whether another is about as good.
PlaceStatus settle(const PartInScan& part, std::span<const ScoredPose> others, ScoredPose& best) {
  constexpr double least_gain = 0.02;      // Of what is seen: less is not worth a move.
  constexpr double more_conflict = 0.004;  // Of what the best sees: a runner-up loses by conflict,
  constexpr double less_seen = 0.93;       // by leaving many points out,
  constexpr double more_missing = 0.12;    // or by standing out unseen.
  constexpr double same_turn = 0.03;       // Relative: rotations that differ by about two degrees.
  constexpr double same_place = 0.08;      // Of its size: a part that has only turned where it stands.
  std::vector<ScoredPose> runners_up(others.begin(), others.end());
  for (int round = 0; round < 3; ++round) {
    const std::vector<ScoredPose> variations = variations_of(part, best);
    runners_up.insert(runners_up.end(), variations.begin(), variations.end());
    if (variations.empty() || variations[0].score() <= best.score() + least_gain * best.seen) break;
    if (is_credible(part, best) && !is_credible(part, variations[0])) break;
    runners_up.push_back(std::exchange(best, variations[0]));
  }
  PlaceStatus status = PlaceStatus::placed;
  for (const ScoredPose& runner_up : runners_up) {
    const bool level = runner_up.conflict <= best.conflict + more_conflict * best.seen &&
                       runner_up.seen >= less_seen * best.seen &&
                       runner_up.missing <= best.missing + more_missing * best.seen;
    if (!level || !part.differ(best.scan_from_part, runner_up.scan_from_part) ||
        are_apart(part, best, runner_up))
      continue;
    const Shape& shape = part.body.shape;
    const bool turned = !best.scan_from_part.rotation.isApprox(runner_up.scan_from_part.rotation, same_turn);
    if (!turned || ellipsoids_apart(moved(best.scan_from_part, shape),
                                    moved(runner_up.scan_from_part, shape)) > same_place * shape.size())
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
  void record(std::uint32_t p, const PartInScan& part, const ScoredPose& candidate, PlaceStatus status) {
    places_[p] = {status, candidate.scan_from_part, candidate.seen / part.body.shape.area, candidate.rms};
    if (!has_place(status) || status == PlaceStatus::as_given) return;
    ++settled_;
    for (const std::uint32_t i : part.points_on(candidate.scan_from_part)) {
      if (scan_.owners[i] == no_index) scan_.owners[i] = p;
    }
    if (is_sure(status))
      scan_.found.push_back({&part.body, candidate.scan_from_part.inverse(),
                             moved(candidate.scan_from_part, part.body.shape).bounds});
  }

  [[nodiscard]] static ScoredPose finished(const PartInScan& part, const Pose& pose) {
    return part.evaluate(part.refine(pose, 2 * part.clearance, 3000, 8), scored_points);
  }

  void follow_user(std::uint32_t p, const Pose& rough) {
    constexpr std::array reaches{0.02, 0.06, 0.15};  // Of the part's size, tried in turn.
    constexpr double short_reach = 0.05;             // A pose found within this reach replaces the best
    constexpr double near_ratio = 0.98;              // at this ratio of scores,
    constexpr double far_ratio = 1.05;               // and one from farther only at this.
    const PartInScan part(parts_[p].body, scan_);
    ScoredPose best = part.evaluate(rough, scored_points);
    for (const double share : reaches) {
      const ScoredPose tried = finished(part, part.refine(rough, share * part.body.shape.size(), 1000, 25));
      if (is_plausible(part, tried) &&
          (!is_plausible(part, best) ||
           tried.score() > (share < short_reach ? near_ratio : far_ratio) * best.score()))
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
    ScoredPose best = part.evaluate(places_[p].scan_from_part.value_or(Pose{}), scored_points);
    const bool fixed =
        settle(part, {}, best) == PlaceStatus::placed && is_credible(part, best) && !best.slips;
    record(p, part, finished(part, best.scan_from_part),
           fixed ? PlaceStatus::placed : PlaceStatus::turn_open);
  }

  /// A scanner's own errors are not known, so each part is held against the others.
  void doubt_poor_fits() {
    constexpr double poor_ratio = 1.27;   // Of the median part's residual, in units of its noise.
    constexpr double least_noise = 1e-3;  // mm, for exact meshes.
    constexpr double least_usual = 0.8;   // The floor of the median residual, in units of noise.
    const auto residual = [&](std::uint32_t p) {
      return places_[p].rms /
             (std::hypot(parts_[p].body.shape.noise, scan_.noise) +
              (parts_[p].body.shape.noise > 0 ? 0 : parts_[p].body.shape.most_sag) + least_noise);
    };
    std::vector<double> residuals;
    for (const std::uint32_t p : order_) {
      if (places_[p].status < PlaceStatus::poor_fit) residuals.push_back(residual(p));
    }
    const double limit = poor_ratio * std::max(median(residuals), least_usual);
    for (const std::uint32_t p : order_) {
      if (places_[p].status < PlaceStatus::poor_fit && residual(p) > limit)
        places_[p].status = parts_[p].rough ? PlaceStatus::poor_fit : PlaceStatus::contradicted;
    }
  }

  /// Where a part of the same design has already been seen; or else anywhere.
  std::vector<ScoredPose> candidates_of(std::uint32_t p, const PartInScan& part) {
    std::vector<Pose>& leads = leads_[parts_[p].design];
    std::vector<ScoredPose> candidates;
    for (const Pose& lead : leads) {
      const ScoredPose candidate = part.evaluate(lead * parts_[p].part_from_design.inverse(), scored_points);
      if (is_credible(part, candidate)) candidates.push_back(candidate);
    }
    std::ranges::stable_sort(candidates, std::greater{}, &ScoredPose::score);
    // The last of a design searches anew, so that a place too many is noticed.
    if (!candidates.empty() && waiting_like(p) > 1) return candidates;
    candidates = find_part(part);
    leads.clear();
    for (const ScoredPose& candidate : candidates) {
      if (is_credible(part, candidate) && candidate.score() > second_place * candidates[0].score())
        leads.push_back(candidate.scan_from_part * parts_[p].part_from_design);
    }
    return candidates;
  }

  [[nodiscard]] std::ptrdiff_t waiting_like(std::uint32_t p) const {
    return std::ranges::count_if(order_, [&](std::uint32_t q) {
      return parts_[q].design == parts_[p].design && !has_place(places_[q].status);
    });
  }

  void search(std::uint32_t p) {
    const PartInScan part(parts_[p].body, scan_);
    const std::vector<ScoredPose> candidates = candidates_of(p, part);
    places_[p] = {};
    if (candidates.empty()) return;
    ScoredPose best = candidates[0];
    PlaceStatus status = settle(part, candidates, best);
    const auto sound =
        std::ranges::find_if(candidates, [&](const ScoredPose& other) { return is_credible(part, other); });
    if (!is_credible(part, best) && sound > candidates.begin() && sound != candidates.end()) {
      best = *sound;
      status = settle(part, candidates, best);
    }
    best = finished(part, best.scan_from_part);
    if (!is_plausible(part, best)) return;
    if (!is_credible(part, best)) return record(p, part, best, PlaceStatus::contradicted);
    if (best.slips && has_place(status)) status = PlaceStatus::slips;
    std::vector<ScoredPose> locations{best};
    for (const ScoredPose& other : candidates) {
      if (is_credible(part, other) && other.score() > second_place * best.score() &&
          std::ranges::all_of(locations,
                              [&](const ScoredPose& location) { return are_apart(part, location, other); }))
        locations.push_back(other);
    }
    record(p, part, best,
           has_place(status) && std::ssize(locations) > waiting_like(p) ? PlaceStatus::many_places : status);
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
    for (const ScoredPose& candidate : find_part(part)) {
      if (!is_credible(part, candidate)) continue;
      const std::vector<std::uint32_t> points = part.points_on(candidate.scan_from_part);
      std::map<std::uint32_t, std::size_t> taken;
      for (const std::uint32_t i : points) ++taken[owners[i]];
      for (const auto& [q, count] : taken) {
        if (!may_be_it(q)) continue;
        if (20 * count >= 19 * static_cast<std::size_t>(std::ranges::count(owners, q))) {
          places_[q].status = PlaceStatus::mistakable;
          places_[p] = {PlaceStatus::mistakable, candidate.scan_from_part,
                        candidate.seen / part.body.shape.area, candidate.rms};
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
