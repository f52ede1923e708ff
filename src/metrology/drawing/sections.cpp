#include "metrology/drawing/sections.hpp"

#include <algorithm>
#include <numeric>

#include "metrology/drawing/centres.hpp"

namespace twinfleet {
namespace {

using Piece = std::vector<Eigen::Index>;

/// Every stretch of `length` among these places, in steps of a fifth of it.
template <class PlaceOf>
std::vector<Piece> stretches_of(std::span<const Piece> pieces, double length, const PlaceOf& place_of) {
  std::vector<Piece> stretches;
  for (Piece piece : pieces) {
    std::ranges::stable_sort(piece, {}, place_of);
    for (auto first = piece.begin(); first != piece.end();) {
      const auto last = std::ranges::upper_bound(piece, place_of(*first) + length * 1.001, {}, place_of);
      stretches.emplace_back(first, last);
      if (last == piece.end()) break;
      first = std::ranges::upper_bound(piece, place_of(*first) + length / 5, {}, place_of);
    }
  }
  return stretches;
}

}  // namespace

double widest_section(const PlannedGauge& planned, std::size_t patch, Trial& trial) {
  const CharacteristicType type = planned.gauge.characteristic.type;
  const SitedFace& face = trial.plan().patches[patch];
  const FilteredFace& filtered = trial.part().filtered[patch];
  const Surface& designed = face.extent.surface;
  const auto along = [&](Eigen::Index i) {
    return (filtered.feet[i] - designed.point).dot(is_flat(face.extent) ? face.along : designed.axis);
  };
  const auto across = [&](Eigen::Index i) {
    return (filtered.feet[i] - designed.point).dot(designed.axis.cross(face.along));
  };
  const bool rings = type == CharacteristicType::roundness;
  const bool squares = type == CharacteristicType::flatness;
  std::vector<Piece> pieces =
      sites_by(rings || is_flat(face.extent) ? &Site::row : &Site::column, face, filtered);
  if (squares) {
    pieces.assign(1, Piece(filtered.sites.size()));
    std::iota(pieces[0].begin(), pieces[0].end(), 0);
    pieces = stretches_of(pieces, planned.rules.per, across);
  }
  if (planned.rules.per > 0) pieces = stretches_of(pieces, planned.rules.per, along);

  // The heights are from the least-squares element, and so small beside it that the problem is linear.
  const Eigen::VectorXd& heights = trial.heights(patch);
  const Matrix3 frame = frame_about(designed.axis);
  std::vector<std::pair<double, std::size_t>> by_range;
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    if (pieces[k].size() >= (rings || squares ? 4 : 3))
      by_range.emplace_back(heights(pieces[k]).maxCoeff() - heights(pieces[k]).minCoeff(), k);
  }
  std::ranges::sort(by_range, std::greater());
  double widest = unknown;
  for (const auto& [range, k] : by_range) {
    if (range <= widest) break;
    const Piece& piece = pieces[k];
    LinearMisfits misfits{heights(piece), Eigen::MatrixXd::Ones(std::ssize(piece), rings || squares ? 3 : 2)};
    for (Eigen::Index row = 0; row < std::ssize(piece); ++row) {
      const Eigen::Index i = piece[row];
      const Vector2 place = rings ? Vector2((frame * filtered.normals[i]).head<2>())
                                  : Vector2(along(i) - along(piece[0]), across(i) - across(piece[0]));
      misfits.slopes.row(row).tail(misfits.slopes.cols() - 1) = place.head(misfits.slopes.cols() - 1);
    }
    widest =
        std::fmax(widest, 2 * minimax_step(misfits, 3 * misfits.worst(), trial.solver().precision).worst);
  }
  // A cone's ring is measured in its own plane.
  return rings ? widest / std::cos(designed.angle) : widest;
}

double straightness_of_axis(const PlannedGauge& planned, std::size_t patch, Trial& trial) {
  const std::vector<Vector3> centres = ring_centres(patch, trial);
  const Surface axis = trial.element(trial.plan().patches[patch].extent.face);
  std::vector<Piece> pieces{Piece(centres.size())};
  std::iota(pieces[0].begin(), pieces[0].end(), 0);
  if (planned.rules.per > 0)
    pieces =
        stretches_of(pieces, planned.rules.per, [&](Eigen::Index k) { return centres[k].dot(axis.axis); });
  double widest = unknown;
  for (const Piece& piece : pieces) {
    if (piece.size() < 3) continue;
    const ZoneTarget target{axis, std::span(centres).subspan(std::ranges::min(piece), piece.size()),
                            directions_located_by(axis)};
    const ZoneFit fit = fit_zone({&target, 1}, {}, {.frame = trial.plan().twists, .solver = trial.solver()});
    widest = std::fmax(widest, 2 * fit.misses[0]);
  }
  return widest;
}

double widest_runout(const PlannedGauge& planned, std::size_t patch, Trial& trial) {
  const SitedFace& face = trial.plan().patches[patch];
  const Surface designed = moved(trial.design_from_part(planned.frame).inverse(), face.extent.surface);
  const std::span<const Vector3> points = trial.points(patch);
  double widest = unknown;
  for (const Piece& ring : sites_by(&Site::row, face, trial.part().filtered[patch])) {
    Eigen::AlignedBox1d shown;
    for (const Eigen::Index i : ring) shown.extend(VectorN<1>(signed_distance(designed, points[i])));
    if (ring.size() >= 3) widest = std::fmax(widest, shown.sizes()[0]);
  }
  return widest;
}

}  // namespace twinfleet
