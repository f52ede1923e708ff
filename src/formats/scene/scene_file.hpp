#pragma once

#include <set>

#include "core/spool.hpp"
#include "core/units.hpp"
#include "model/scene.hpp"

namespace twinfleet {

using PieceSink = std::function<void(std::uint32_t mesh, const Facets& piece)>;

/// An open model file. Its tree and materials are in memory; its triangles need not be.
struct SceneSource {
  Scene scene{};
  std::vector<std::uint64_t> triangles{};  ///< For each mesh.
  bool has_uvs = false;
  std::vector<std::string> warnings{};  ///< What the file holds that is left out.
  /// Hands over every triangle, in small pieces that are not welded. It may be called again. Throws Error.
  std::function<void(const PieceSink&)> stream{};
};

struct SceneReading {
  LengthUnit unit = length_units[0];  ///< For the formats that state none.
  SpoolLimit spool{};
};

/// STL, PLY, OBJ, OFF, glTF or GLB, by the extension. Throws Error.
[[nodiscard]] SceneSource open_scene(const Path& path, const SceneReading& reading);

/// A scene that is in memory already, as a source.
[[nodiscard]] SceneSource source_of(Scene scene);

[[nodiscard]] Scene load_scene(const SceneSource& source);

struct SceneWriting {
  double crease = 30 * degree;  ///< Normals are not averaged across a sharper fold.
  SpoolLimit spool{};
};

/// What a game engine would do with a scene.
struct DrawCost {
  std::uint64_t triangles = 0;
  std::uint64_t calls = 0;   ///< One for each material of each instance.
  std::uint64_t stored = 0;  ///< Triangles, with each mesh counted once.
};

/// Adds up a scene's cost from its pieces.
class DrawCounter {
 public:
  explicit DrawCounter(const Scene& scene) : uses_(uses_of(scene)), materials_(uses_.size()) {}
  void add(std::uint32_t mesh, const Facets& piece);
  [[nodiscard]] const DrawCost& cost() const { return cost_; }

 private:
  std::vector<MeshUse> uses_;
  std::vector<std::set<std::uint32_t>> materials_;
  DrawCost cost_;
};

/// Throws Error unless the extension is one that `write_scene` knows.
void check_scene_output(const Path& path);

/// STL, PLY, OBJ, glTF or GLB, by the extension. The first three hold every instance in full. Throws Error.
void write_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing = {});

}  // namespace twinfleet
