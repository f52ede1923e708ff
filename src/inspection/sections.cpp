#include "inspection/sections.hpp"

#include <algorithm>
#include <numeric>

#include "geometry/linear.hpp"
#include "inspection/centres.hpp"
#include "metrology/datum_frame.hpp"

namespace twinfleet::inline inspection {
namespace {

Piece first_indices(std::size_t count) {
  Piece piece(count);
  std::iota(piece.begin(), piece.end(), 0);
  return piece;
}

/// The usual gap between neighbours in a piece.
template <class PlaceOf>
double step_in(std::span<const Piece> pieces, const PlaceOf& place_of) {
  std::vector<double> gaps;
  for (const Piece& piece : pieces) {
    for (std::size_t k = 1; k < piece.size(); ++k)
      gaps.push_back(std::abs(place_of(piece[k]) - place_of(piece[k - 1])));
  }
  return median(std::move(gaps));
}

/// A stretch holds whole steps, and a bow grows with the square of its length. So a value is taken between
/// those of the stretches that are just shorter and just longer. `widest_for(reach)` spans the steps within
/// that reach.
template <class WidestFor>
double widest_per(double length, double step, const WidestFor& widest_for) {
  if (!(step > 0)) return unknown;
  const double steps = std::floor(length / step + 0.01);
  const double shorter = widest_for((steps + 0.1) * step);
  const double share = (square(length / step) - square(steps)) / (2 * steps + 1);
  return share < 0.01 ? shorter : std::lerp(shorter, widest_for((steps + 1.1) * step), share);
}

double range_about_least_squares(const LinearResiduals& residuals) {
  const Eigen::VectorXd left =
      residuals.values + residuals.jacobian.lazyProduct(least_squares_step(residuals));
  return left.maxCoeff() - left.minCoeff();
}

void keep_to_circle(Piece& piece, std::span<const Vector3> feet, double diameter) {
  Vector3 middle = Vector3::Zero();
  for (const Eigen::Index i : piece) middle += feet[i] / static_cast<double>(piece.size());
  std::erase_if(piece, [&](Eigen::Index i) { return 2 * (feet[i] - middle).norm() > diameter; });
}

/// Of three or more points in order along a line. Those at its ends stand for half as much of it.
double farthest_from_least_squares(std::span<const Vector3> points) {
  std::vector<Vector3> weighted(points.begin(), points.end());
  weighted.insert(weighted.end(), points.begin() + 1, points.end() - 1);
  const PrincipalAxes line = principal_axes(weighted);
  double farthest = 0;
  for (const Vector3& point : points)
    farthest = std::max(farthest, (point - line.centre).cross(line.axes.col(2)).norm());
  return farthest;
}

}  // namespace

std::vector<Piece> stretches_of(std::span<const Piece> pieces, double length,
                                const std::function<double(Eigen::Index)>& place_of) {
  std::vector<Piece> stretches;
  for (Piece piece : pieces) {
    std::ranges::stable_sort(piece, {}, place_of);
    for (auto first = piece.begin(); first != piece.end();) {
      const auto last = std::ranges::upper_bound(piece, place_of(*first) + length, {}, place_of);
      if (last == piece.end())
        first = std::ranges::lower_bound(piece, place_of(piece.back()) - length, {}, place_of);
      stretches.emplace_back(first, last);
      if (last == piece.end()) break;
      first = std::ranges::upper_bound(piece, place_of(*first) + length / 5, {}, place_of);
    }
  }
  return stretches;
}

std::vector<Piece> whole_rings_in(const HeightGrid& grid) {
  std::vector<Piece> rings;
  std::ranges::copy_if(grid.rows, std::back_inserter(rings),
                       [&](const Piece& ring) { return is_whole_ring(ring, grid); });
  return rings;
}

SmallVector least_squares_step(const LinearResiduals& residuals) {
  const Eigen::MatrixXd& jacobian = residuals.jacobian;
  const SmallVector gradient = jacobian.transpose().lazyProduct(residuals.values);
  return -pseudo_inverse(jacobian.transpose().lazyProduct(jacobian), 1e-14) * gradient;
}

double widest_section(const PlannedMeasurand& planned, std::size_t patch, Trial& trial) {
  const CharacteristicType type = planned.measurand.characteristic.type;
  const SampledFace& face = trial.plan().patches[patch];
  const HeightGrid& grid = trial.grid(patch).first;
  const Surface& designed = face.nominal.surface;
  const auto along = [&](Eigen::Index i) {
    return (grid.feet[i] - designed.point).dot(is_flat(face.nominal) ? face.along : designed.axis);
  };
  const auto across = [&](Eigen::Index i) {
    return (grid.feet[i] - designed.point).dot(designed.axis.cross(face.along));
  };
  const bool rings = has_trait(type, trait::in_rings);
  const bool squares = type == CharacteristicType::flatness;
  // The heights are from the least-squares element, and so small beside it that the problem is linear.
  const Eigen::VectorXd& heights = trial.grid(patch).second;
  const Matrix3 frame = frame_about(designed.axis);
  const std::size_t unknowns = rings || squares ? 3 : 2;
  const auto widest_of = [&](std::span<const Piece> pieces) {
    std::vector<std::pair<double, std::size_t>> by_range;
    for (std::size_t k = 0; k < pieces.size(); ++k) {
      if (pieces[k].size() > unknowns)
        by_range.emplace_back(heights(pieces[k]).maxCoeff() - heights(pieces[k]).minCoeff(), k);
    }
    std::ranges::sort(by_range, std::greater());
    const bool plain = planned.rules.association == Association::least_squares;
    double widest = unknown;
    for (const auto& [range, k] : by_range) {
      if (range <= widest && !plain) break;
      const Piece& piece = pieces[k];
      LinearResiduals residuals{
          heights(piece), Eigen::MatrixXd::Ones(std::ssize(piece), unknowns), {{std::ssize(piece)}}};
      for (Eigen::Index row = 0; row < std::ssize(piece); ++row) {
        const Eigen::Index i = piece[row];
        const Vector2 place = rings ? Vector2((frame * grid.normals[i]).head<2>())
                                    : Vector2(along(i) - along(piece[0]), across(i) - across(piece[0]));
        residuals.jacobian.row(row).tail(residuals.jacobian.cols() - 1) =
            place.head(residuals.jacobian.cols() - 1);
      }
      widest = std::fmax(
          widest, plain ? range_about_least_squares(residuals)
                        : 2 * minimax_step(residuals, 3 * residuals.worst(), trial.solver().precision).worst);
    }
    return widest;
  };
  const std::vector<Piece>& lines = rings || is_flat(face.nominal) ? grid.rows : grid.columns;
  // A cone's ring is measured in its own plane.
  if (rings) return widest_of(lines) / std::cos(designed.angle);
  const UnitPiece& per = planned.rules.per;
  if (per.length == 0) return widest_of(lines);
  const double step = step_in(lines, along);
  const auto widest_along = [&](std::span<const Piece> pieces) {
    return widest_per(per.length, step, [&](double reach) {
      std::vector<Piece> stretches = stretches_of(pieces, reach, along);
      for (std::size_t k = 0; k < stretches.size() && per.round; ++k)
        keep_to_circle(stretches[k], grid.feet, reach);
      return widest_of(stretches);
    });
  };
  if (!squares) return widest_along(lines);
  Piece firsts;
  for (const Piece& line : lines)
    firsts.insert(firsts.end(), line.begin(), line.begin() + (line.empty() ? 0 : 1));
  const std::array all{first_indices(heights.size())};
  return widest_per(per.width, step_in({&firsts, 1}, across),
                    [&](double reach) { return widest_along(stretches_of(all, reach, across)); });
}

double straightness_of_axis(const PlannedMeasurand& planned, std::size_t patch, Trial& trial) {
  const std::vector<Vector3> centres = ring_centres(patch, trial);
  const Surface axis = trial.element(trial.plan().patches[patch].nominal.face);
  const bool plain = planned.rules.association == Association::least_squares;
  const auto widest_of = [&](std::span<const Piece> pieces) {
    double widest = unknown;
    for (const Piece& piece : pieces) {
      if (piece.size() < 3) continue;
      const ZoneTarget target{axis, std::span(centres).subspan(std::ranges::min(piece), piece.size()),
                              directions_located_by(axis)};
      const ZoneOptions options{.frame = trial.plan().twists, .solver = trial.solver()};
      widest = std::fmax(widest, 2 * (plain ? farthest_from_least_squares(target.points)
                                            : fit_zone({&target, 1}, {}, options).max_residuals[0]));
    }
    return widest;
  };
  const std::array all{first_indices(centres.size())};
  if (planned.rules.per.length == 0) return widest_of(all);
  const auto along = [&](Eigen::Index k) { return centres[k].dot(axis.axis); };
  return widest_per(planned.rules.per.length, step_in(all, along),
                    [&](double reach) { return widest_of(stretches_of(all, reach, along)); });
}

double widest_runout(const PlannedMeasurand& planned, std::size_t patch, Trial& trial) {
  const SampledFace& face = trial.plan().patches[patch];
  const Surface designed = moved(trial.design_from_part(planned.last_datum).inverse(), face.nominal.surface);
  const bool plain = planned.rules.association == Association::least_squares;
  const Surface element = trial.element(face.nominal.face);
  const HeightGrid& grid = trial.grid(patch).first;
  const Eigen::VectorXd& heights = trial.grid(patch).second;
  const auto point_at = [&](Eigen::Index i) -> Vector3 {
    return plain ? project(element, grid.feet[i]) : grid.feet[i] + heights[i] * grid.normals[i];
  };
  double widest = unknown;
  for (const Piece& ring : grid.rows) {
    Eigen::AlignedBox1d shown;
    for (const Eigen::Index i : ring) shown.extend(VectorN<1>(signed_distance(designed, point_at(i))));
    if (ring.size() >= 3) widest = std::fmax(widest, shown.sizes()[0]);
  }
  return widest;
}

}  // namespace twinfleet::inline inspection
