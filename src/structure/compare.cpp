#include "structure/compare.hpp"

#include <algorithm>
#include <map>

#include "core/parallel.hpp"
#include "structure/pose_fit.hpp"
#include "structure/same_shape.hpp"

namespace twinfleet::inline structure {
namespace {

/// The frame in which most of the surface agrees, so that a part that has slipped does not drag it along.
Pose frame_by_surfaces(const ProductOutline& first, const ProductOutline& second, const Comparison& rough,
                       double tolerance) {
  std::vector<Difference> pairs;
  std::ranges::copy_if(rough.parts, std::back_inserter(pairs),
                       [](const Difference& d) { return d.change == Change::same; });
  std::ranges::stable_sort(pairs, std::greater{},
                           [&](const Difference& d) { return first.shapes[d.first].area; });
  pairs.resize(std::min<std::size_t>(pairs.size(), 24));
  if (pairs.empty()) return rough.first_from_second;
  std::vector<Body> bodies(pairs.size());
  std::vector<std::vector<SurfacePoint>> samples(pairs.size());
  std::vector<PointsOnBody> sets(pairs.size());
  std::vector<Pose> frames(pairs.size() + 2, rough.first_from_second);
  const auto narrowing = [&](std::size_t k) {
    return Narrowing{2 * tolerance + bodies[k].shape.size() / 25, tolerance, 15};
  };
  for_each_index(pairs.size(), 1, [&](std::size_t k) {
    bodies[k] = first.load(pairs[k].first);
    samples[k] = sample_body(second.load(pairs[k].second), 300);
    sets[k] = {samples[k], &bodies[k]};
    frames[k + 2] = fit_to_body(samples[k], bodies[k], rough.first_from_second, narrowing(k));
  });
  frames[1] = fit_to_bodies(sets, rough.first_from_second, narrowing(0));
  std::vector<double> scores(frames.size());
  for_each_index(frames.size(), 1, [&](std::size_t f) {
    for (std::size_t k = 0; k < sets.size(); ++k) {
      const auto on = std::ranges::count_if(samples[k], [&](const SurfacePoint& p) {
        return closest_on(bodies[k], frames[f] * p.point, tolerance / 2 + p.sag, tolerance / 2 + p.sag)
            .has_value();
      });
      scores[f] += std::pow(static_cast<double>(on) / static_cast<double>(samples[k].size()), 8) *
                   (1 + bodies[k].shape.size() / bodies[0].shape.size());
    }
  });
  const Pose& best = frames[static_cast<std::size_t>(std::ranges::max_element(scores) - scores.begin())];
  return fit_to_bodies(sets, best, {tolerance, tolerance / 2, 5});
}

double farthest_from(const Body& body, std::span<const SurfacePoint> points, const Pose& body_from_points) {
  double farthest = 0;
  for (const SurfacePoint& p : points)
    farthest =
        std::max(farthest, closest_on(body, body_from_points * p.point, HUGE_VAL, farthest).value().distance);
  return farthest;
}

void compare_surfaces(const Body& a, const Body& b, const Pose& a_from_b, double tolerance,
                      Difference& difference) {
  const std::vector<SurfacePoint> forth = misfits_of(a, b, a_from_b, tolerance);
  // What an open scan lacks was not seen, and need not be gone.
  const std::vector<SurfacePoint> back =
      b.shape.closed ? misfits_of(b, a, a_from_b.inverse(), tolerance) : std::vector<SurfacePoint>();
  if (forth.empty() && back.empty()) {
    difference = {Change::same, difference.first, difference.second};
    return;
  }
  // Most parts have moved only a little; and an open scan has no moments to search by.
  const Pose centred{a_from_b.rotation, a.shape.centre - a_from_b.rotation * b.shape.centre};
  const std::vector<SurfacePoint> sample = sample_body(b, 1000);
  const Pose nearby = fit_to_body(sample, a, centred, {tolerance + a.shape.size() / 8, tolerance, 20});
  const bool alike = (misfits_of(a, b, nearby, tolerance).empty() &&
                      (!b.shape.closed || misfits_of(b, a, nearby.inverse(), tolerance).empty())) ||
                     same_shape(a, b, tolerance);
  difference.change = alike ? Change::moved : Change::changed;
  difference.distance =
      std::max(farthest_from(a, forth, a_from_b), farthest_from(b, back, a_from_b.inverse()));
  difference.distance = std::max(difference.distance, farthest_from(a, sample, a_from_b));
  if (alike && b.shape.closed)
    difference.distance = std::max(difference.distance, (a.shape.centre - a_from_b * b.shape.centre).norm());
}

std::vector<Difference> compare_contacts(const ProductOutline& first, const ProductOutline& second,
                                         const Comparison& comparison, double tolerance) {
  std::vector<const Difference*> of_first(first.shapes.size());
  for (const Difference& part : comparison.parts) {
    if (part.first != no_index) of_first[part.first] = &part;
  }
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> left;
  for (std::uint32_t c = 0; c < second.contacts.size(); ++c)
    left[std::minmax(second.contacts[c][0], second.contacts[c][1])] = c;
  std::vector<Difference> contacts;
  for (std::uint32_t c = 0; c < first.contacts.size(); ++c) {
    const Difference& a = *of_first[first.contacts[c][0]];
    const Difference& b = *of_first[first.contacts[c][1]];
    const auto found = left.find(std::minmax(a.second, b.second));
    if (found == left.end()) {
      contacts.push_back({Change::removed, c, no_index});
      continue;
    }
    const double distance =
        (first.contact_points[c] - comparison.first_from_second * second.contact_points[found->second])
            .norm();
    const bool moved = (a.change == Change::moved || b.change == Change::moved) && distance > tolerance;
    contacts.push_back({moved ? Change::moved : Change::same, c, found->second, moved ? distance : unknown});
    left.erase(found);
  }
  for (const auto& [pair, c] : left) contacts.push_back({Change::added, no_index, c});
  return contacts;
}

/// Dice's coefficient.
double common_share(std::span<const Difference> differences) {
  double common = 0;
  double all = 0;
  for (const Difference& difference : differences) {
    common += difference.change == Change::same ? 2 : difference.change <= Change::changed ? 1 : 0;
    all += difference.change <= Change::changed ? 2 : 1;
  }
  return common / all;
}

}  // namespace

Comparison compare_products(const ProductOutline& first, const ProductOutline& second, double tolerance,
                            bool by_surface) {
  Comparison comparison = match_parts(first, second, tolerance);
  if (by_surface) {
    comparison.first_from_second = frame_by_surfaces(first, second, comparison, tolerance);
    for_each_index(comparison.parts.size(), 1, [&](std::size_t k) {
      Difference& part = comparison.parts[k];
      if (part.change <= Change::changed)
        compare_surfaces(first.load(part.first), second.load(part.second), comparison.first_from_second,
                         tolerance, part);
    });
  }
  comparison.contacts = compare_contacts(first, second, comparison, tolerance);
  const double parts = common_share(comparison.parts);
  comparison.similarity =
      comparison.contacts.empty() ? parts : (parts + common_share(comparison.contacts)) / 2;
  return comparison;
}

}  // namespace twinfleet::inline structure
