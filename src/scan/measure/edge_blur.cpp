#include "scan/measure/edge_blur.hpp"

#include "core/parallel.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t blur_probes = 30'000;
constexpr std::size_t least_in_a_ring = 20;
constexpr double ring_quantile = 0.75;   // Sharp edges are blurred most, and may be the fewer.
constexpr double ring_of_noise = 1.15;   // That quantile of pure noise, in standard deviations.
constexpr double steepest_blur = 0.5;    // Its height over its distance from the crease.
constexpr double least_scatter = 0.004;  // mm. Smoothing hides the noise, and so little blur does no harm.
constexpr double blurred_ring = 1.5;     // Times the rings beyond the blur.
constexpr double useless_ring = 4;

/// For rings of this width along the creases: how far their points lie off their faces, in those faces'
/// scatter.
std::vector<double> misfit_by_ring(const Nominal& nominal, const PreparedScan& scan, const FoundFaces& found,
                                   const BuiltEdges& edges, double width, std::size_t count) {
  const std::size_t stride = 1 + scan.size() / blur_probes;
  std::vector<std::pair<std::size_t, double>> misfits(scan.size() / stride, {count, HUGE_VAL});
  for_blocks(misfits.size(), 2048, [&](std::size_t begin, std::size_t end) {
    std::vector<BorderSide> sides;
    for (std::size_t k = begin; k < end; ++k) {
      const Vector3 point = scan.position(k * stride);
      edges.sides_near(point, sides);
      for (const BorderSide& side : sides) {
        const BuiltFace& built = found.built[side.face];
        const double ring = std::sqrt(side.to_crease) / width;
        // A narrow face is blurred all over, and its surface was found with the blur.
        if (!built.known || side.inwards < 0 || ring >= static_cast<double>(count) ||
            nominal.part.faces[side.face].width < static_cast<double>(count) * width)
          continue;
        const double height = built.surface.type == SurfaceType::freeform
                                  ? nominal.deviation(side.face, point) - built.offset
                                  : signed_distance(built.surface, point);
        // The far side of a thin wall, or the floor of a step, is as near to the crease and is another face.
        if (ring >= 2 && std::abs(height) > steepest_blur * ring * width) continue;
        if (const double misfit = std::abs(height) / std::max(found.sigmas[side.face], least_scatter);
            misfit < misfits[k].second)
          misfits[k] = {static_cast<std::size_t>(ring), misfit};
      }
    }
  });
  std::vector<std::vector<double>> rings(count + 1);
  for (const auto& [ring, misfit] : misfits) rings[ring].push_back(misfit);
  rings.pop_back();
  std::vector<double> usual;
  for (std::vector<double>& ring : rings)
    usual.push_back(ring.size() < least_in_a_ring ? unknown : quantile(std::move(ring), ring_quantile));
  return usual;
}

}  // namespace

EdgeBlur edge_blur_of(const Nominal& nominal, const PreparedScan& scan, const FoundFaces& found,
                      const Buckets<FaceAtPoint>& faces_at, const BuiltEdges& near) {
  constexpr double widest_in_spacings = 7;
  constexpr double widest_of_optics = 0.7;  // mm. Their blur stays, however close the points are.
  constexpr double widest_share = 0.03;     // Of the part's size.
  constexpr std::size_t ring_count = 14;
  const double spacing = scan.typical_spacing;
  const std::vector<double> nearest = misfit_by_ring(nominal, scan, found, near, spacing / 2, 3);
  if (!(std::fmax(nearest[1], nearest[2]) > blurred_ring * ring_of_noise)) return {};

  const double widest =
      std::min(std::max({widest_in_spacings * spacing, widest_of_optics, scan.traits.line_pitch}),
               widest_share * nominal.part.size);
  const double width = widest / ring_count;
  const BuiltEdges wide(nominal.part, faces_at, found.built, widest, nominal.reach);
  const std::vector<double> rings = misfit_by_ring(nominal, scan, found, wide, width, ring_count);
  // Errors of form are greatest at the borders too, but die away slowly.
  const double beyond = std::fmax(ring_of_noise, std::fmin(rings[ring_count - 1], rings[ring_count - 2]));
  const auto reach_of = [&](double ratio) {
    std::size_t blurred = 0;
    for (std::size_t k = 0; k < ring_count && !(rings[k] <= ratio * beyond); ++k)
      blurred = std::isnan(rings[k]) ? blurred : k + 1;
    return static_cast<double>(blurred) * width;
  };
  // The next ring still holds some of it, under the noise.
  const double at_all = reach_of(blurred_ring);
  return {reach_of(useless_ring), at_all == 0 ? 0 : at_all + width};
}

}  // namespace twinfleet::inline scan
