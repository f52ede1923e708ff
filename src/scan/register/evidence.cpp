#include "scan/register/evidence.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t least_witnesses = 5;
constexpr double witness_ratio = 2.5;   // A witness is this many times nearer under one pose.
constexpr double winning_sigmas = 2.2;  // A lead in witnesses that tossing a coin seldom gives.
constexpr double least_limit = 0.001;   // Of the part's size, for a scan with no noise or deviation.

double quick_residual(const Match& match, double reach) {
  return match.agrees ? std::min(match.distance, reach) : reach;
}

/// Whether `near` puts a point on the nominal that `far` leaves well away from it.
bool is_witness(std::size_t i, PoseResiduals& near, PoseResiduals& far, double limit) {
  if (!far.over(i, limit)) return false;
  return near.fits(i, far.exact(i, std::min(far.reach(), 8 * limit)) / witness_ratio);
}

bool outvotes(std::size_t votes, std::size_t against) {
  return votes >= least_witnesses && votes > 2 * against &&
         static_cast<double>(votes - against) >
             winning_sigmas * std::sqrt(static_cast<double>(votes + against));
}

}  // namespace

PoseResiduals::PoseResiduals(const Nominal& nominal, const SurfaceSample& sample, Pose cad_from_scan)
    : nominal_(&nominal), sample_(&sample), pose_(std::move(cad_from_scan)), known_(sample.details.size()) {}

double PoseResiduals::usual_limit() const {
  std::vector<double> matched;
  for (const OrientedPoint& p : first_of(sample_->details, 2000)) {
    const double distance =
        quick_residual(nominal_->match(pose_ * p.point, pose_.rotation * p.normal), nominal_->reach);
    if (distance < nominal_->reach) matched.push_back(distance);
  }
  const double usual = matched.empty() ? 0 : usual_bound(matched);
  return std::min(std::max({usual, 5 * sample_->noise, least_limit * nominal_->part.size}),
                  nominal_->reach / 2);
}

double PoseResiduals::quick(std::size_t i) {
  Known& known = known_[i];
  if (known.quick < 0) {
    const OrientedPoint& p = sample_->details[i];
    const Match match = nominal_->match(pose_ * p.point, pose_.rotation * p.normal);
    known.quick = static_cast<float>(quick_residual(match, reach()));
    if (match.distance > reach() + nominal_->voxel()) known.at_least = reach();
  }
  return known.quick;
}

double PoseResiduals::exact(std::size_t i, double most) {
  Known& known = known_[i];
  if (!known.exact && known.at_least < most) {
    const OrientedPoint& p = sample_->details[i];
    const Vector3 normal = pose_.rotation * p.normal;
    const std::optional<FaceFoot> found =
        nominal_->nearest_agreeing(pose_ * p.point, normal, most, lenient_cosine);
    if (found) known.cosine = static_cast<float>(found->foot.normal.dot(normal));
    known.exact = found.has_value();
    known.at_least = found ? found->distance() : most;
  }
  return std::min(known.at_least, most);
}

Preference compare(PoseResiduals& first, PoseResiduals& second, double limit) {
  std::size_t for_first = 0;
  std::size_t for_second = 0;
  // The points come in random order, so a landslide need not be counted to its end.
  for (std::size_t i = 0;
       i < first.size() && std::max(for_first, for_second) < 30 + 5 * std::min(for_first, for_second); ++i) {
    for_first += is_witness(i, first, second, limit) ? 1 : 0;
    for_second += is_witness(i, second, first, limit) ? 1 : 0;
  }
  if (outvotes(for_first, for_second)) return Preference::first;
  return outvotes(for_second, for_first) ? Preference::second : Preference::neither;
}

bool may_beat(PoseResiduals& second, PoseResiduals& first, double limit) {
  std::size_t witnesses = 0;
  for (std::size_t i = 0; i < first.size() && witnesses < least_witnesses - 1; ++i) {
    if (first.over(i, limit) && 2 * second.quick(i) < first.quick(i) && is_witness(i, second, first, limit)) {
      ++witnesses;
    }
  }
  return witnesses == least_witnesses - 1;
}

Overlap overlap_of(const Nominal& nominal, const SurfaceSample& sample, const Pose& cad_from_scan,
                   bool either_side) {
  constexpr double extent_per_side = 1.5;  // A sample's extent, in sides of a square of its area.
  // A small thing lies within the reach of a large part almost anywhere.
  const double reach =
      std::max(nominal.reach * std::min(1.0, extent_per_side * std::sqrt(sample.area) / nominal.part.size),
               std::min(4 * sample.noise, 2 * nominal.reach));
  const auto points = first_of(sample.even, 1000);
  Overlap shares;
  for (const OrientedPoint& p : points) {
    const Vector3 point = cad_from_scan * p.point;
    const auto fits = [&](const Vector3& normal) {
      const Match match = nominal.match(point, normal);
      if (match.distance > reach + nominal.voxel()) return false;
      return quick_residual(match, reach) < reach - match_blur * nominal.voxel() ||
             nominal.nearest_agreeing(point, normal, reach).has_value();
    };
    const Vector3 normal = cad_from_scan.rotation * p.normal;
    if (fits(normal) || (either_side && fits(-normal))) {
      shares.inlier_ratio += 1;
    } else if (nominal.part.bounds.contains(point)) {
      const std::optional<FaceFoot> nearest = nominal.nearest(point, HUGE_VAL);
      if (nearest && nearest->foot.distance < -std::max(reach / 2, nearest->beside)) shares.buried_ratio += 1;
    }
  }
  const auto count = static_cast<double>(std::max<std::size_t>(points.size(), 1));
  return {shares.inlier_ratio / count, shares.buried_ratio / count};
}

}  // namespace twinfleet::inline scan
