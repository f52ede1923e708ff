#pragma once

#include <set>

#include "core/spool.hpp"
#include "core/units.hpp"
#include "model/scene.hpp"

namespace twinfleet::inline formats {

using PieceSink = std::function<void(std::uint32_t mesh, const Facets& piece)>;

/// An open model file. Its tree and materials are in memory; its triangles need not be.
struct SceneSource {
  Scene scene{};
  std::vector<std::uint64_t> triangles{};  ///< For each mesh.
  bool has_uvs = false;
  std::vector<std::string> warnings{};  ///< What the file holds that is left out.
  std::vector<IncompletePart> incomplete{};
  /// Hands over every triangle, in small pieces that are not welded. It may be called again. Throws Error.
  std::function<void(const PieceSink&)> stream{};
};

struct SceneReading {
  LengthUnit unit = length_units[0];  ///< For the formats that state none.
  SpoolLimit spool{};
};

/// One of the formats in file_formats.cpp, by the suffix. Throws Error.
[[nodiscard]] SceneSource open_scene(const Path& path, const SceneReading& reading);

/// The file, and those beside it that it draws on. What is wrong with it is left for `open_scene` to say.
[[nodiscard]] std::vector<Path> files_of_model(const Path& path);

/// A scene that is in memory already, as a source.
[[nodiscard]] SceneSource source_of(Scene scene);

[[nodiscard]] Scene load_scene(const SceneSource& source);

struct SceneWriting {
  double crease = 30 * degree;  ///< Normals are not averaged across a sharper fold.
  SpoolLimit spool{};
};

/// Throws Error unless the extension is one that `write_scene` knows.
void check_scene_output(const Path& path);

/// By the suffix. A format with no tree holds every instance in full. Throws Error.
void write_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing = {});

/// The file, and the buffer or the materials that `write_scene` puts beside it.
[[nodiscard]] std::vector<Path> files_written_for(const Path& path);

}  // namespace twinfleet::inline formats
