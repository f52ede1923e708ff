#include "metrology/surface/extracted_surface.hpp"

#include "core/random.hpp"
#include "support/support.hpp"

namespace twinfleet {
namespace {

constexpr double scan_sigma = 0.01;

/// A noisy scan of a square of 40 mm, with points about 0.3 mm apart.
ExtractedSurface scanned_square(const std::function<double(const Vector3&)>& height, std::uint64_t seed) {
  constexpr int across = 133;
  Random random(seed);
  FacePoints scanned{.spacing = 0.3, .noise = scan_sigma};
  for (int k = 0; k < across * across; ++k) {
    const auto [row, column] = std::div(k, across);
    const Vector3 place(0.3 * row + 0.05 * random.normal(), 0.3 * column + 0.05 * random.normal(), 0);
    scanned.heights.push_back(height(place) + scan_sigma * random.normal());
    scanned.points.emplace_back(place.x(), place.y(), scanned.heights.back());
  }
  Surface plane;
  std::tie(plane.type, plane.axis) = std::pair(SurfaceType::plane, Vector3::UnitZ());
  return {plane, Vector3::UnitX(), std::move(scanned)};
}

double worst_error(const ExtractedSurface& surface, const std::function<double(const Vector3&)>& height) {
  double worst = 0;
  for (const Vector3& point : surface.points().points)
    worst = std::max(worst, std::abs(surface.height_at(point) - height(point)));
  return worst;
}

TEST(ExtractedSurface, NoiseLeavesAPerfectFaceFlat) {
  const auto flat = [](const Vector3& /*place*/) { return 0.0; };
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    const ExtractedSurface surface = scanned_square(flat, seed);
    EXPECT_LT(worst_error(surface, flat), scan_sigma / 5) << seed;
    EXPECT_NEAR(surface.noise(), scan_sigma, scan_sigma / 10);
  }
}

TEST(ExtractedSurface, ABurrKeepsItsHeight) {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    const Vector3 top(10 + 1.7 * static_cast<double>(seed), 21, 0);
    const auto burr = [&](const Vector3& place) { return 0.12 * std::exp2(-(place - top).squaredNorm()); };
    EXPECT_NEAR(scanned_square(burr, seed).height_at(top), 0.12, 1.5 * scan_sigma) << seed;
  }
}

TEST(ExtractedSurface, AWaveBelowTheNoiseStillShows) {
  const auto wave = [](const Vector3& place) { return 0.008 * std::sin(place.x() / 2); };
  const ExtractedSurface surface = scanned_square(wave, 1);
  for (const double x : {3.14, 9.42, 15.71, 21.99})
    EXPECT_NEAR(surface.height_at({x, 20, 0}), wave({x, 20, 0}), 0.004);
}

}  // namespace
}  // namespace twinfleet
