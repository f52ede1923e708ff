#include <fmt/format.h>

#include <map>

#include "core/text.hpp"
#include "formats/scene/gltf_data.hpp"
#include "formats/uri.hpp"

namespace twinfleet::inline formats {
namespace {

using GltfOut = nlohmann::json;

constexpr int gltf_float = 5126;
constexpr int gltf_unsigned_int = 5125;
constexpr int gltf_vertex_buffer = 34962;
constexpr int gltf_index_buffer = 34963;

/// Ranges of the spool, which stand one after another in the file.
struct SpooledView {
  std::vector<std::array<std::size_t, 2>> ranges;
  std::size_t size = 0;
};

struct PrimitiveDraft {
  SpooledView positions;
  SpooledView normals;
  SpooledView uvs;
  SpooledView indices;
  std::uint32_t vertices = 0;
  Eigen::AlignedBox3f bounds;
};

Vector3f to_gltf_axes(const Vector3f& v) { return {v.x(), v.z(), 0.0F - v.y()}; }

GltfOut matrix_of(const Eigen::Affine3d& transform) {
  const Matrix3 turn = scene_from_gltf().linear() / 1000;
  Eigen::Affine3d converted(turn.transpose() * transform.linear() * turn);
  converted.translation() = turn.transpose() * transform.translation() / 1000;
  return std::vector<double>(converted.data(), converted.data() + 16);
}

class GltfWriter {
 public:
  GltfWriter(const PiecedScene& pieced, const SceneWriting& writing)
      : pieced_(pieced),
        crease_(writing.crease),
        spool_(writing.spool),
        json_(pieced.scene.gltf.empty() ? GltfOut::object() : GltfOut::parse(pieced.scene.gltf)) {
    json_["asset"] = {{"version", "2.0"}, {"generator", "twinfleet"}};
    for (const MeshUse& use : uses_of(pieced.scene)) {
      written_.push_back({no_index, Vector3::Zero()});
      if (use.instances > 0) add_mesh(written_.size() - 1);
    }
    for (const std::string& image : pieced.scene.images) add_image(image);
    for (const Material& material : pieced.scene.materials) add_material(material);
    add_nodes();
  }

  void write(const Path& path) {
    const bool binary = lower_case(path.extension().string()) == ".glb";
    const Path data_path = binary ? path : Path(path).replace_extension(".bin");
    if (buffer_size_ > 0) json_["buffers"].push_back({{"byteLength", buffer_size_}});
    if (buffer_size_ > 0 && !binary) json_["buffers"][0]["uri"] = uri_of(data_path.filename().string());
    std::string text = json_.dump(binary ? -1 : 1, ' ', false, GltfOut::error_handler_t::replace);
    text.resize((text.size() + 3) / 4 * 4, ' ');
    AtomicFile data(data_path);
    if (binary) write_glb_start(data, text, path);
    for (const SpooledView& view : views_) {
      for (const auto& [offset, size] : view.ranges)
        spool_.copy_out(offset, size, [&](std::string_view bytes) { data.write(bytes); });
      data.write(std::string((4 - view.size % 4) % 4, '\0'));
    }
    data.commit();
    if (!binary) write_file(path, text);
  }

 private:
  struct WrittenMesh {
    std::uint32_t index;
    Vector3 offset;  ///< What is left of its origin for a node to hold.
  };

  void write_glb_start(AtomicFile& file, const std::string& text, const Path& path) const {
    const std::size_t total = 20 + text.size() + (buffer_size_ > 0 ? 8 + buffer_size_ : 0);
    if (total > UINT32_MAX) {
      throw Error{
          {.file = path, .cause = "a GLB file cannot hold over 4 GiB", .remedy = "Write .gltf instead."}};
    }
    const auto words = [&](const std::vector<std::size_t>& values) {
      const std::vector<std::uint32_t> narrow(values.begin(), values.end());
      file.write({reinterpret_cast<const char*>(narrow.data()), 4 * narrow.size()});
    };
    words({glb_magic, 2, total, text.size(), glb_json_chunk});
    file.write(text);
    if (buffer_size_ > 0) words({buffer_size_, glb_binary_chunk});
  }

  template <class Items>
  void extend(SpooledView& view, const Items& items) {
    const std::size_t size = items.size() * sizeof(items[0]);
    view.ranges.push_back({spool_.size(), size});
    view.size += size;
    spool_.append(items.data(), size);
  }

  std::size_t add_view(SpooledView view, int target) {
    GltfOut& entry = json_["bufferViews"].emplace_back(
        GltfOut{{"buffer", 0}, {"byteOffset", buffer_size_}, {"byteLength", view.size}});
    if (target != 0) entry["target"] = target;
    buffer_size_ += (view.size + 3) / 4 * 4;
    views_.push_back(std::move(view));
    return views_.size() - 1;
  }

  std::size_t add_accessor(const SpooledView& view, std::size_t components) {
    const bool indices = components == 1;
    const std::size_t index = add_view(view, indices ? gltf_index_buffer : gltf_vertex_buffer);
    json_["accessors"].push_back({{"bufferView", index},
                                  {"componentType", indices ? gltf_unsigned_int : gltf_float},
                                  {"count", view.size / 4 / components},
                                  {"type", indices ? "SCALAR" : fmt::format("VEC{}", components)}});
    return json_["accessors"].size() - 1;
  }

  /// A vertex is written once for each normal and texture coordinate that it has.
  void add_triangles(const Facets& piece, const CornerNormals& shading,
                     std::span<const std::uint32_t> triangles, const Vector3& shift,
                     std::vector<std::uint32_t>& latest, PrimitiveDraft& draft) {
    std::vector<Vector3f> positions;
    std::vector<Vector3f> normals;
    std::vector<Vector2f> uvs;
    std::vector<std::uint32_t> indices;
    std::vector<std::uint32_t> earlier;  // The vertex before it with the same normal.
    for (const std::uint32_t t : triangles) {
      for (std::size_t k = 0; k < 3; ++k) {
        const std::uint32_t normal = shading.corners[t][k];
        std::uint32_t vertex = latest[normal];
        while (vertex != no_index && !piece.uvs.empty() && uvs[vertex] != piece.uvs[t][k])
          vertex = earlier[vertex];
        if (vertex == no_index) {
          vertex = static_cast<std::uint32_t>(positions.size());
          earlier.push_back(std::exchange(latest[normal], vertex));
          const Vector3 point = piece.points[piece.triangles[t][k]].cast<double>() + shift;
          draft.bounds.extend(positions.emplace_back(to_gltf_axes((point / 1000).cast<float>())));
          normals.push_back(to_gltf_axes(shading.normals[normal]));
          if (!piece.uvs.empty()) uvs.push_back(piece.uvs[t][k]);
        }
        indices.push_back(draft.vertices + vertex);
      }
    }
    for (const std::uint32_t t : triangles) {
      for (const std::uint32_t normal : shading.corners[t]) latest[normal] = no_index;
    }
    if (!uvs.empty() || draft.uvs.size > 0) {
      extend(draft.uvs,
             std::vector<Vector2f>(draft.vertices - draft.uvs.size / sizeof(Vector2f), Vector2f::Zero()));
      uvs.resize(positions.size(), Vector2f::Zero());
      extend(draft.uvs, uvs);
    }
    draft.vertices += static_cast<std::uint32_t>(positions.size());
    extend(draft.positions, positions);
    extend(draft.normals, normals);
    extend(draft.indices, indices);
  }

  GltfOut primitive_of(std::uint32_t material, const PrimitiveDraft& draft) {
    const auto listed = [](const Vector3f& v) { return GltfOut{v.x(), v.y(), v.z()}; };
    GltfOut primitive;
    primitive["attributes"]["POSITION"] = add_accessor(draft.positions, 3);
    json_["accessors"].back().update(
        {{"min", listed(draft.bounds.min())}, {"max", listed(draft.bounds.max())}});
    primitive["attributes"]["NORMAL"] = add_accessor(draft.normals, 3);
    if (draft.uvs.size > 0) primitive["attributes"]["TEXCOORD_0"] = add_accessor(draft.uvs, 2);
    primitive["indices"] = add_accessor(draft.indices, 1);
    if (material != no_index) primitive["material"] = material;
    return primitive;
  }

  void add_mesh(std::size_t m) {
    const SceneMesh& mesh = pieced_.scene.meshes[m];
    const RimNormals rim = rim_of(pieced_.pieces[m]);
    std::map<std::uint32_t, PrimitiveDraft> drafts;
    for (const auto& load : pieced_.pieces[m]) {
      const Facets piece = load();
      // Floats would blur a small mesh far from its node, so a node of its own takes it there.
      if (drafts.empty() && mesh.origin.norm() > 100 * bounds_of(piece.points).diagonal().norm())
        written_[m].offset = mesh.origin;
      const CornerNormals shading = crease_normals(piece, crease_, rim);
      std::map<std::uint32_t, std::vector<std::uint32_t>> by_material;
      for (std::uint32_t t = 0; t < piece.triangles.size(); ++t) by_material[piece.materials[t]].push_back(t);
      std::vector<std::uint32_t> latest(shading.normals.size(), no_index);
      for (const auto& [material, triangles] : by_material)
        add_triangles(piece, shading, triangles, mesh.origin - written_[m].offset, latest, drafts[material]);
    }
    if (drafts.empty()) return;
    GltfOut entry;
    if (!mesh.name.empty()) entry["name"] = mesh.name;
    for (const auto& [material, draft] : drafts) entry["primitives"].push_back(primitive_of(material, draft));
    written_[m].index = static_cast<std::uint32_t>(json_["meshes"].size());
    json_["meshes"].push_back(std::move(entry));
  }

  void add_image(std::string_view bytes) {
    // One white pixel stands in for an image that was not there, so that the textures keep their numbers.
    using namespace std::string_view_literals;
    constexpr std::string_view white =
        "\x89\x50\x4e\x47\x0d\x0a\x1a\x0a\x00\x00\x00\x0d\x49\x48\x44\x52\x00\x00\x00\x01\x00\x00\x00\x01"
        "\x08\x00\x00\x00\x00\x3a\x7e\x9b\x55\x00\x00\x00\x0a\x49\x44\x41\x54\x78\x9c\x63\xf8\x0f\x00\x01"
        "\x01\x01\x00\xb1\x38\xf6\x14\x00\x00\x00\x00\x49\x45\x4e\x44\xae\x42\x60\x82"sv;
    if (bytes.empty()) bytes = white;
    SpooledView view;
    extend(view, bytes);
    const std::size_t index = add_view(view, 0);
    json_["images"].push_back(
        {{"bufferView", index}, {"mimeType", fmt::format("image/{}", image_type(bytes))}});
  }

  void add_material(const Material& material) {
    if (!material.gltf.empty()) return json_["materials"].push_back(GltfOut::parse(material.gltf));
    GltfOut surface{{"baseColorFactor", material.colour}, {"metallicFactor", 0}, {"roughnessFactor", 0.6}};
    if (material.image != no_index) {
      surface["baseColorTexture"]["index"] = json_["textures"].size();
      json_["textures"].push_back({{"source", material.image}});
    }
    json_["materials"].push_back({{"name", material.name},
                                  {"pbrMetallicRoughness", surface},
                                  {"alphaMode", material.transparent ? "BLEND" : "OPAQUE"}});
  }

  void add_nodes() {
    const std::vector<SceneNode>& given = pieced_.scene.nodes;
    std::vector<GltfOut> nodes(given.size(), GltfOut::object());
    GltfOut roots;
    for (std::size_t n = 0; n < given.size(); ++n) {
      const SceneNode& node = given[n];
      if (!node.name.empty()) nodes[n]["name"] = node.name;
      if (!node.extras.empty()) nodes[n]["extras"] = GltfOut::parse(node.extras);
      if (!node.parent_from_node.matrix().isIdentity(0))
        nodes[n]["matrix"] = matrix_of(node.parent_from_node);
      (node.parent == no_index ? roots : nodes[node.parent]["children"]).push_back(n);
      if (node.mesh == no_index || written_[node.mesh].index == no_index) continue;
      const auto& [index, offset] = written_[node.mesh];
      if (!offset.isZero(0)) {
        nodes[n]["children"].push_back(nodes.size());
        nodes.push_back({{"matrix", matrix_of(Eigen::Affine3d(Eigen::Translation3d(offset)))}});
      }
      (offset.isZero(0) ? nodes[n] : nodes.back())["mesh"] = index;
    }
    json_["nodes"] = std::move(nodes);
    json_["scenes"].push_back({{"nodes", roots}});
    json_["scene"] = 0;
  }

  const PiecedScene& pieced_;
  double crease_;
  Spool spool_;
  GltfOut json_;
  std::vector<SpooledView> views_;
  std::size_t buffer_size_ = 0;
  std::vector<WrittenMesh> written_;
};

}  // namespace

void write_gltf_scene(const Path& path, const PiecedScene& pieced, const SceneWriting& writing) {
  GltfWriter(pieced, writing).write(path);
}

}  // namespace twinfleet::inline formats
