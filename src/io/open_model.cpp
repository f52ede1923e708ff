#include "io/open_model.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include "cad/step_scene.hpp"
#include "core/text.hpp"
#include "io/design_file.hpp"
#include "mesh/distance.hpp"

namespace twinfleet::inline io {

SceneSource open_model(const Path& path, const SceneReading& reading) {
  SceneSource source;
  if (is_step_file(path)) {
    StepScene step = read_step_scene(path);
    source = source_of(std::move(step.scene));
    source.incomplete = std::move(step.incomplete);
    if (step.empty_parts > 0)
      source.warnings.push_back(counted(step.empty_parts, "part") + " with no surface left out");
  } else {
    source = open_scene(path, reading);
  }
  for (std::string& warning : source.warnings) warning = describe({.file = path, .cause = warning});
  return source;
}

void mark_as_moving(Scene& scene, std::span<const std::string> patterns, const Path& file) {
  const Texts paths = patterns.empty() ? Texts() : node_paths(scene);
  for (const std::string& pattern : patterns) {
    const auto fits = [&](const std::string& name) {
      return name == pattern || fnmatch(pattern.c_str(), name.c_str(), FNM_CASEFOLD) == 0;
    };
    bool found = false;
    for (std::size_t n = 0; n < paths.size(); ++n) {
      SceneNode& node = scene.nodes[n];
      if (fits(node.name) || fits(paths[n]) || (node.mesh != no_index && fits(scene.meshes[node.mesh].name)))
        found = node.moves = true;
    }
    if (found) continue;
    throw Error{{file, option("moving"), "no part is named " + quote(pattern),
                 paths.empty()
                     ? "Export it with its parts in the scene."
                     : fmt::format("Give a name or a path from its tree, such as {}.", quote(paths.back()))}};
  }
}

Texts failures_in(const SceneSource& source, const Path& path) {
  Texts failures;
  for (const IncompletePart& part : source.incomplete)
    failures.push_back(
        describe({.file = path, .cause = fmt::format("the part {} {}", quote(part.name), part.cause)}));
  return failures;
}

PlacedTriangles surface_in(const Path& path, const std::string& unit, std::uint64_t most_triangles,
                           Texts& warnings, Texts& failures) {
  const SceneSource source = open_model(path, {length_unit(unit).value()});
  warnings.insert(warnings.end(), source.warnings.begin(), source.warnings.end());
  std::ranges::copy(failures_in(source, path), std::back_inserter(failures));
  const std::vector<Instance> instances = instances_of(source.scene);
  std::uint64_t drawn = 0;
  for (const Instance& instance : instances) drawn += source.triangles[instance.mesh];
  if (drawn > most_triangles) {
    throw Error{{.file = path,
                 .cause = fmt::format("it draws {} triangles, and the memory here holds about {}", drawn,
                                      most_triangles),
                 .remedy = "Compare a part of it, or use a machine with more memory."}};
  }
  Scene scene = load_scene(source);
  for (SceneMesh& mesh : scene.meshes) {
    const Facets& facets = mesh.facets;
    mesh.facets = facets_where(facets, [&](std::uint32_t t) {
      return std::ranges::all_of(facets.triangles[t],
                                 [&](std::uint32_t point) { return facets.points[point].allFinite(); });
    });
  }
  PlacedTriangles surface;
  for (const Instance& instance : instances)
    add_placed(scene.meshes[instance.mesh].facets, instance.world_from_points, surface);
  if (surface.triangles.size() < drawn) {
    warnings.push_back(
        describe({.file = path,
                  .cause = fmt::format("left out: {} with a corner that is no number",
                                       counted(drawn - surface.triangles.size(), "triangle"))}));
  }
  if (!(area_of(surface) > 0))
    throw Error{
        {.file = path, .cause = "its triangles have no area", .remedy = "Export it as a mesh of surfaces."}};
  return surface;
}

}  // namespace twinfleet::inline io
