#include "inspection/scanner_error.hpp"

#include <Eigen/Cholesky>
#include <numbers>

#include "core/random.hpp"
#include "geometry/gauss_newton.hpp"
#include "geometry/linear.hpp"

namespace twinfleet::inline inspection {
namespace {

using ModeRows = Eigen::Matrix<double, Eigen::Dynamic, 9>;
using TrialRow = Eigen::Matrix<float, 1, most_trials>;
enum DrawStream : std::uint32_t { ripple_stream = 1, noise_stream, face_stream };

/// With a mean square of exactly one in each row, which takes some of the chance out of so few trials.
template <class Matrix>
Matrix normal_rows(Eigen::Index rows, Random& random) {
  Matrix values(rows, most_trials);
  for (Eigen::Index row = 0; row < rows; ++row) {
    for (auto& value : values.row(row)) value = static_cast<typename Matrix::Scalar>(random.normal());
    values.row(row) *= static_cast<typename Matrix::Scalar>(std::sqrt(most_trials) / values.row(row).norm());
  }
  return values;
}

SampleDraws ripple_over(const SampledFace& face, const Chart& chart, const Scanner& scanner,
                        const Vector3& centre) {
  constexpr int waves = 12;
  const Eigen::Index count = std::ssize(face.samples);
  const double blur = face.layout.filter.is_stated() ? filter_sigma : 0;
  Eigen::MatrixX3f arms(count, 3);
  std::array<Eigen::MatrixX3f, 2> blurs{arms, arms};
  for (Eigen::Index i = 0; i < count; ++i) {
    const SamplePoint& sample = face.samples[i];
    const Vector3 around = chart.period() > 0 ? sample.normal.cross(face.nominal.surface.axis).normalized()
                                              : sample.normal.unitOrthogonal();
    arms.row(i) = (sample.point - centre).cast<float>();
    blurs[0].row(i) = (blur * chart.cutoffs().x() * around).cast<float>();
    blurs[1].row(i) = (blur * chart.cutoffs().y() * sample.normal.cross(around)).cast<float>();
  }
  // A large face's mean hangs on the few waves that run along its normal, so the waves are spread evenly: a
  // Kronecker sequence over direction and length.
  constexpr std::array<double, 3> strides{0.8191725133961645, 0.6710436067037893, 0.5497004779019703};
  Random random(ripple_stream);
  SampleDraws ripple(count, most_trials);
  for (int trial = 0; trial < most_trials; ++trial) {
    Eigen::ArrayXf sum = Eigen::ArrayXf::Zero(count);
    for (int k = trial * waves; k < (trial + 1) * waves; ++k) {
      const auto share = [&](int axis) { return std::fmod(0.5 + k * strides.at(axis), 1.0); };
      const double ring = std::sqrt(1 - square(share(0)));
      const double angle = 2 * std::numbers::pi * share(1);
      const double length = std::lerp(scanner.wavelengths[0], scanner.wavelengths[1], share(2));
      const Vector3f wave =
          (2 * std::numbers::pi / length * Vector3(ring * std::cos(angle), ring * std::sin(angle), share(0)))
              .cast<float>();
      const auto phase = static_cast<float>(random.uniform(0, 2 * std::numbers::pi));
      const auto along = [&](const Eigen::MatrixX3f& rows) {
        return rows.col(0).array() * wave.x() + rows.col(1).array() * wave.y() +
               rows.col(2).array() * wave.z();
      };
      sum +=
          (along(arms) + phase).sin() * (-0.5F * (along(blurs[0]).square() + along(blurs[1]).square())).exp();
    }
    ripple.col(trial) = sum * std::sqrt(2.0F / waves);
  }
  return ripple;
}

/// Independent values on a lattice, interpolated. They are alike over as much of the face as filtered noise
/// is.
SampleDraws noise_over(const SampledFace& face, const Chart& chart) {
  constexpr double lattice = 0.44;
  constexpr std::uint32_t pool_size = 2048;
  static const SampleDraws pool = [] {
    Random random(noise_stream);
    return normal_rows<SampleDraws>(pool_size, random);
  }();
  SampleDraws noise = SampleDraws::Zero(std::ssize(face.samples), most_trials);
  for (Eigen::Index i = 0; i < noise.rows(); ++i) {
    const Eigen::Array3d place = (chart(face.samples[i].point) - chart.bounds().min()) / lattice;
    double squares = 0;
    for (unsigned corner = 0; corner < 8; ++corner) {
      const Eigen::Array3d node =
          place.floor() + Eigen::Array3d(corner & 1U, (corner >> 1U) & 1U, corner >> 2U);
      const double weight = (1 - (place - node).abs()).prod();
      if (weight == 0) continue;
      const auto key = static_cast<std::uint64_t>(node.x() + 0x1p16 * node.y() + 0x1p32 * node.z());
      const std::uint32_t bits = Random(noise_stream, face.nominal.face + 1, key).bits();
      noise.row(i) += static_cast<float>(bits >> 31U != 0 ? weight : -weight) * pool.row(bits % pool_size);
      squares += square(weight);
    }
    noise.row(i) /= static_cast<float>(std::sqrt(squares));
  }
  return noise;
}

/// Splits heights into what the modes hold, and the detail.
class ModeSplitter {
 public:
  explicit ModeSplitter(ModeRows modes)
      : modes_(std::move(modes)),
        solver_(modes_.transpose().lazyProduct(modes_) +
                1e-9 * static_cast<double>(modes_.rows()) * MatrixN<9>::Identity()) {}

  [[nodiscard]] Eigen::VectorXd trend_of(const Eigen::VectorXd& heights) const {
    return modes_ * FormModes(solver_.solve(modes_.transpose().lazyProduct(heights)));
  }

 private:
  ModeRows modes_;
  Eigen::LLT<MatrixN<9>> solver_;
};

double mean_square(const Eigen::VectorXd& values) {
  return values.squaredNorm() / static_cast<double>(values.size());
}

/// How the least-squares element moves with each height.
Eigen::Matrix<float, parameter::count, Eigen::Dynamic> element_by_height(const Surface& element,
                                                                         std::span<const Vector3> feet,
                                                                         const Eigen::VectorXd& areas) {
  Eigen::Matrix<double, parameter::count, Eigen::Dynamic> weighted_jacobians(parameter::count, areas.size());
  if (element.type == SurfaceType::freeform) return weighted_jacobians.setZero().cast<float>();
  const SurfaceLinearisation linearisation(element);
  NormalEquations<parameter::count> equations;
  for (Eigen::Index i = 0; i < areas.size(); ++i) {
    SurfaceStep jacobian;
    linearisation(feet[i], jacobian);
    equations.add(jacobian, 0, areas[i]);
    weighted_jacobians.col(i) = areas[i] * jacobian;
  }
  const SurfaceStep scale = equations.hessian.diagonal().cwiseMax(1e-30).cwiseSqrt().cwiseInverse();
  const SurfaceCovariance inverse =
      pseudo_inverse(scale.asDiagonal() * equations.hessian * scale.asDiagonal(), 1e-13);
  return SurfaceCovariance(-(scale.asDiagonal() * inverse * scale.asDiagonal()))
      .lazyProduct(weighted_jacobians)
      .cast<float>();
}

/// The share of a mean square that is the face's own, where errors of up to `most` may be in it.
double own_share(double measured, double most) {
  return measured > most ? std::sqrt(1 - most / measured) : 0;
}

}  // namespace

FaceDraws draw_errors(const SampledFace& face, const Scanner& scanner, const Vector3& centre) {
  if (face.samples.empty()) return {};
  std::vector<Vector3> points;
  Eigen::VectorXd areas(face.samples.size());
  for (const SamplePoint& sample : face.samples) {
    areas[std::ssize(points)] = sample.area;
    points.push_back(sample.point);
  }
  const Surface& surface = face.nominal.surface;
  const Chart chart(surface, face.along, face.filter, points);
  FaceDraws draws{ripple_over(face, chart, scanner, centre), noise_over(face, chart),
                  ModeRows(points.size(), 9)};
  for (Eigen::Index i = 0; i < areas.size(); ++i) draws.modes.row(i) = chart.modes(chart(points[i]));
  // A bias offsets the face, and by half as much shifts, tilts and bends it.
  Random random(face_stream, face.nominal.face);
  draws.bias = normal_rows<Eigen::Matrix<float, 9, most_trials>>(9, random);
  draws.bias.bottomRows<8>() /= 2;
  draws.fit = normal_rows<Eigen::Matrix<double, parameter::count, most_trials>>(parameter::count, random);

  ModeRows of_element = draws.modes;
  of_element.rightCols(chart.period() > 0 ? 3 : is_flat(face.nominal) ? 6 : 0).setZero();
  if (surface.type == SurfaceType::cylinder) of_element.col(3).setZero();
  if (surface.type == SurfaceType::freeform) of_element.setZero();
  const ModeSplitter all(draws.modes);
  const ModeSplitter element(of_element);
  for (int trial = 0; trial < most_trials; ++trial) {
    const Eigen::VectorXd heights = draws.ripple.col(trial).cast<double>();
    const Eigen::VectorXd trend = all.trend_of(heights);
    draws.ripple_in_trend += mean_square(trend - element.trend_of(heights)) / most_trials;
    draws.ripple_in_detail += mean_square(heights - trend) / most_trials;
    const Eigen::VectorXd bent = draws.modes * draws.bias.col(trial).cast<double>();
    draws.bias_in_trend += mean_square(bent - element.trend_of(bent)) / most_trials;
  }
  return draws;
}

double waviness_of(const FaceDraws& draws, const FilteredFace& filtered, const Scanner& scanner) {
  if (filtered.seen < 0.5 || draws.ripple_in_detail < 0.2) return unknown;
  // A wave shows against the noise of the points under a third of it.
  const double hidden = filtered.grain / ((scanner.wavelengths[0] + scanner.wavelengths[1]) / 6);
  if (hidden > scanner.uncertainty) return unknown;
  const Eigen::VectorXd heights = filtered.heights.head(filtered.at_samples);
  const ModeSplitter splitter(draws.modes(std::span(filtered.samples).first(heights.size()), Eigen::all));
  return std::sqrt((mean_square(heights - splitter.trend_of(heights)) + square(hidden)) /
                   draws.ripple_in_detail);
}

ErrorSizes split_uncertainty(const Scanner& scanner, double waviness) {
  const double whole = scanner.uncertainty;
  if (!std::isnan(scanner.bias))
    return {std::sqrt(std::max(0.0, square(whole) - square(scanner.bias))), scanner.bias};
  if (std::isnan(waviness) || whole == 0) return {whole, whole};
  // One scan gives its waviness to within a quarter. Far more than the scanner's is the part's own, and tells
  // nothing.
  constexpr double leeway = 1.3;
  const double ripple = std::min(whole, leeway * waviness);
  const double hidden = std::clamp(2 * (waviness / whole - leeway), 0.0, 1.0);
  return {ripple, std::max(std::sqrt(square(whole) - square(ripple)), hidden * whole)};
}

FaceErrors errors_of(const SampledFace& face, const FaceDraws& draws, const FilteredFace& filtered,
                     const Surface& element, const SurfaceCovariance& covariance, const ErrorSizes& sizes) {
  const Eigen::Index count = filtered.leading;
  const Eigen::VectorXd heights = filtered.heights.head(count);
  const ModeRows modes = draws.modes(std::span(filtered.samples).first(count), Eigen::all);
  const Eigen::VectorXd trend = ModeSplitter(modes).trend_of(heights);
  const Eigen::VectorXd detail = heights - trend;
  // The allowances are for chance, which is greater among the few modes.
  const double noise = mean_square(filtered.noise);
  FaceErrors errors;
  errors.own_detail =
      own_share(mean_square(detail), 2 * (noise + square(sizes.ripple) * draws.ripple_in_detail));
  errors.truth = errors.own_detail * detail +
                 own_share(mean_square(trend), 4 * (noise * std::min(1.0, 20.0 / static_cast<double>(count)) +
                                                    square(sizes.ripple) * draws.ripple_in_trend +
                                                    square(sizes.bias) * draws.bias_in_trend)) *
                     trend;

  constexpr double nearly_all = 0.95;
  if (filtered.seen < nearly_all)
    errors.unseen_form = (heights.maxCoeff() - heights.minCoeff()) * (1 / filtered.seen - 1) / 2;

  Eigen::VectorXd areas(count);
  for (Eigen::Index i = 0; i < count; ++i) areas[i] = filtered.areas[i] * filtered.support[i];
  const auto by_height = element_by_height(element, filtered.feet, areas);
  Random random(face_stream, no_index);
  const TrialRow scales = static_cast<float>(sizes.scale) * normal_rows<TrialRow>(1, random);
  Eigen::Matrix<float, parameter::count, most_trials, Eigen::RowMajor> scattered;
  Eigen::Matrix<float, parameter::count, 10> by_mode;
  scattered.setZero();
  by_mode.setZero();
  Eigen::Matrix<float, 10, most_trials, Eigen::RowMajor> amounts;
  amounts << static_cast<float>(sizes.bias) * draws.bias, scales;
  errors.heights.resize(count, most_trials);
  for (Eigen::Index i = 0; i < count; ++i) {
    TrialRow row = static_cast<float>(sizes.ripple) * draws.ripple.row(filtered.samples[i]) +
                   static_cast<float>(filtered.noise[i]) * draws.noise.row(filtered.samples[i]);
    for (int k = 0; k < parameter::count; ++k) {
      if (by_height(k, i) != 0) scattered.row(k) += by_height(k, i) * row;
    }
    Eigen::Matrix<float, 1, 10> smooth;
    smooth << modes.row(i).cast<float>(),
        static_cast<float>(filtered.normals[i].dot(filtered.feet[i] - sizes.centre));
    for (int k = sizes.bias > 0 ? 0 : 9; k < 10; ++k) {
      if (smooth[k] != 0) row += smooth[k] * amounts.row(k);
    }
    by_mode += by_height.col(i) * smooth;
    // At a border the filter has one side only, and the trend is carried out to the sample.
    errors.heights.row(i) = row + static_cast<float>(0.2 * (1 - filtered.support[i]) * sizes.ripple) *
                                      draws.ripple.row(filtered.samples[i]);
  }
  errors.steps = (scattered + by_mode.lazyProduct(amounts)).cast<double>();

  // The fit's own covariance allows for residuals that are alike, whatever their cause. It counts where it
  // exceeds what noise and ripple have given. But it also takes the face's own form for an error, which that
  // is only as far as some of the face was not seen.
  const int leading = is_flat(face.nominal) ? parameter::shift_axis : parameter::radius;
  const double lacking =
      std::clamp(0.25 + 2 * (1 - filtered.seen), 0.25, 1.0) *
      own_share(covariance(leading, leading), scattered.row(leading).squaredNorm() / most_trials);
  if (lacking > 0) {
    const Eigensystem system = eigensystem(covariance);
    const SurfaceCovariance root = system.vectors * system.values.cwiseMax(0).cwiseSqrt().asDiagonal();
    errors.steps += lacking * root.lazyProduct(draws.fit);
  }
  return errors;
}

}  // namespace twinfleet::inline inspection
