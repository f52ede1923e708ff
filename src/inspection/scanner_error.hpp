#pragma once

#include <array>

#include "metrology/surface/filter_face.hpp"
#include "model/measured_face.hpp"

namespace twinfleet::inline inspection {

// What the scanner may have done to a face, drawn many times over: see docs/verdicts.md.

constexpr int most_trials = 96;
constexpr int few_trials = 32;

struct Scanner {
  double uncertainty = unknown;  ///< Standard, mm: its smooth error at a point.
  double bias = unknown;  ///< The part of that which a whole face shares. If not given, each scan tells.
  std::array<double, 2> wavelengths{5, 50};  ///< mm, of the rest.
  double edge_band = unknown;  ///< mm beside each edge that it blurs. If not given, each scan tells.
};

/// A row for each sample, and a column for each trial.
using SampleDraws = Eigen::Matrix<float, Eigen::Dynamic, most_trials, Eigen::RowMajor>;

/// Errors of unit size, after the filter. They are the same for every scan.
struct FaceDraws {
  SampleDraws ripple{};  ///< Waves that run through the whole part.
  SampleDraws noise{};
  Eigen::Matrix<double, Eigen::Dynamic, 9> modes{};
  Eigen::Matrix<float, 9, most_trials> bias{};                 ///< Of each mode.
  Eigen::Matrix<double, parameter::count, most_trials> fit{};  ///< Of each parameter.
  double ripple_in_trend = 0;  ///< The mean square that the ripple leaves in the modes, beside the element.
  double bias_in_trend = 0;
  double ripple_in_detail = 0;
};

[[nodiscard]] FaceDraws draw_errors(const SampledFace& face, const Scanner& scanner, const Vector3& centre);

/// The amplitude of the ripple that would explain a face's detail, mm; `unknown` if the face is too small, or
/// too noisy, to show one of the scanner's size.
[[nodiscard]] double waviness_of(const FaceDraws& draws, const FilteredFace& filtered,
                                 const Scanner& scanner);

/// Standard uncertainties for one scan, mm.
struct ErrorSizes {
  double ripple = 0;
  double bias = 0;
  double scale = 0;  ///< For each millimetre from `centre`.
  Vector3 centre = Vector3::Zero();
};

/// The scanner's uncertainty is ripple as far as the part's usual `waviness` shows it, and otherwise bias.
[[nodiscard]] ErrorSizes split_uncertainty(const Scanner& scanner, double waviness);

/// One scan's face in each trial.
struct FaceErrors {
  Eigen::VectorXd truth{};  ///< Its heights, without what the scanner's errors would explain.
  double own_detail = 0;    ///< The share of their detail that is left.
  double unseen_form = 0;   ///< mm, standard: what the part of it that was not seen may do to a datum.
  Eigen::Matrix<float, Eigen::Dynamic, most_trials> heights{};  ///< To add to those.
  /// Of its element. A witness has no errors drawn, and may still be where a measured face ends.
  Eigen::Matrix<double, parameter::count, most_trials> steps = decltype(steps)::Zero();
};

[[nodiscard]] FaceErrors errors_of(const SampledFace& face, const FaceDraws& draws,
                                   const FilteredFace& filtered, const Surface& element,
                                   const SurfaceCovariance& covariance, const ErrorSizes& sizes);

}  // namespace twinfleet::inline inspection
