#include "metrology/surface/refine_face.hpp"

#include <algorithm>

namespace twinfleet::inline metrology {
namespace {

constexpr double most_fine_samples = 400'000;
/// Of the peaks, and of the dips.
constexpr std::size_t most_leading = 8;
/// mm by which a peak must pass its sample to be worth keeping.
constexpr double least_prominence = 2e-4;

struct Peak {
  std::uint32_t sample;
  Vector3 foot;
  Vector3 normal;
  double height;
};

class Refiner {
 public:
  Refiner(const SampledFace& face, const Surface& element, double pitch,
          const std::function<bool(const Vector3&)>& covers, FilteredFace& filtered)
      : face_(face), element_(element), covers_(covers), filtered_(filtered) {
    Vector2 longest = Vector2::Zero();
    for (const SamplePoint& sample : face.samples)
      longest = longest.cwiseMax(Vector2(sample.next_column.norm(), sample.next_row.norm()));
    pitch = std::max(
        pitch, std::sqrt(longest.prod() * static_cast<double>(filtered.at_samples) / most_fine_samples));
    halves_ = ((longest.array() / pitch - 1) / 2).ceil().max(0).cast<int>();
    if (!covers) find_inner_samples();
  }

  void refine() {
    if (halves_.isZero()) return;
    HeightGrid& fine = filtered_.fine;
    fine.columns.resize(face_.columns * (2 * halves_.x() + 1));
    fine.rows.resize(face_.rows * (2 * halves_.y() + 1));
    for (Eigen::Index i = 0; i < filtered_.at_samples; ++i) refine_sample(i);
    fine.heights = Eigen::Map<Eigen::VectorXd>(heights_.data(), std::ssize(heights_));

    std::vector<Peak> all;
    for (const int side : {0, 1}) {
      const double sign = side == 0 ? 1 : -1;
      std::vector<Peak>& peaks = peaks_.at(side);
      std::ranges::stable_sort(peaks, {}, [&](const Peak& peak) { return -sign * peak.height; });
      const auto rest = peaks.begin() + static_cast<std::ptrdiff_t>(std::min(peaks.size(), most_leading));
      for (auto peak = peaks.begin(); peak != rest; ++peak) all.insert(all.begin(), climbed(*peak, sign));
      filtered_.leading += rest - peaks.begin();
      all.insert(all.end(), rest, peaks.end());
    }
    filtered_.heights.conservativeResize(filtered_.at_samples + std::ssize(all));
    for (const Peak& peak : all) {
      filtered_.heights[std::ssize(filtered_.samples)] = peak.height;
      filtered_.samples.push_back(peak.sample);
      filtered_.feet.push_back(peak.foot);
      filtered_.normals.push_back(peak.normal);
      filtered_.areas.push_back(0);
    }
  }

 private:
  /// By their areas: those on a border have less.
  void find_inner_samples() {
    std::vector<double> most(face_.rows + 1);
    for (const SamplePoint& sample : face_.samples) {
      double& of_row = most[std::min(sample.row, face_.rows)];
      of_row = std::max(of_row, sample.area);
    }
    for (const SamplePoint& sample : face_.samples)
      inner_.push_back(sample.row > 0 && sample.row != no_index && sample.row + 1 < face_.rows &&
                       sample.area > 0.9 * most[sample.row]);
  }

  /// The place so many fine steps from another.
  [[nodiscard]] Peak beside(const Peak& from, const Vector2& steps) const {
    const SamplePoint& sample = face_.samples[from.sample];
    const Vector2 shares = steps.array() / (2 * halves_ + 1).cast<double>();
    Peak next{from.sample, from.foot + shares.x() * sample.next_column + shares.y() * sample.next_row,
              from.normal, 0};
    if (element_.type == SurfaceType::freeform) return next;
    const Foot foot = foot_on(element_, next.foot);
    return {from.sample, next.foot - foot.distance * foot.normal, foot.normal, 0};
  }

  [[nodiscard]] bool counts(const Peak& place) const {
    const auto holds_it = [&](const AreaOnSurface& area) {
      return area.area().shape == Area::Shape::line || area.contains(place.foot + to_design_[place.sample]);
    };
    return (covers_ ? covers_(place.foot) : inner_[place.sample]) &&
           (face_.areas.empty() || std::ranges::any_of(face_.areas, holds_it));
  }

  void refine_sample(Eigen::Index i) {
    const Peak own{filtered_.samples[i], filtered_.feet[i], filtered_.normals[i], filtered_.heights[i]};
    const SamplePoint& sample = face_.samples[own.sample];
    to_design_.resize(own.sample + 1);
    to_design_.back() = sample.point - own.foot;
    const bool on_line = sample.next_row.isZero();
    const int along = sample.next_column.isZero() ? 0 : halves_.x();
    std::array<Peak, 2> extremes{own, own};
    HeightGrid& fine = filtered_.fine;
    for (int v = on_line ? 0 : -halves_.y(); v <= (on_line ? 0 : halves_.y()); ++v) {
      for (int u = -along; u <= along; ++u) {
        Peak place = beside(own, Vector2(u, v));
        // A ring at the end of a face has no points, and must be whole all the same.
        const bool on_own_ring = v == 0 && (u == 0 || (face_.has_rings() && sample.row != no_index));
        if (!on_own_ring && !counts(place)) continue;
        place.height = filtered_.height_at(place.foot);
        if (place.height > extremes[0].height) extremes[0] = place;
        if (place.height < extremes[1].height) extremes[1] = place;
        if (sample.row != no_index)
          fine.rows[sample.row * (2 * halves_.y() + 1) + halves_.y() + v].push_back(std::ssize(heights_));
        if (sample.column != no_index)
          fine.columns[sample.column * (2 * halves_.x() + 1) + halves_.x() + (on_line ? 0 : u)].push_back(
              std::ssize(heights_));
        fine.samples.push_back(own.sample);
        fine.feet.push_back(place.foot);
        fine.normals.push_back(place.normal);
        heights_.push_back(place.height);
      }
    }
    for (std::size_t side = 0; side < 2; ++side) {
      if (std::abs(extremes.at(side).height - own.height) > least_prominence)
        peaks_.at(side).push_back(extremes.at(side));
    }
  }

  /// The top lies between the fine samples too.
  [[nodiscard]] Peak climbed(Peak peak, double sign) const {
    for (const double step : {0.4, 0.15}) {
      const Peak from = peak;
      for (int k = 0; k < 9; ++k) {
        Peak next = beside(from, step * (Eigen::Array2i(k / 3, k % 3) - 1).cast<double>());
        if (!counts(next)) continue;
        next.height = filtered_.height_at(next.foot);
        if (sign * next.height > sign * peak.height) peak = next;
      }
    }
    return peak;
  }

  const SampledFace& face_;
  const Surface& element_;
  const std::function<bool(const Vector3&)>& covers_;
  FilteredFace& filtered_;
  Eigen::Array2i halves_;  ///< Fine steps to either side of a sample, along its row and across it.
  std::vector<bool> inner_;
  std::vector<Vector3> to_design_;  ///< From each sample's foot.
  std::vector<double> heights_;
  std::array<std::vector<Peak>, 2> peaks_;
};

}  // namespace

void refine_face(const SampledFace& face, const Surface& element, double pitch,
                 const std::function<bool(const Vector3&)>& covers, FilteredFace& filtered) {
  if (filtered.at_samples > 0 && std::isfinite(pitch))
    Refiner(face, element, pitch, covers, filtered).refine();
}

}  // namespace twinfleet::inline metrology
