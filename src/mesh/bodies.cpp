#include "mesh/bodies.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace twinfleet::inline mesh {

std::vector<Facets> separate_bodies(const Facets& facets) {
  struct Shell {
    std::vector<std::uint32_t> triangles;
    Box box;
    double volume = 0;
  };
  const std::vector<std::uint32_t> shell_of = shells_of(facets);
  std::map<std::uint32_t, Shell> shells;
  for (std::uint32_t t = 0; t < facets.triangles.size(); ++t) {
    const Triangle& corners = facets.triangles[t];
    Shell& shell = shells[shell_of[corners[0]]];
    shell.triangles.push_back(t);
    for (const std::uint32_t i : corners) shell.box.extend(facets.points[i].cast<double>());
    shell.volume += area_normal(facets.points, corners)
                        .dot(facets.points[corners[0]] - facets.points[shell_of[corners[0]]]);
  }
  for (auto& [first, cavity] : shells) {
    if (cavity.volume >= 0) continue;
    Shell* around = nullptr;
    for (auto& [other, shell] : shells) {
      if (shell.volume > -cavity.volume && shell.box.contains(cavity.box) &&
          (around == nullptr || shell.volume < around->volume))
        around = &shell;
    }
    if (around != nullptr)
      std::ranges::copy(std::exchange(cavity.triangles, {}), std::back_inserter(around->triangles));
  }
  // Shells share no point, so one table of new indices serves them all.
  std::vector<std::uint32_t> index(facets.points.size(), no_index);
  std::vector<Facets> bodies;
  for (const auto& [first, shell] : shells) {
    if (shell.triangles.empty()) continue;
    Facets& body = bodies.emplace_back();
    for (const std::uint32_t t : shell.triangles) {
      for (std::uint32_t& i : body.triangles.emplace_back(facets.triangles[t])) {
        if (index[i] == no_index) {
          index[i] = static_cast<std::uint32_t>(body.points.size());
          body.points.push_back(facets.points[i]);
        }
        i = index[i];
      }
    }
  }
  return bodies;
}

}  // namespace twinfleet::inline mesh
