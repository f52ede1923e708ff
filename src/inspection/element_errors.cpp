#include "inspection/element_errors.hpp"

#include <numbers>

#include "core/parallel.hpp"
#include "geometry/linear.hpp"

namespace twinfleet::inline inspection {
namespace {

/// On each face. So few overstate the mean of the ripple a little on one that is many waves wide.
constexpr std::size_t error_sites = 40;
/// A bias also shifts, tilts and bends a face: by half as much at its borders, and so by this on the whole.
constexpr double bias_in_modes = 0.3;
/// In the ripple's standard deviations: how far its peaks shift and tilt a datum that rests on them.
constexpr double contact_in_modes = 0.5;

using TwistRows = Eigen::Matrix<double, Eigen::Dynamic, 6>;

/// Errors of height at some places.
struct ErrorSource {
  TwistRows by_twist{};  ///< How the heights change as the part moves.
  Eigen::MatrixXd covariance{};
  Eigen::VectorXd by_scale{};
  double weight = 0;             ///< Of each place in a best fit.
  Eigen::MatrixXd to_element{};  ///< From the heights to the parameters.
  Eigen::MatrixXd to_twist{};    ///< And to the error of the alignment.
  Eigen::MatrixXd contact{};     ///< A further covariance, for a datum that rests on the face.
};

/// Between two places so far apart, under waves of any direction.
double ripple_correlation(double distance, const std::array<double, 2>& wavelengths) {
  constexpr int lengths = 6;
  double sum = 0;
  for (int k = 0; k < lengths; ++k) {
    const double phase =
        2 * std::numbers::pi * distance / std::lerp(wavelengths[0], wavelengths[1], (k + 0.5) / lengths);
    sum += phase > 0 ? std::sin(phase) / phase : 1;
  }
  return sum / lengths;
}

/// The highest peak of the ripple on a face, in its standard deviations. A perfect plane's datum lies there.
double highest_ripple(double area, const std::array<double, 2>& wavelengths) {
  const double peaks = area / (wavelengths[0] * wavelengths[1] / 16);
  return std::sqrt(2 * std::log(1 + peaks));
}

class ErrorBudget {
 public:
  ErrorBudget(const PartModel& part, const Inspection& inspection, const ErrorSizes& sizes,
              const std::array<double, 2>& wavelengths)
      : part_(part),
        inspection_(inspection),
        sizes_(sizes),
        wavelengths_(wavelengths),
        frame_(frame_of_part(part)),
        sources_(part.faces.size() + 1) {
    std::vector<std::vector<std::uint32_t>> members(part.faces.size());
    for (std::uint32_t f = 0; f < part.faces.size(); ++f) {
      if (inspection.faces[f].estimate) members[part.faces[f].group].push_back(f);
    }
    for_each_index(members.size(), 8, [&](std::size_t group) {
      if (!members[group].empty()) sources_[group] = source_of(members[group]);
    });
  }

  /// In the order in which the alignment took them: the datums or the targets, and then a best fit.
  void align(const AlignmentOptions& aligned_on) {
    Freedom freedom = full_freedom();
    for (const std::uint32_t face : aligned_on.datums.first(inspection_.datums_used)) {
      const Freedom before =
          std::exchange(freedom, freedom_after(freedom, part_.faces[face].surface, frame_));
      ErrorSource& datum = sources_[part_.faces[face].group];
      take_up(before, freedom, {&datum, 1});
      datums_.push_back(&datum);
    }
    std::vector<DatumTarget> seen;
    for (std::size_t k = 0; k < inspection_.targets.size(); ++k) {
      if (!std::isnan(inspection_.targets[k].deviation)) seen.push_back(aligned_on.targets[k]);
    }
    if (!seen.empty()) {
      sources_.back() = source_of(seen);
      freedom = freedom_after(seen, frame_);
      take_up(full_freedom(), freedom, {&sources_.back(), 1});
    }
    take_up(freedom, Freedom(6, 0), std::span(sources_).first(part_.faces.size()));
    for (const ErrorSource& source : sources_) {
      if (source.weight == 0) continue;
      of_twist_ +=
          source.to_twist.lazyProduct(source.covariance).eval().lazyProduct(source.to_twist.transpose());
      twist_by_scale_ += source.to_twist.lazyProduct(source.by_scale);
    }
    for (const ErrorSource* datum : datums_)
      of_twist_ +=
          datum->to_twist.lazyProduct(datum->contact).eval().lazyProduct(datum->to_twist.transpose());
  }

  /// Of the element that `face` shares with its group, where the first of them has it.
  [[nodiscard]] SurfaceCovariance covariance_of(std::uint32_t face) const {
    const ErrorSource& source = sources_[part_.faces[face].group];
    const Eigen::MatrixXd by_twist = source.to_element.lazyProduct(source.by_twist);
    const Eigen::MatrixXd spread = source.covariance.lazyProduct(source.to_element.transpose());
    const Eigen::MatrixXd shared = by_twist.lazyProduct(source.to_twist.lazyProduct(spread).eval());
    const SurfaceStep by_scale =
        source.to_element.lazyProduct(source.by_scale) + by_twist.lazyProduct(twist_by_scale_);
    return source.to_element.lazyProduct(spread) + shared + shared.transpose() +
           by_twist.lazyProduct(of_twist_).eval().lazyProduct(by_twist.transpose()) +
           square(sizes_.scale) * by_scale * by_scale.transpose();
  }

 private:
  [[nodiscard]] std::vector<OrientedPoint> sites_on(std::span<const std::uint32_t> faces) const {
    const Pose& pose = inspection_.cad_from_registered;
    const PreparedScan& scan = inspection_.scan;
    std::vector<OrientedPoint> sites;
    for (const std::uint32_t f : faces) {
      const FaceMeasurement& measured = inspection_.points[f];
      for (const std::uint32_t i : thin_out<std::uint32_t>(measured.inliers, error_sites))
        sites.push_back({pose * scan.position(i), pose.rotation * scan.normal(i)});
      for (const Vector3& place : thin_out<Vector3>(measured.border, error_sites))
        sites.push_back({pose * place, Vector3::UnitZ()});
    }
    sites = thin_out<OrientedPoint>(sites, error_sites);
    const Surface& designed = part_.faces[faces.front()].surface;
    for (OrientedPoint& site : sites) {
      if (designed.type != SurfaceType::freeform) site.normal = foot_on(designed, site.point).normal;
    }
    return sites;
  }

  [[nodiscard]] ErrorSource source_at(std::span<const OrientedPoint> sites) const {
    const Eigen::Index count = std::ssize(sites);
    ErrorSource source{TwistRows(count, 6), Eigen::MatrixXd(count, count), Eigen::VectorXd(count), 1};
    source.to_twist.setZero(6, count);
    for (Eigen::Index i = 0; i < count; ++i) {
      source.by_twist.row(i) = frame_.jacobian(sites[i].point, sites[i].normal);
      source.by_scale[i] = sites[i].normal.dot(sites[i].point - frame_.pivot);
      for (Eigen::Index j = 0; j <= i; ++j)
        source.covariance(i, j) = source.covariance(j, i) =
            square(sizes_.ripple) *
            ripple_correlation((sites[i].point - sites[j].point).norm(), wavelengths_);
    }
    return source;
  }

  [[nodiscard]] ErrorSource source_of(std::span<const DatumTarget> targets) const {
    std::vector<OrientedPoint> sites;
    for (const DatumTarget& target : targets) sites.push_back({target.point, target.normal});
    ErrorSource source = source_at(sites);
    source.covariance.diagonal().array() += square(sizes_.bias);
    return source;
  }

  [[nodiscard]] ErrorSource source_of(std::span<const std::uint32_t> faces) const {
    const MeasuredFace& first = inspection_.faces[faces.front()];
    const SurfaceEstimate& estimate = first.estimate.value();
    const std::vector<OrientedPoint> sites = sites_on(faces);
    const auto count = static_cast<double>(sites.size());
    ErrorSource source = source_at(sites);
    double area = 0;
    for (const std::uint32_t f : faces) area += part_.faces[f].area;
    source.weight = area / count;

    // A freeform face has one parameter: its mean offset.
    const bool is_freeform = estimate.surface.type == SurfaceType::freeform;
    Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(std::ssize(sites), parameter::count);
    SurfaceCovariance of_fit = estimate.covariance;
    if (is_freeform) {
      jacobian.col(parameter::shift_axis).setConstant(-1);
      of_fit(parameter::shift_axis, parameter::shift_axis) = square(first.deviation.uncertainty);
    } else {
      const SurfaceLinearisation linearisation(estimate.surface);
      for (Eigen::Index i = 0; i < jacobian.rows(); ++i) {
        SurfaceStep row;
        linearisation(sites[i].point, row);
        jacobian.row(i) = row;
      }
    }
    const SurfaceCovariance hessian = jacobian.transpose().lazyProduct(jacobian);
    const SurfaceStep scale = hessian.diagonal().cwiseMax(1e-30).cwiseSqrt().cwiseInverse();
    const SurfaceCovariance inverse =
        scale.asDiagonal() *
        SurfaceCovariance(pseudo_inverse(scale.asDiagonal() * hessian * scale.asDiagonal(), 1e-13)) *
        scale.asDiagonal();
    source.to_element = -inverse.lazyProduct(jacobian.transpose());
    const Eigen::MatrixXd modes = -count * jacobian.lazyProduct(source.to_element);
    source.covariance += square(bias_in_modes * sizes_.bias) * modes +
                         jacobian.lazyProduct(of_fit).eval().lazyProduct(jacobian.transpose());
    source.covariance.array() += square(sizes_.bias);
    // The datum is always too far out, so twice the uncertainty has to reach that and some more.
    constexpr double of_highest = 0.6;
    const double lift =
        estimate.surface.type == SurfaceType::plane ? of_highest * highest_ripple(area, wavelengths_) : 0;
    source.contact = square(sizes_.ripple) * (square(contact_in_modes) * modes.array() + square(lift));
    return source;
  }

  /// A least-squares fit of these sources takes up the motions of `before` that `after` no longer has.
  void take_up(const Freedom& before, const Freedom& after, std::span<ErrorSource> fitted) {
    MatrixN<6> fixed = MatrixN<6>::Identity();
    for (Eigen::Index k = 0; k < after.cols(); ++k)
      fixed -= Twist(after.col(k)) * Twist(after.col(k)).transpose();
    const Freedom taken = split_freedom(before, fixed, 0.5).first;
    if (taken.cols() == 0) return;
    MatrixN<6> hessian = MatrixN<6>::Zero();
    for (const ErrorSource& source : fitted)
      hessian += source.weight * source.by_twist.transpose().lazyProduct(source.by_twist);
    const MatrixN<6> inverse =
        taken * pseudo_inverse(taken.transpose() * SmallMatrix(hessian) * taken, 1e-6) * taken.transpose();
    const MatrixN<6> left = MatrixN<6>::Identity() - inverse * hessian;
    for (ErrorSource& source : sources_) {
      if (source.weight > 0) source.to_twist = left.lazyProduct(source.to_twist).eval();
    }
    for (ErrorSource& source : fitted) {
      if (source.weight > 0)
        source.to_twist -= source.weight * inverse.lazyProduct(source.by_twist.transpose());
    }
  }

  const PartModel& part_;
  const Inspection& inspection_;
  ErrorSizes sizes_;
  std::array<double, 2> wavelengths_;
  TwistFrame frame_;
  std::vector<ErrorSource> sources_;  ///< By group, and last the targets.
  std::vector<const ErrorSource*> datums_;
  MatrixN<6> of_twist_ = MatrixN<6>::Zero();
  Twist twist_by_scale_ = Twist::Zero();
};

}  // namespace

std::vector<MeasuredFace> with_all_errors(const PartModel& part, const Inspection& inspection,
                                          const AlignmentOptions& aligned_on, const ErrorSizes& sizes,
                                          const std::array<double, 2>& wavelengths) {
  ErrorBudget budget(part, inspection, sizes, wavelengths);
  budget.align(aligned_on);
  std::vector<MeasuredFace> faces = inspection.faces;
  std::map<std::uint32_t, SurfaceEstimate> by_group;
  for (std::uint32_t f = 0; f < faces.size(); ++f) {
    std::optional<SurfaceEstimate>& estimate = faces[f].estimate;
    if (!estimate) continue;
    const auto [shared, fresh] = by_group.try_emplace(part.faces[f].group, *estimate);
    if (fresh) shared->second.covariance = budget.covariance_of(f);
    estimate = shared->second;
    faces[f].deviation.uncertainty =
        std::sqrt(std::max(0.0, estimate->covariance(parameter::shift_axis, parameter::shift_axis)));
  }
  return faces;
}

}  // namespace twinfleet::inline inspection
