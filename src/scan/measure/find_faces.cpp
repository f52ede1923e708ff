#include <algorithm>

#include "core/parallel.hpp"
#include "core/statistics.hpp"
#include "metrology/robust_surface.hpp"
#include "scan/measure/labels.hpp"

namespace twinfleet::inline scan {
namespace {

constexpr std::size_t points_to_find = 600;
constexpr std::size_t least_to_find = 8;

struct GroupFit {
  BuiltFace built;
  double sigma = 0;
  bool suspect = false;
  std::size_t support = 0;
  std::vector<Vector3> probes{};  ///< A few points of the surface that was found.
};

GroupFit find_freeform(const Nominal& nominal, const PreparedScan& scan, std::uint32_t face,
                       std::span<const Vector3> points) {
  std::vector<double> deviations;
  for (const Vector3& point : thin_out(points, 200)) deviations.push_back(nominal.deviation(face, point));
  std::erase_if(deviations, [](double value) { return std::isnan(value); });
  if (deviations.size() < least_to_find) return {{.surface = {}, .known = false}};
  const Spread spread = robust_spread(deviations);
  return {{.surface = {}, .offset = spread.centre}, std::max(spread.sigma, noise_floor(scan, nominal.part))};
}

GroupFit find_group(const Nominal& nominal, const PreparedScan& scan, std::uint32_t group,
                    std::span<const std::uint32_t> members, const BuiltFace& before) {
  const Surface& ideal = nominal.part.faces[group].surface;
  GroupFit fit{{.surface = ideal, .known = false}};
  if (members.size() < least_to_find) return fit;
  const std::vector<Vector3> points = positions_of(scan, thin_out(members, points_to_find));
  if (ideal.type == SurfaceType::freeform) return find_freeform(nominal, scan, group, points);

  const RobustSurface robust =
      robust_surface(points, ideal, before.surface, noise_floor(scan, nominal.part), nominal.reach / 4);
  for (const Vector3& point : thin_out<Vector3>(points, 24)) {
    if (std::abs(signed_distance(robust.surface, point)) < 3 * robust.sigma) {
      fit.probes.push_back(project(robust.surface, point));
    }
  }
  fit.suspect = !resembles(robust.surface, ideal, fit.probes, nominal.reach);
  if (!fit.suspect) fit.built = {robust.surface};
  fit.sigma = robust.sigma;
  fit.support = members.size();
  return fit;
}

/// A hidden or narrow face can be given the points of a larger one beside it, and then fits them perfectly.
bool repeats(const Nominal& nominal, std::span<const GroupFit> fits, std::uint32_t group,
             std::uint32_t face) {
  constexpr double same_cosine = 0.99;      // Two fits of one surface agree within 8 degrees.
  constexpr double on_larger_sigmas = 1.5;  // A probe this near the larger face lies on it.
  const GroupFit& own = fits[group];
  const PartFace& other = nominal.part.faces[face];
  const GroupFit& larger = fits[other.group];
  if (larger.support <= own.support || !larger.built.known ||
      other.bounds.exteriorDistance(own.probes.front()) > nominal.reach) {
    return false;
  }
  const auto copies = std::ranges::count_if(own.probes, [&](const Vector3& probe) {
    const Foot foot = foot_on(larger.built.surface, probe);
    const double by_design =
        signed_distance(nominal.part.faces[group].surface, probe) - signed_distance(other.surface, probe);
    return std::abs(foot.distance) < on_larger_sigmas * larger.sigma &&
           foot.normal.dot(foot_on(own.built.surface, probe).normal) > same_cosine &&
           std::abs(by_design) > 6 * larger.sigma &&
           nominal.nearest_on(face, probe, std::abs(by_design) + nominal.reach / 4);
  });
  return 4 * static_cast<std::size_t>(copies) >= 3 * own.probes.size();
}

double usual_sigma_of(std::span<const GroupFit> fits, double noise) {
  std::vector<double> sigmas;
  for (const GroupFit& fit : fits) {
    if (fit.built.known) sigmas.insert(sigmas.end(), std::min(fit.support, points_to_find) / 20, fit.sigma);
  }
  return sigmas.empty() ? noise : median(sigmas);
}

}  // namespace

bool resembles(const Surface& surface, const Surface& nominal, std::span<const Vector3> points,
               double reach) {
  constexpr double most_turn = 0.35;  // rad, of the axis or a cone's angle: 20 degrees.
  const auto similar = [](double a, double b) { return a >= 0.5 * b && a <= 2 * b; };
  if (points.empty() || !similar(surface.radius2, nominal.radius2)) return false;
  if (nominal.type != SurfaceType::cone && !similar(surface.radius, nominal.radius)) return false;
  if (surface.axis.dot(nominal.axis) < std::cos(most_turn) ||
      std::abs(surface.angle - nominal.angle) > most_turn) {
    return false;
  }
  return 2 * static_cast<std::size_t>(std::ranges::count_if(
                 points, [&](const Vector3& p) { return std::abs(signed_distance(nominal, p)) < reach; })) >
         points.size();
}

FoundFaces find_faces(const Nominal& nominal, const PreparedScan& scan, std::span<const Label> labels,
                      const Buckets<std::uint32_t>& by_group, std::span<const BuiltFace> before) {
  constexpr double most_roughness = 0.05;  // Of a face's width. Rougher points are from several faces.
  const std::vector<PartFace>& faces = nominal.part.faces;
  std::vector<GroupFit> fits(faces.size());
  for_each_index(faces.size(), 1, [&](std::size_t g) {
    fits[g] = find_group(nominal, scan, static_cast<std::uint32_t>(g), points_to_fit(by_group[g], labels),
                         before[g]);
  });

  FoundFaces found;
  found.usual_sigma = usual_sigma_of(fits, scan.noise);
  std::vector<std::uint8_t> refused(faces.size());
  for_each_index(faces.size(), 16, [&](std::size_t g) {
    if (!fits[g].built.known || fits[g].probes.empty()) return;
    const bool mixed =
        fits[g].sigma > 3 * found.usual_sigma &&
        fits[g].sigma > most_roughness * scale_of_group(nominal.part, static_cast<std::uint32_t>(g));
    refused[g] = mixed ? 1 : 0;
    for (std::uint32_t f = 0; f < faces.size() && refused[g] == 0; ++f) {
      refused[g] = repeats(nominal, fits, static_cast<std::uint32_t>(g), f) ? 1 : 0;
    }
  });
  for (const PartFace& face : faces) {
    const GroupFit& fit = fits[face.group];
    const bool known = fit.built.known && refused[face.group] == 0;
    found.built.push_back(known ? fit.built : BuiltFace{.surface = face.surface, .known = false});
    found.sigmas.push_back(fit.sigma);
    found.suspect.push_back(fit.suspect || refused[face.group] != 0);
  }
  return found;
}

}  // namespace twinfleet::inline scan
