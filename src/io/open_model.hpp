#pragma once

#include "core/table.hpp"
#include "formats/file_formats.hpp"
#include "formats/scene/scene_file.hpp"

namespace twinfleet::inline io {

/// `open_scene`, and STEP too. Its warnings name the file. Throws Error.
[[nodiscard]] SceneSource open_model(const Path& path, const SceneReading& reading);

/// Throws Error for a pattern that fits no node's name or path, and no mesh's name.
void mark_as_moving(Scene& scene, std::span<const std::string> patterns, const Path& file);

constexpr std::string_view export_whole_remedy = "Export the model again as one file, with exact solids.";

/// Its incomplete parts, in words.
[[nodiscard]] Texts failures_in(const SceneSource& source, const Path& path);

/// All of its instances as one surface. Throws Error, also if it draws more than `most_triangles`.
[[nodiscard]] PlacedTriangles surface_in(const Path& path, const std::string& unit,
                                         std::uint64_t most_triangles, Texts& warnings, Texts& failures);

/// The names of those that it reads, for a sentence.
[[nodiscard]] inline std::string model_formats() { return format_names(FormatUse::read_model, "STEP"); }

}  // namespace twinfleet::inline io
