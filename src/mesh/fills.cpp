#include "mesh/fills.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"

namespace twinfleet::inline mesh {
namespace {

constexpr std::size_t roughness_probes = 3000;
/// Every so many points one is tried as the seed of a fill. A smaller patch does no harm.
constexpr std::size_t seed_stride = 5;
constexpr float quiet_seed = 0.12F;  // Of the usual roughness. Noise alone leaves 0.3 once in a thousand.
constexpr float quiet_fill = 0.3F;
constexpr float coarse_seed = 2.5F;  // Times the usual area of a point. Each level of an octree gives 4.
constexpr float coarse_fill = 1.6F;
constexpr double rough_fill = 1.5;  // Times the usual roughness. Thinning keeps large triangles flatter.

class FillFinder {
 public:
  FillFinder(const Mesh& mesh, const LocalSurface& surface) : points_(mesh.points), surface_(surface) {
    std::vector<double> residuals;
    std::vector<double> unexplained;
    std::vector<double> areas;
    for (std::size_t i = 0; i < points_.size(); i += 1 + points_.size() / roughness_probes) {
      if (surface.spacing[i] == 0) continue;
      areas.push_back(area_around(i));
      const Roughness own = roughness_at(points_, surface, i);
      if (own.on_crease) continue;
      residuals.push_back(roughness_around(i));
      unexplained.push_back(own.height == 0 ? 1 : std::abs(own.residual / own.height));
    }
    constexpr double most_filled = 0.35;        // Of the points.
    constexpr double least_unexplained = 0.25;  // Under this, the roughness is that of curves, not of noise.
    constexpr double rounding = 3e-7;           // Of the size: a few steps of a float.
    usual_area_ = static_cast<float>(median(areas));
    usual_roughness_ = static_cast<float>(quantile(residuals, most_filled));
    shows_noise_ = 4 * residuals.size() > areas.size() && median(unexplained) > least_unexplained &&
                   usual_roughness_ > rounding * bulk_bounds(points_, 0.01).sizes().norm();
  }

  [[nodiscard]] bool shows_noise() const { return shows_noise_; }

  [[nodiscard]] std::vector<std::uint32_t> quiet_points() const {
    if (!shows_noise_) return {};
    const auto is_quiet = [&](std::uint32_t i, float share) {
      // A fill either continues the curvature around it, or is stretched like a membrane.
      const Roughness own = roughness_at(points_, surface_, i);
      const float limit = share * usual_roughness_;
      return std::ranges::any_of(
          std::array{&Roughness::residual, &Roughness::height}, [&](float Roughness::*measure) {
            return std::abs(own.*measure) < 2 * limit && roughness_around(i, measure) < limit;
          });
    };

    const auto is_seed = [&](std::uint32_t i) {
      // Voxels, or few decimals, make a face along the axes exactly flat.
      return surface_.normals[i].cwiseAbs().maxCoeff() < 1 && is_quiet(i, quiet_seed) &&
             std::ranges::all_of(surface_.graph[i], [&](std::uint32_t j) { return is_quiet(j, quiet_fill); });
    };
    return grown(seeds_where(is_seed), [&](std::uint32_t i) { return is_quiet(i, quiet_fill); });
  }

  [[nodiscard]] std::vector<std::uint32_t> coarse_points() const {
    constexpr std::size_t least_seeds = 5;
    const std::vector<std::uint32_t> seeds = seeds_where([&](std::uint32_t i) {
      return square(surface_.spacing[i]) > coarse_fill * usual_area_ &&
             area_around(i) > coarse_seed * usual_area_ && is_coarse_all_round(i);
    });
    const std::vector<std::uint32_t> probes = thin_out<std::uint32_t>(seeds, roughness_probes);
    const auto rough = std::ranges::count_if(
        probes, [&](std::uint32_t i) { return roughness_around(i) > rough_fill * usual_roughness_; });
    constexpr double most_coarse = 0.1;  // Of the points. A thinned mesh has more.
    if (seeds.size() < least_seeds || 4 * rough < 3 * std::ssize(probes) ||
        static_cast<double>(seed_stride * seeds.size()) > most_coarse * static_cast<double>(points_.size()))
      return {};
    return grown(seeds, [&](std::uint32_t i) { return area_around(i) > coarse_fill * usual_area_; });
  }

  /// With so many rings of their neighbours.
  [[nodiscard]] std::vector<std::uint32_t> widened(std::vector<std::uint32_t> found, int rings) const {
    return grown(
        std::move(found), [](std::uint32_t /*point*/) { return true; }, rings);
  }

 private:
  [[nodiscard]] float area_around(std::size_t i) const {
    float sum = square(surface_.spacing[i]);
    for (const std::uint32_t j : surface_.graph[i]) sum += square(surface_.spacing[j]);
    return sum / static_cast<float>(surface_.graph[i].size() + 1);
  }

  /// A spike enlarges the triangles of its neighbours, and not those of theirs.
  [[nodiscard]] bool is_coarse_all_round(std::uint32_t i) const {
    constexpr double least_share = 0.8;
    double balance = 0;
    for (const std::uint32_t j : surface_.graph[i]) {
      for (const std::uint32_t k : surface_.graph[j])
        balance += (square(surface_.spacing[k]) > coarse_fill * usual_area_ ? 1 : 0) - least_share;
    }
    return balance > 0;
  }

  [[nodiscard]] float roughness_around(std::size_t i,
                                       float Roughness::*measure = &Roughness::residual) const {
    float sum = square(roughness_at(points_, surface_, i).*measure);
    for (const std::uint32_t j : surface_.graph[i])
      sum += square(roughness_at(points_, surface_, j).*measure);
    return std::sqrt(sum / static_cast<float>(surface_.graph[i].size() + 1));
  }

  template <class Test>
  [[nodiscard]] std::vector<std::uint32_t> seeds_where(const Test& test) const {
    using Seeds = std::vector<std::uint32_t>;
    const auto in_block = [&](std::size_t begin, std::size_t end) {
      Seeds found;
      for (auto i = static_cast<std::uint32_t>(begin); i < end; i += seed_stride) {
        if (surface_.spacing[i] > 0 && test(i)) found.push_back(i);
      }
      return found;
    };
    Seeds seeds;
    for (const Seeds& some : map_blocks<Seeds>(points_.size(), point_block, in_block))
      seeds.insert(seeds.end(), some.begin(), some.end());
    return seeds;
  }

  template <class Test>
  [[nodiscard]] std::vector<std::uint32_t> grown(std::vector<std::uint32_t> found, const Test& belongs,
                                                 int rings = INT32_MAX) const {
    std::vector<bool> tried(found.empty() ? 0 : points_.size());
    for (const std::uint32_t i : found) tried[i] = true;
    for (std::size_t next = 0; next < found.size() && rings > 0; --rings) {
      for (const std::size_t last = found.size(); next < last; ++next) {
        for (const std::uint32_t j : surface_.graph[found[next]]) {
          if (!tried[j] && surface_.spacing[j] > 0 && belongs(j)) found.push_back(j);
          tried[j] = true;
        }
      }
    }
    return found;
  }

  std::span<const Vector3f> points_;
  const LocalSurface& surface_;
  float usual_area_ = 0;
  float usual_roughness_ = 0;
  bool shows_noise_ = false;
};

}  // namespace

void take_fills(const Mesh& mesh, bool may_be_thinned, LocalSurface& surface, ScanTraits& traits) {
  // Each test looks two rings out, and so stops short of a fill's border; smoothing blurs that further.
  constexpr int border_rings = 4;
  const FillFinder finder(mesh, surface);
  std::vector<std::uint32_t> found;
  // What thinning leaves of a flat face is quiet too.
  if (!may_be_thinned) found = finder.quiet_points();
  traits.may_hide_fills = !finder.shows_noise();
  if (traits.is_closed) {
    const std::vector<std::uint32_t> coarse = finder.coarse_points();
    traits.fills_are_blended = !coarse.empty();
    found.insert(found.end(), coarse.begin(), coarse.end());
  }
  for (const std::uint32_t i : finder.widened(std::move(found), border_rings)) {
    traits.fills.push_back(mesh.position(i));
    traits.filled_area += square(std::exchange(surface.spacing[i], 0));
  }
}

}  // namespace twinfleet::inline mesh
