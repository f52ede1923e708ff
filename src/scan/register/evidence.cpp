#include "scan/register/evidence.hpp"

#include "core/statistics.hpp"

namespace twinfleet {
namespace {

constexpr std::size_t least_witnesses = 5;

double quick_misfit(const Match& match, double reach) { return match.agrees ? std::min(match.distance, reach) : reach; }

double exact_misfit(const Nominal& nominal, const Vector3& point, const Vector3& normal, const Match& match, double reach) {
  if (match.distance > reach + nominal.voxel()) return reach;
  const double radius = match.agrees ? std::min(reach, match.distance + 2 * nominal.voxel()) : reach;
  std::optional<FaceFoot> found = nominal.nearest_agreeing(point, normal, radius);
  if (!found && radius < reach) found = nominal.nearest_agreeing(point, normal, reach);
  return found ? std::min(found->distance(), reach) : reach;
}

bool outvotes(std::size_t votes, std::size_t against) {
  return votes >= least_witnesses && votes > 2 * against &&
         static_cast<double>(votes - against) > 2.2 * std::sqrt(static_cast<double>(votes + against));
}

}  // namespace

Misfits::Misfits(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan)
    : nominal_(&nominal), sample_(&sample), pose_(std::move(cad_from_scan)), distances_(sample.details.size(), -1), exact_(distances_.size()) {}

double Misfits::usual_limit() const {
  std::vector<double> matched;
  for (const OrientedPoint& p : first_of(sample_->details, 2000)) {
    const double distance = quick_misfit(nominal_->match(pose_ * p.point, pose_.rotation * p.normal), nominal_->reach);
    if (distance < nominal_->reach) matched.push_back(distance);
  }
  const double usual = matched.empty() ? 0 : 2.5 * quantile(matched, 0.85);
  return std::min(std::max({usual, 5 * sample_->noise, 0.001 * nominal_->part.size}), nominal_->reach / 2);
}

double Misfits::at(std::size_t i, double limit) {
  if (exact_[i] || (distances_[i] >= 0 && distances_[i] <= limit)) return distances_[i];
  const Vector3 point = pose_ * sample_->details[i].point;
  const Vector3 normal = pose_.rotation * sample_->details[i].normal;
  const Match match = nominal_->match(point, normal);
  double distance = quick_misfit(match, nominal_->reach);
  exact_[i] = distance > limit;
  if (exact_[i]) distance = exact_misfit(*nominal_, point, normal, match, nominal_->reach);
  return distances_[i] = static_cast<float>(distance);
}

std::size_t Misfits::count_over(double limit) {
  std::size_t count = 0;
  for (std::size_t i = 0; i < size(); ++i) count += at(i, limit) > limit ? 1 : 0;
  return count;
}

Preference compare(Misfits& first, Misfits& second, double limit, bool only_if_better) {
  std::size_t for_first = 0;
  std::size_t for_second = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const double a = first.at(i, limit);
    if (only_if_better && a <= limit) continue;
    // A witness must truly fit its pose, so neither distance may be the quick one.
    const auto witness = [&](Misfits& near, double far) { return far > limit && 2.5 * near.at(i, 0) < far; };
    const double b = second.at(i, limit);
    if (a > limit && b > limit) {
      for_first += 2.5 * a < b ? 1 : 0;
      for_second += 2.5 * b < a ? 1 : 0;
    } else if (witness(first, b)) {
      ++for_first;
    } else if (witness(second, a)) {
      ++for_second;
    }
    if (only_if_better && for_second >= least_witnesses) return compare(first, second, limit, false);
    // The points come in random order, so a landslide need not be counted to its end.
    if (!only_if_better && std::max(for_first, for_second) >= 30 + 5 * std::min(for_first, for_second)) break;
  }
  if (only_if_better || outvotes(for_first, for_second)) return Preference::first;
  return outvotes(for_second, for_first) ? Preference::second : Preference::neither;
}

Agreement agreement(const Nominal& nominal, const SurfaceSample& sample, const Pose& cad_from_scan, bool either_side) {
  // A small thing lies within the reach of a large part almost anywhere.
  const double reach = std::max(nominal.reach * std::min(1.0, 1.5 * std::sqrt(sample.area) / nominal.part.size), 4 * sample.noise);
  const auto points = first_of(sample.even, 1000);
  Agreement shares;
  for (const OrientedPoint& p : points) {
    const Vector3 point = cad_from_scan * p.point;
    const auto fits = [&](const Vector3& normal) {
      const Match match = nominal.match(point, normal);
      return quick_misfit(match, reach) < reach - 1.5 * nominal.voxel() || exact_misfit(nominal, point, normal, match, reach) < reach;
    };
    const Vector3 normal = cad_from_scan.rotation * p.normal;
    if (fits(normal) || (either_side && fits(-normal))) {
      shares.explained += 1;
    } else if (nominal.part.bounds.contains(point)) {
      const std::optional<FaceFoot> nearest = nominal.nearest(point, HUGE_VAL);
      if (nearest && nearest->foot.distance < -std::max(reach / 2, nearest->beside)) shares.buried += 1;
    }
  }
  const auto count = static_cast<double>(std::max<std::size_t>(points.size(), 1));
  return {shares.explained / count, shares.buried / count};
}

}  // namespace twinfleet
