#pragma once

#include "core/table.hpp"
#include "formats/scene/scene_file.hpp"

namespace twinfleet {

/// `open_scene`, and STEP too. Its warnings name the file. Throws Error.
[[nodiscard]] SceneSource open_model(const Path& path, const SceneReading& reading);

/// Throws Error for a pattern that fits no node's name or path, and no mesh's name.
void mark_as_moving(Scene& scene, std::span<const std::string> patterns, const Path& file);

[[nodiscard]] Table warnings_table(const Texts& warnings);

}  // namespace twinfleet
