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
    throw Error{{file, "--moving", "no part is named " + quote(pattern),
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

ExitStatus report_failures(const Texts& failures, Console& console) {
  for (const std::string& failure : failures)
    console.error({.cause = failure, .remedy = std::string(export_whole_remedy)});
  return failures.empty() ? ExitStatus::done : ExitStatus::some_failed;
}

Table warnings_table(const Texts& warnings) {
  return {"warnings", {{"message", "", "What the user should know", warnings}}};
}

}  // namespace twinfleet
