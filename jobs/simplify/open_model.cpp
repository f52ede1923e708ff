#include "simplify/open_model.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include "cad/step_scene.hpp"
#include "core/text.hpp"
#include "design_file.hpp"

namespace twinfleet {

SceneSource open_model(const Path& path, const SceneReading& reading) {
  SceneSource source;
  if (is_step_file(path)) {
    StepScene step = read_step_scene(path);
    source = source_of(std::move(step.scene));
    if (step.unmeshed_faces > 0)
      source.warnings.push_back(counted(step.unmeshed_faces, "face") +
                                " could not be meshed, which leaves holes");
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
    throw Error{{file, "--moving", "no part is named " + quote(pattern),
                 paths.empty()
                     ? "Export it with its parts in the scene."
                     : fmt::format("Give a name or a path from its tree, such as {}.", quote(paths.back()))}};
  }
}

Table warnings_table(const Texts& warnings) {
  return {"warnings", {{"message", "", "What the user should know", warnings}}};
}

}  // namespace twinfleet
