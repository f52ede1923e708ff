#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "formats/damage.hpp"
#include "formats/scene/codecs.hpp"
#include "formats/stl.hpp"

// The formats that have no tree.
namespace twinfleet::inline formats {
namespace {

/// Numbers the points of a file, so that the pieces of one instance share those where they meet.
class PointNumbers {
 public:
  void start_instance(std::size_t pieces) {
    shared_.clear();
    in_pieces_ = pieces > 1;
  }

  /// Calls `write(point)` for each new point, and returns the number of each.
  template <class Write>
  std::vector<std::uint32_t> number(const Facets& piece, const Write& write) {
    const std::vector<bool> open =
        in_pieces_ ? on_open_border(piece) : std::vector<bool>(piece.points.size());
    std::vector<std::uint32_t> numbers(piece.points.size());
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      numbers[i] = open[i] ? shared_.emplace(PointKey(piece.points[i]), count_).first->second : count_;
      if (numbers[i] != count_) continue;
      write(piece.points[i]);
      ++count_;
    }
    return numbers;
  }

  [[nodiscard]] std::uint32_t count() const { return count_; }

 private:
  std::unordered_map<PointKey, std::uint32_t, PointKey> shared_;
  std::uint32_t count_ = 0;
  bool in_pieces_ = false;
};

std::array<std::size_t, 3> corner_order(const Instance& instance) {
  return instance.world_from_points.linear().determinant() < 0 ? std::array<std::size_t, 3>{0, 2, 1}
                                                               : std::array<std::size_t, 3>{0, 1, 2};
}

struct FlatExtent {
  std::uint64_t triangles = 0;
  bool has_uvs = false;
  bool far_out = false;  ///< Floats would lose much of what the meshes hold.
};

FlatExtent flat_extent(const Path& path, const PiecedScene& pieced) {
  FlatExtent extent;
  const std::vector<MeshUse> uses = uses_of(pieced.scene);
  std::vector<Box> boxes(uses.size());
  for (std::size_t m = 0; m < uses.size(); ++m) {
    for (std::size_t k = 0; uses[m].instances > 0 && k < pieced.pieces[m].size(); ++k) {
      const Facets piece = pieced.pieces[m][k]();
      extent.triangles += uses[m].instances * piece.triangles.size();
      extent.has_uvs = extent.has_uvs || !piece.uvs.empty();
      boxes[m].extend(bounds_of(piece.points));
    }
  }
  if (extent.triangles > most_elements) {
    throw Error{
        {.file = path,
         .cause = fmt::format("with every instance in full it would hold {} triangles; the limit is {}",
                              extent.triangles, most_elements),
         .remedy = "Write glTF, which stores each mesh once."}};
  }
  for (const Instance& instance : instances_of(pieced.scene)) {
    const Box& box = boxes[instance.mesh];
    extent.far_out =
        extent.far_out || (!box.isEmpty() && (instance.world_from_points * box.center()).norm() >
                                                 100 * uses[instance.mesh].scale * box.diagonal().norm());
  }
  return extent;
}

void append_obj_faces(const Facets& piece, std::span<const std::uint32_t> numbers,
                      const CornerNormals& normals, const std::array<std::size_t, 2>& first_uv_and_normal,
                      const std::array<std::size_t, 3>& order, const Scene& scene, std::string& text) {
  const auto out = std::back_inserter(text);
  const auto [first_uv, first_normal] = first_uv_and_normal;
  std::vector<std::uint32_t> by_material(piece.triangles.size());
  std::iota(by_material.begin(), by_material.end(), 0U);
  std::ranges::stable_sort(by_material, {}, [&](std::uint32_t t) { return piece.materials[t]; });
  std::optional<std::uint32_t> material;
  for (const std::uint32_t t : by_material) {
    if (!scene.materials.empty() && std::exchange(material, piece.materials[t]) != piece.materials[t])
      fmt::format_to(out, "usemtl {}\n", mtl_name(scene, piece.materials[t]));
    text += 'f';
    for (const std::size_t k : order) {
      fmt::format_to(out, FMT_COMPILE(" {}/"), numbers[piece.triangles[t][k]] + 1);
      if (!piece.uvs.empty()) fmt::format_to(out, FMT_COMPILE("{}"), first_uv + 3 * t + k);
      fmt::format_to(out, FMT_COMPILE("/{}"), first_normal + normals.corners[t][k]);
    }
    text += '\n';
  }
}

}  // namespace

void write_stl_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& /*writing*/) {
  StlWriter writer(path, "twinfleet model, millimetres", flat_extent(path, pieced).triangles);
  for (const Instance& instance : instances_of(pieced.scene)) {
    for (const auto& load : pieced.pieces[instance.mesh]) {
      const Facets piece = transformed(instance.world_from_points, load());
      for (const Triangle& t : piece.triangles) {
        writer.add(area_normal(piece.points, t).normalized(),
                   {piece.points[t[0]], piece.points[t[1]], piece.points[t[2]]});
      }
    }
  }
  writer.commit();
}

void write_ply_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing) {
  const FlatExtent extent = flat_extent(path, pieced);
  Spool points(writing.spool);
  Spool faces(writing.spool);
  PointNumbers numbering;
  for (const Instance& instance : instances_of(pieced.scene)) {
    numbering.start_instance(pieced.pieces[instance.mesh].size());
    const auto order = corner_order(instance);
    for (const auto& load : pieced.pieces[instance.mesh]) {
      const Facets piece = load();
      const std::vector<std::uint32_t> numbers = numbering.number(piece, [&](const Vector3f& point) {
        const Vector3 placed = instance.world_from_points * point.cast<double>();
        extent.far_out ? points.push(placed) : points.push(placed.cast<float>().eval());
      });
      for (std::size_t t = 0; t < piece.triangles.size(); ++t) {
        const Triangle& corners = piece.triangles[t];
        faces.push(std::uint8_t{3});
        faces.push(Triangle{numbers[corners[0]], numbers[corners[order[1]]], numbers[corners[order[2]]]});
        if (!extent.has_uvs) continue;
        faces.push(std::uint8_t{6});
        for (const std::size_t k : order)
          faces.push(piece.uvs.empty() ? Vector2f(0, 0)
                                       : Vector2f(piece.uvs[t][k].x(), 1 - piece.uvs[t][k].y()));
      }
    }
  }
  AtomicFile file(path);
  file.write(fmt::format(
      "ply\nformat binary_little_endian 1.0\ncomment twinfleet model, millimetres\nelement vertex {0}\n"
      "property {1} x\nproperty {1} y\nproperty {1} z\nelement face {2}\n"
      "property list uchar int vertex_indices\n{3}end_header\n",
      numbering.count(), extent.far_out ? "double" : "float", extent.triangles,
      extent.has_uvs ? "property list uchar float texcoord\n" : ""));
  for (Spool* part : {&points, &faces})
    part->copy_out(0, part->size(), [&](std::string_view bytes) { file.write(bytes); });
  file.commit();
}

void write_obj_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing) {
  const Scene& scene = pieced.scene;
  const bool far_out = flat_extent(path, pieced).far_out;
  AtomicFile file(path);
  std::string text = "# twinfleet model, millimetres\n";
  const auto out = std::back_inserter(text);
  if (!scene.materials.empty()) {
    const std::string name = printable(path.stem().string()) + ".mtl";
    write_mtl(path.parent_path() / name, scene);
    fmt::format_to(out, "mtllib {}\n", name);
  }
  const std::vector<std::string> paths = node_paths(scene);
  PointNumbers numbering;
  std::array<std::size_t, 2> next_uv_and_normal{1, 1};
  for (const Instance& instance : instances_of(scene)) {
    std::string name = printable(paths[instance.node]);
    std::ranges::replace(name, '\\', '/');  // At the end of a line, it would join the next.
    fmt::format_to(out, "o {}\n", name);
    numbering.start_instance(pieced.pieces[instance.mesh].size());
    const RimNormals rim = rim_of(pieced.pieces[instance.mesh]);
    const Matrix3 turn = instance.world_from_points.linear().inverse().transpose();
    for (const auto& load : pieced.pieces[instance.mesh]) {
      const Facets piece = load();
      const std::vector<std::uint32_t> numbers = numbering.number(piece, [&](const Vector3f& point) {
        const auto write = [&](const auto& p) {
          fmt::format_to(out, FMT_COMPILE("v {} {} {}\n"), p[0], p[1], p[2]);
        };
        const Vector3 placed = instance.world_from_points * point.cast<double>();
        far_out ? write(placed) : write(placed.cast<float>().eval());
      });
      for (const CornerUvs& uvs : piece.uvs) {
        for (const Vector2f& uv : uvs) fmt::format_to(out, FMT_COMPILE("vt {} {}\n"), uv.x(), 1 - uv.y());
      }
      const CornerNormals normals = crease_normals(piece, writing.crease, rim);
      for (const Vector3f& normal : normals.normals) {
        const Vector3 n = (1e4 * (turn * normal.cast<double>()).normalized()).array().round() / 1e4 + 0.0;
        fmt::format_to(out, FMT_COMPILE("vn {} {} {}\n"), n.x(), n.y(), n.z());
      }
      file.write(std::exchange(text, {}));
      append_obj_faces(piece, numbers, normals, next_uv_and_normal, corner_order(instance), scene, text);
      next_uv_and_normal[0] += 3 * piece.uvs.size();
      next_uv_and_normal[1] += normals.normals.size();
    }
  }
  file.write(text);
  file.commit();
}

}  // namespace twinfleet::inline formats
