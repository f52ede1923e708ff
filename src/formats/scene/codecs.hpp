#pragma once

#include <memory>

#include "core/files.hpp"
#include "formats/scene/scene_file.hpp"
#include "formats/shape_sink.hpp"
#include "mesh/crease_normals.hpp"

// Inside formats/ only.
namespace twinfleet::inline formats {

constexpr std::size_t piece_triangles = 1U << 16U;

[[nodiscard]] SceneSource open_polygon_file(const Path& path, const MappedFile& file,
                                            const SceneReading& reading,
                                            const std::function<void(ShapeSink&)>& parse);
[[nodiscard]] SceneSource open_binary_stl(const Path& path, const std::shared_ptr<MappedFile>& file,
                                          const SceneReading& reading);
[[nodiscard]] SceneSource open_gltf(const Path& path, const std::shared_ptr<MappedFile>& file,
                                    const SceneReading& reading);

[[nodiscard]] std::vector<Path> files_named_in_obj(const Path& path);
[[nodiscard]] std::vector<Path> files_named_in_gltf(const Path& path);
/// The material files or the images that the start of an OBJ, MTL or PLY file names.
[[nodiscard]] std::vector<Path> materials_named_in(const Path& path);

void write_stl_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing);
void write_ply_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing);
void write_obj_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing);
void write_gltf_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing);

/// Gives the scene's materials what an MTL file says of them.
void read_mtl(const Path& path, SceneSource& source);
/// Writes the images beside it.
void write_mtl(const Path& path, const Scene& scene);
/// Unique, and one word.
[[nodiscard]] std::string mtl_name(const Scene& scene, std::uint32_t material);

/// "png", "jpeg" or "webp", by the content; else empty.
[[nodiscard]] std::string_view image_type(std::string_view bytes);
/// Its index in the scene; or `no_index`, and a warning.
[[nodiscard]] std::uint32_t add_image(const Path& path, SceneSource& source);

/// Empty for a mesh of one piece.
[[nodiscard]] RimNormals rim_of(std::span<const std::function<Facets()>> pieces);

/// Turns a file's triangles into pieces, in which recent points are not repeated.
class PieceBuilder {
 public:
  explicit PieceBuilder(const PieceSink& sink) : sink_(sink) {}

  /// `point_at` is asked for the position of a point by its index in the file.
  template <class PointAt>
  void add(Triangle corners, std::uint32_t material, const CornerUvs* uvs, const PointAt& point_at) {
    if (!piece_.triangles.empty() && piece_.uvs.empty() != (uvs == nullptr)) flush();
    for (std::uint32_t& corner : corners) {
      std::uint32_t& slot = recent_[corner % recent_.size()];
      if (slot >= sources_.size() || sources_[slot] != corner) {
        slot = static_cast<std::uint32_t>(sources_.size());
        sources_.push_back(corner);
        piece_.points.push_back(point_at(corner));
      }
      corner = slot;
    }
    piece_.triangles.push_back(corners);
    piece_.materials.push_back(material);
    if (uvs != nullptr) piece_.uvs.push_back(*uvs);
    if (piece_.triangles.size() == piece_triangles) flush();
  }

  /// Ends the piece. The next one belongs to `mesh`.
  void start(std::uint32_t mesh);
  void flush();

 private:
  const PieceSink& sink_;
  std::uint32_t mesh_ = 0;
  Facets piece_;
  std::vector<std::uint32_t> sources_;
  std::vector<std::uint32_t> recent_ = std::vector<std::uint32_t>(piece_triangles);
};

}  // namespace twinfleet::inline formats
