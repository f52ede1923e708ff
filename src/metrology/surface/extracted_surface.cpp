#include "metrology/surface/extracted_surface.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numbers>

#include "core/random.hpp"
#include "geometry/gauss_newton.hpp"

namespace twinfleet::inline metrology {
namespace {

/// mm. Anything shorter is roughness, and no part of a size or a form.
constexpr double finest_cutoff = 0.25;
/// mm: about the rounding of a coordinate.
constexpr double least_noise = 2e-5;
constexpr std::size_t points_to_tell_noise = 200;
constexpr double spike_sigmas = 4.5;
/// A second smoothing leaves 0.8 of what the first left of a lone point, and 0.3 of the narrowest burr.
constexpr float spike_sharpness = 0.55F;
/// Noise reaches this chi-square in nine modes once in a hundred faces.
constexpr double trend_by_chance = 21.7;
/// By how much the estimate of the noise's variance may fall short.
constexpr double noise_leeway = 1.15;
/// Neighbouring nodes share their points.
constexpr double nodes_alike = 4;
/// A peak of this many sigmas carries on one that a longer band has found.
constexpr double following_sigmas = 3;
/// About so much of a peak's height in one band is left for the next.
constexpr double following_share = 0.7;
/// The share of a point's noise that may hide in the bands that were left out. The benchmark `measurands` set
/// it.
constexpr double hidden_share = 0.1;

/// What a band's nodes hold, first while the points are summed and then once they are judged.
enum Summed { weight_sum, square_sum, height_sum, alert_sum };
enum Judged { kept_height, kept_variance, kept_alert };

Chart chart_in_millimetres(const Surface& element, const Vector3& along, std::span<const Vector3> points) {
  const int round =
      std::max(1, static_cast<int>(std::lround(2 * std::numbers::pi * std::abs(element.radius))));
  return {element, along, {1, round}, points};
}

/// A node that is built from four numbers goes through memory, and stalls the processor. A sum of these does
/// not.
Lattice::Node lane(int place) { return Eigen::Vector4f::Unit(place).array(); }

/// Takes their local mean off two series of values.
void subtract_smoothed(Lattice lattice, std::span<const Vector3f> places, std::span<Eigen::Array2f> values) {
  const std::array lanes{lane(0), lane(1), lane(2)};
  for (std::size_t i = 0; i < places.size(); ++i) {
    const Lattice::Node sample = values[i][0] * lanes[0] + values[i][1] * lanes[1] + lanes[2];
    lattice.spread(places[i], [&](Lattice::Node& node, float weight) { node += weight * sample; });
  }
  for (Lattice::Node& node : lattice.nodes) node /= std::max(node[2], 1e-20F);
  for (std::size_t i = 0; i < places.size(); ++i) values[i] -= lattice.gather(places[i]).head<2>();
}

/// The variance that a band's nodes have all over the face, beyond that of noise and short of its peaks.
double variance_all_over(const Lattice& band, double noise, double peak) {
  double weights = 0;
  double squared_weights = 0;
  double scores = 0;
  double variances = 0;
  for (const Lattice::Node& node : band.nodes) {
    if (!(node[square_sum] > 0)) continue;
    const double score = square(node[height_sum] / noise) / node[square_sum];
    if (score > peak || node[alert_sum] > noise * std::sqrt(node[square_sum])) continue;
    weights += node[weight_sum];
    squared_weights += square(node[weight_sum]);
    scores += node[weight_sum] * score;
    variances += square(noise) * node[square_sum] / node[weight_sum];
  }
  if (weights == 0) return 0;
  const double chance = 4 * std::sqrt(2 * nodes_alike * squared_weights) / weights;
  return scores / weights > noise_leeway + chance ? (scores / weights - 1) * variances / weights : 0;
}

}  // namespace

ExtractedSurface::ExtractedSurface(const Surface& element, const Vector3& along, FacePoints scanned,
                                   Unfiltered /*tag*/)
    : points_(std::move(scanned)),
      chart_(chart_in_millimetres(element, along, thin_out<Vector3>(points_.points, 200))) {
  std::vector<Vector3> charted;
  charted.reserve(points_.points.size());
  Box bounds;
  for (const Vector3& point : points_.points) bounds.extend(charted.emplace_back(chart_(point)));
  if (chart_.period() > 0)
    std::tie(bounds.min().x(), bounds.max().x()) = std::pair(-0.5 * chart_.period(), 0.5 * chart_.period());
  low_ = bounds.min();
  sizes_ = bounds.sizes().cwiseProduct(chart_.cutoffs());
  cell_ = std::max({points_.spacing, finest_cutoff / cells_to_a_cutoff, Lattice::finest_cell(sizes_)});
  places_.reserve(charted.size());
  for (const Vector3& place : charted)
    places_.emplace_back((place - low_).cwiseProduct(chart_.cutoffs()).cast<float>());

  remove_spikes();
}

ExtractedSurface::ExtractedSurface(const Surface& element, const Vector3& along, FacePoints scanned)
    : ExtractedSurface(element, along, std::move(scanned), {}) {
  std::vector<float> left(points_.heights.begin(), points_.heights.end());
  std::vector<float> alerts(left.size());
  take_trend(left);
  for (int k = longest_band(); k >= 0; --k) take_band(k, left, alerts);
  // The finest band once more gives back most of what it took off a short wave.
  if (finest_detail_ == cell_) take_band(0, left, alerts);
  for (std::size_t i = 0; i < left.size(); ++i) points_.heights[i] -= left[i];
}

Vector3f ExtractedSurface::place_of(const Vector3& point) const {
  return (chart_(point) - low_).cwiseProduct(chart_.cutoffs()).cast<float>();
}

Vector3 ExtractedSurface::on_chart(const Vector3f& place) const {
  return low_ + place.cast<double>().cwiseQuotient(chart_.cutoffs());
}

/// It also finds the noise, from what smoothing leaves of the heights beside what it leaves of a known noise.
void ExtractedSurface::remove_spikes() {
  points_.least_noise = std::max(points_.least_noise, least_noise);
  points_.noise = std::max(points_.noise, points_.least_noise);
  if (places_.size() < points_to_tell_noise) return;
  static const std::vector<float> known_noise = [] {
    Random random(1);
    std::vector<float> values(65521);
    for (float& value : values) value = static_cast<float>(random.normal());
    return values;
  }();
  std::vector<Eigen::Array2f> once(places_.size());
  for (std::size_t i = 0; i < once.size(); ++i)
    once[i] = {static_cast<float>(points_.heights[i]), known_noise[i % known_noise.size()]};
  const Lattice finest(sizes_, chart_.period() > 0, cell_);
  subtract_smoothed(finest, places_, once);
  std::vector<Eigen::Array2f> twice = once;
  subtract_smoothed(finest, places_, twice);
  std::array<double, 2> sigmas{};
  for (int k = 0; k < 2; ++k) {
    std::vector<double> values;
    for (const Eigen::Array2f& both : thin_out<Eigen::Array2f>(twice, 20'000)) values.push_back(both[k]);
    sigmas.at(k) = robust_spread(std::move(values)).sigma;
  }
  if (sigmas[1] > 0) points_.noise = std::max(sigmas[0] / sigmas[1], points_.least_noise);

  std::size_t kept = 0;
  for (std::size_t i = 0; i < places_.size(); ++i) {
    if (std::abs(twice[i][0]) > spike_sigmas * sigmas[1] * points_.noise &&
        twice[i][0] / once[i][0] > spike_sharpness)
      continue;
    places_[kept] = places_[i];
    points_.points[kept] = points_.points[i];
    points_.heights[kept++] = points_.heights[i];
  }
  places_.resize(kept);
  points_.points.resize(kept);
  points_.heights.resize(kept);
}

void ExtractedSurface::take_trend(std::span<float> left) {
  // The modes are smooth, so the means over a coarse grid will do.
  const Eigen::Array3i counts = sizes_.z() > 0 ? Eigen::Array3i(12, 12, 12) : Eigen::Array3i(36, 24, 1);
  const Eigen::Array3f scale = counts.cast<float>() / (sizes_.array() * 1.001 + 1e-9).cast<float>();
  std::vector<VectorN<5>> cells(counts.prod(), VectorN<5>::Zero());
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const Eigen::Array3i at = (places_[i].array() * scale).cast<int>();
    cells[(at.z() * counts.y() + at.y()) * counts.x() + at.x()] +=
        VectorN<5>(places_[i].x(), places_[i].y(), places_[i].z(), left[i], 1);
  }
  NormalEquations<9> equations;
  double used = 0;
  for (const VectorN<5>& cell : cells) {
    if (cell[4] == 0) continue;
    equations.add(chart_.modes(on_chart((cell.head<3>() / cell[4]).cast<float>())), cell[3] / cell[4],
                  cell[4]);
    ++used;
  }
  // No mode is believed to be far larger than the form that shows.
  const double scatter = square(noise());
  const auto count = static_cast<double>(places_.size());
  const double form = std::max(equations.cost - scatter * used, scatter) / count;
  const MatrixN<9> inverse =
      (equations.hessian + (scatter / (9 * form) + 1e-9 * count) * MatrixN<9>::Identity())
          .llt()
          .solve(MatrixN<9>::Identity());
  trend_ = inverse.lazyProduct(equations.gradient);
  const double score = trend_.dot(equations.gradient) / scatter;
  trend_ *= score > trend_by_chance ? 1 - square(trend_by_chance / score) : 0;
  trend_covariance_ = scatter * inverse.lazyProduct(equations.hessian).eval().lazyProduct(inverse);
  for (std::size_t i = 0; i < places_.size() && score > trend_by_chance; ++i)
    left[i] -= static_cast<float>(trend_.dot(chart_.modes(on_chart(places_[i]))));
}

int ExtractedSurface::longest_band() const {
  return static_cast<int>(std::log2(std::max(sizes_.maxCoeff() / 3 / cell_, 2.0)));
}

Lattice ExtractedSurface::summed(double cell, std::span<const float> left,
                                 std::span<const float> alerts) const {
  Lattice band(sizes_, chart_.period() > 0, cell);
  const Lattice::Node one = lane(weight_sum);
  const Lattice::Node squared = lane(square_sum);
  const Lattice::Node height = lane(height_sum);
  const Lattice::Node alert = lane(alert_sum);
  const auto share_of = [&](std::size_t i) {
    return [squared, sample = Lattice::Node(one + left[i] * height + alerts[i] * alert)](
               float weight) -> Lattice::Node { return weight * (sample + weight * squared); };
  };
  band.spread_each(places_, points_.spacing, share_of);
  return band;
}

NoiseTexture ExtractedSurface::texture_of(const Surface& element, const Vector3& along, FacePoints scanned) {
  ExtractedSurface face(element, along, std::move(scanned), {});
  std::vector<float> left(face.points_.heights.begin(), face.points_.heights.end());
  const std::vector<float> none(left.size());
  face.take_trend(left);
  // Whatever is as long as the next band is taken for form.
  constexpr int spacings_of_form = 8;
  Lattice form = face.summed(spacings_of_form * face.cell_, left, none);
  for (Lattice::Node& node : form.nodes) node /= std::max(node[weight_sum], 1e-20F);
  for (std::size_t i = 0; i < left.size(); ++i) left[i] -= form.gather(face.places_[i])[height_sum];
  NoiseTexture texture;
  for (int k = 0; k < std::ssize(texture); ++k) {
    const Lattice band = face.summed(std::ldexp(face.cell_, k), left, none);
    const double whole = band.area_of_cell() / square(face.points_.spacing);
    std::vector<double> sizes;
    for (const Lattice::Node& node : band.nodes) {
      if (node[weight_sum] > whole / 2)
        sizes.push_back(std::abs(node[height_sum]) / std::sqrt(node[square_sum]));
    }
    texture.at(k) = std::fmax(1, square(sigma_per_mad * median(std::move(sizes)) / face.points_.noise));
  }
  return texture;
}

/// `alerts` are the heights of the last band's peaks, at each point.
void ExtractedSurface::take_band(int doublings, std::span<float> left, std::span<float> alerts) {
  const double cell = std::ldexp(cell_, doublings);
  Lattice band = summed(cell, left, alerts);
  if (doublings == 1) cover_ = band;
  const double noise = points_.noise * std::sqrt(points_.texture.at(std::min(doublings, 2)));
  // The highest of so many nodes of noise stays under this in all but one face of some hundreds.
  const double nodes = std::max(2.0, static_cast<double>(places_.size()) * square(points_.spacing / cell));
  const double peak = square(std::sqrt(2 * std::log(nodes + 30)) + 1);
  const double all_over = variance_all_over(band, noise, peak);
  bool kept = all_over > 0;
  for (Lattice::Node& node : band.nodes) {
    if (!(node[square_sum] > 0)) continue;
    const double height = node[height_sum] / node[weight_sum];
    const double variance = square(noise / node[weight_sum]) * node[square_sum];
    const double expected = square(following_share * node[alert_sum] / node[weight_sum]);
    const bool follows = expected > variance / 4;
    const bool is_peak = square(height) > (follows ? square(following_sigmas) : peak) * variance;

    const double own = is_peak ? square(height) : follows ? std::min(expected, square(2 * height)) : 0;
    const double gain = std::max(all_over, own) / (std::max(all_over, own) + variance);
    const double posterior_variance =
        std::max(gain * variance, follows ? variance * expected / (variance + expected) : 0);
    const bool goes_on = is_peak || (follows && square(height) > variance);
    // A smooth wave dies away from band to band much faster than a burr, and will go on doing so.
    const double fading = square(height) < expected ? square(height) / expected : 1;
    node =
        Eigen::Array4d(gain * height, posterior_variance, goes_on ? fading * gain * std::abs(height) : 0, 0)
            .cast<float>();
    kept = kept || is_peak || (follows && square(height) > square(following_sigmas - 1) * variance);
  }
  if (!kept) {
    std::ranges::fill(alerts, 0);
    return;
  }
  band.gather_each(places_, points_.spacing, [&](std::size_t i, const Lattice::Node& there) {
    left[i] -= there[kept_height];
    alerts[i] = there[kept_alert];
  });
  finest_detail_ = cell;
  bands_.push_back(std::move(band));
}

double ExtractedSurface::height_at(const Vector3& point) const {
  const Vector3f place = place_of(point);
  double height = trend_.dot(chart_.modes(on_chart(place)));
  for (const Lattice& band : bands_) height += band.gather(place)[kept_height];
  return height;
}

double ExtractedSurface::noise_at(const Vector3& point) const {
  // Between the nodes their noise averages to 0.55 of its variance, but the extreme is sought among more
  // places than a trial has.
  constexpr double gathered = 0.8;
  const Vector3f place = place_of(point);
  const FormModes modes = chart_.modes(on_chart(place));
  double variance = modes.dot(trend_covariance_.lazyProduct(modes)) + square(hidden_share * noise());
  for (const Lattice& band : bands_) variance += gathered * band.gather(place)[kept_variance];
  return std::sqrt(variance);
}

bool ExtractedSurface::covers(const Vector3& point) const {
  // At the last of the points, half of the weight is missing.
  constexpr double least_share = 0.35;
  const Lattice& counts = cover_.value();
  return counts.gather(place_of(point))[weight_sum] * square(points_.spacing) >
         least_share * counts.area_of_cell();
}

std::vector<double> ExtractedSurface::densities(std::span<const Vector3> points, double reach) const {
  // The spline reaches a cell and a half, once in spreading and again in gathering.
  const double cell = std::max(reach / 2, cell_);
  const auto stride = static_cast<std::size_t>(1 + square(cell / points_.spacing) / 20);
  Lattice counts(sizes_, chart_.period() > 0, cell);
  for (std::size_t i = 0; i < places_.size(); i += stride)
    counts.spread(places_[i], [](Lattice::Node& node, float weight) { node += weight; });
  const double usual = counts.area_of_cell() / square(points_.spacing) / static_cast<double>(stride);
  std::vector<double> shares;
  for (const Vector3& point : points) shares.push_back(counts.gather(place_of(point))[0] / usual);
  return shares;
}

}  // namespace twinfleet::inline metrology
