#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "formats/damage.hpp"
#include "formats/scene/gltf_data.hpp"

namespace twinfleet::inline formats {
namespace {

using Gltf = nlohmann::json;

constexpr int gltf_triangles = 4;
constexpr int gltf_strip = 5;
constexpr int gltf_fan = 6;

struct GltfPrimitive {
  std::uint32_t mesh;
  std::uint32_t material;
  int mode;
  GltfAccessor points;
  GltfAccessor indices{};
  GltfAccessor uvs{};

  [[nodiscard]] std::size_t triangles() const {
    const std::size_t corners = indices.data != nullptr ? indices.count : points.count;
    return mode == gltf_triangles ? corners / 3 : std::max<std::size_t>(corners, 2) - 2;
  }

  [[nodiscard]] Triangle triangle(std::uint32_t t) const {
    Triangle corners = mode == gltf_triangles ? Triangle{3 * t, 3 * t + 1, 3 * t + 2}
                       : mode == gltf_strip   ? Triangle{t, t + 1 + t % 2, t + 2 - t % 2}
                                              : Triangle{t + 1, t + 2, 0};
    for (std::uint32_t& corner : corners) {
      const double index = indices.data != nullptr ? indices.at(corner) : corner;
      if (!(index >= 0 && index < static_cast<double>(points.count)))
        fail_damaged(fmt::format("mesh {}", mesh),
                     fmt::format("a face uses vertex {} of {}", index, points.count));
      corner = static_cast<std::uint32_t>(index);
    }
    return corners;
  }
};

Eigen::Affine3d from_parts(const Vector3& shift, const std::array<double, 4>& turn, const Vector3& scale) {
  return Eigen::Translation3d(shift) * Eigen::Quaterniond(turn.data()).normalized() * Eigen::Scaling(scale);
}

Eigen::Affine3d in_scene_terms(const Eigen::Affine3d& transform) {
  // A turn and a scale apart, so that a plain matrix stays exact.
  const Matrix3 turn = scene_from_gltf().linear() / 1000;
  Eigen::Affine3d converted(turn * transform.linear() * turn.transpose());
  converted.translation() = scene_from_gltf() * transform.translation();
  return converted;
}

Eigen::Affine3d transform_of(const Gltf& node) {
  if (node.contains("matrix"))
    return in_scene_terms(
        Eigen::Affine3d(Eigen::Matrix4d(node["matrix"].get<std::array<double, 16>>().data())));
  return in_scene_terms(from_parts(Vector3(node.value("translation", std::array<double, 3>{}).data()),
                                   node.value("rotation", std::array<double, 4>{0, 0, 0, 1}),
                                   Vector3(node.value("scale", std::array<double, 3>{1, 1, 1}).data())));
}

class GltfReader {
 public:
  explicit GltfReader(std::shared_ptr<GltfData> data) : data_(std::move(data)) {}

  SceneSource read() {
    read_images();
    for (const Gltf& material : data_->list("materials")) add_material(material);
    for (const Gltf& mesh : data_->list("meshes")) add_mesh(mesh);
    read_tree();
    for (const char* part : {"animations", "skins", "cameras"}) {
      if (!data_->list(part).empty()) left_out_.insert(part);
    }
    for (const std::string& what : left_out_) source_.warnings.push_back(what + " are left out");
    source_.stream = [data = data_, primitives = std::move(primitives_)](const PieceSink& sink) {
      stream(*data, primitives, sink);
    };
    return std::move(source_);
  }

 private:
  static void stream(const GltfData& data, std::span<const GltfPrimitive> primitives, const PieceSink& sink) {
    PieceBuilder builder(sink);
    const Matrix3 to_scene = scene_from_gltf().linear();
    std::size_t done = 0;
    for (const GltfPrimitive& primitive : primitives) {
      builder.start(primitive.mesh);
      const auto point_at = [&](std::uint32_t i) {
        return (to_scene * primitive.points.vector(i)).cast<float>().eval();
      };
      const bool textured = primitive.uvs.data != nullptr;
      for (std::uint32_t t = 0; t < primitive.triangles(); ++t) {
        const Triangle corners = primitive.triangle(t);
        CornerUvs uvs;
        for (std::size_t k = 0; k < 3 && textured; ++k)
          uvs[k] = Vector2(primitive.uvs.at(corners[k], 0), primitive.uvs.at(corners[k], 1)).cast<float>();
        builder.add(corners, primitive.material, textured ? &uvs : nullptr, point_at);
        if (++done % piece_triangles == 0) data.release();
      }
    }
    builder.flush();
  }

  void read_images() {
    for (const Gltf& image : data_->list("images")) {
      const std::string uri = image.value("uri", "");
      const std::string_view bytes = uri.empty() ? data_->view(image.at("bufferView")) : data_->fetch(uri);
      source_.scene.images.emplace_back(image_type(bytes).empty() ? "" : bytes);
      if (image_type(bytes).empty())
        left_out_.insert("textures that are not there, or not PNG, JPEG or WebP,");
    }
    Gltf kept = Gltf::object();
    for (const char* name : {"textures", "samplers"}) {
      if (!data_->list(name).empty()) kept[name] = data_->list(name);
    }
    for (const Gltf& extension : data_->list("extensionsUsed")) {
      const std::string name = extension;
      if (name.find("_material") != std::string::npos || name.find("_texture") != std::string::npos)
        kept["extensionsUsed"].push_back(name);
    }
    source_.scene.gltf = kept.dump();
  }

  void add_material(const Gltf& given) {
    const Gltf surface = given.value("pbrMetallicRoughness", Gltf::object());
    Material material{.name = given.value("name", ""),
                      .colour = surface.value("baseColorFactor", std::array<float, 4>{1, 1, 1, 1}),
                      .transparent = given.value("alphaMode", "OPAQUE") != "OPAQUE" ||
                                     given.value("extensions", Gltf()).contains("KHR_materials_transmission"),
                      .gltf = given.dump()};
    if (surface.contains("baseColorTexture")) {
      const Gltf& texture =
          data_->list("textures")[data_->index_in("textures", surface["baseColorTexture"].at("index"))];
      if (texture.contains("source")) material.image = data_->index_in("images", texture["source"]);
    }
    source_.scene.materials.push_back(std::move(material));
  }

  void add_mesh(const Gltf& given) {
    const auto mesh = static_cast<std::uint32_t>(source_.scene.meshes.size());
    source_.scene.meshes.push_back({given.value("name", "")});
    source_.triangles.push_back(0);
    for (const Gltf& part : given.at("primitives")) {
      const Gltf& attributes = part.at("attributes");
      const int mode = part.value("mode", gltf_triangles);
      if (mode < gltf_triangles || mode > gltf_fan || !attributes.contains("POSITION")) {
        left_out_.insert("points and lines");
        continue;
      }
      GltfPrimitive primitive{
          mesh, part.contains("material") ? data_->index_in("materials", part["material"]) : no_index, mode,
          data_->accessor(attributes["POSITION"], 3)};
      if (part.contains("indices")) primitive.indices = data_->accessor(part["indices"], 1);
      if (attributes.contains("TEXCOORD_0")) {
        primitive.uvs = data_->accessor(attributes["TEXCOORD_0"], 2);
        if (primitive.uvs.count < primitive.points.count)
          fail_damaged(fmt::format("mesh {}", mesh), "some vertices have no texture coordinates");
        source_.has_uvs = true;
      }
      if (attributes.contains("COLOR_0")) left_out_.insert("vertex colours");
      if (attributes.contains("TEXCOORD_1")) left_out_.insert("further sets of texture coordinates");
      if (part.contains("targets")) left_out_.insert("morph targets");
      source_.triangles.back() += primitive.triangles();
      primitives_.push_back(primitive);
    }
  }

  /// Those of the default scene or, if there is none, all that are nobody's child.
  [[nodiscard]] Gltf roots() const {
    if (!data_->list("scenes").empty()) {
      const std::uint32_t scene = data_->index_in("scenes", data_->json().value("scene", Gltf(0U)));
      return data_->list("scenes")[scene].value("nodes", Gltf::array());
    }
    std::set<std::size_t> roots;
    for (std::size_t n = 0; n < data_->list("nodes").size(); ++n) roots.insert(n);
    for (const Gltf& node : data_->list("nodes")) {
      for (const Gltf& child : node.value("children", Gltf::array())) roots.erase(child.get<std::size_t>());
    }
    return roots;
  }

  /// EXT_mesh_gpu_instancing: the last node's mesh goes to one child for each instance.
  void spread_instances(const Gltf& attributes) {
    std::vector<SceneNode>& nodes = source_.scene.nodes;
    const auto parent = static_cast<std::uint32_t>(nodes.size() - 1);
    const std::uint32_t mesh = std::exchange(nodes.back().mesh, no_index);
    const auto column = [&](const char* name, std::size_t components) {
      return attributes.contains(name) ? data_->accessor(attributes[name], components) : GltfAccessor{};
    };
    const GltfAccessor shift = column("TRANSLATION", 3);
    const GltfAccessor turn = column("ROTATION", 4);
    const GltfAccessor scale = column("SCALE", 3);
    const std::size_t count = std::max({shift.count, turn.count, scale.count});
    if (nodes.size() + count > most_instances)
      fail_damaged("the instances", fmt::format("the tree has over {} nodes", most_instances));
    for (std::size_t k = 0; k < count; ++k) {
      std::array<double, 4> quaternion{0, 0, 0, 1};
      for (std::size_t c = 0; c < 4 && k < turn.count; ++c) quaternion[c] = turn.at(k, c);
      const Eigen::Affine3d transform =
          from_parts(k < shift.count ? shift.vector(k) : Vector3::Zero(), quaternion,
                     k < scale.count ? scale.vector(k) : Vector3::Ones());
      nodes.push_back({"", parent, in_scene_terms(transform), mesh});
    }
  }

  void read_tree() {
    struct Visit {
      std::uint32_t node;
      std::uint32_t parent;
      std::size_t level;
    };
    std::vector<SceneNode>& nodes = source_.scene.nodes;
    std::set<std::size_t> animated;
    for (const Gltf& animation : data_->list("animations")) {
      for (const Gltf& channel : animation.at("channels"))
        animated.insert(channel.at("target").value("node", SIZE_MAX));
    }
    std::vector<bool> seen(data_->list("nodes").size());
    std::vector<Visit> waiting;
    const auto put = [&](const Gltf& list, std::uint32_t parent, std::size_t level) {
      for (auto n = list.rbegin(); n != list.rend(); ++n)
        waiting.push_back({data_->index_in("nodes", *n), parent, level});
    };
    put(roots(), no_index, 0);
    while (!waiting.empty()) {
      const Visit visit = waiting.back();
      waiting.pop_back();
      const std::string place = fmt::format("node {}", visit.node);
      if (seen[visit.node]) fail_damaged(place, "it is in the tree twice");
      if (visit.level > most_levels || nodes.size() > most_instances)
        fail_damaged(place,
                     fmt::format("the tree has over {} levels or {} nodes", most_levels, most_instances));
      seen[visit.node] = true;
      const Gltf& node = data_->list("nodes")[visit.node];
      const auto index = static_cast<std::uint32_t>(nodes.size());
      const Gltf extras = node.value("extras", Gltf());
      nodes.push_back({node.value("name", ""), visit.parent, transform_of(node),
                       node.contains("mesh") ? data_->index_in("meshes", node["mesh"]) : no_index,
                       animated.contains(visit.node), extras.is_null() ? "" : extras.dump()});
      if (const Gltf extensions = node.value("extensions", Gltf());
          extensions.contains("EXT_mesh_gpu_instancing"))
        spread_instances(extensions["EXT_mesh_gpu_instancing"].at("attributes"));
      put(node.value("children", Gltf::array()), index, visit.level + 1);
    }
    for (std::uint32_t m = 0; data_->list("nodes").empty() && m < source_.scene.meshes.size(); ++m)
      nodes.push_back({.mesh = m});
    if (data_->list("scenes").size() > 1) left_out_.insert("scenes other than the default");
  }

  std::shared_ptr<GltfData> data_;
  SceneSource source_;
  std::vector<GltfPrimitive> primitives_;
  std::set<std::string> left_out_;
};

}  // namespace

SceneSource open_gltf(const Path& path, const std::shared_ptr<MappedFile>& file,
                      const SceneReading& /*reading*/) {
  try {
    return GltfReader(std::make_shared<GltfData>(path, file)).read();
  } catch (const Gltf::exception& exception) {
    const std::string_view what = exception.what();
    fail_damaged("the JSON", "this is not valid glTF: " + printable(what.substr(what.find(' ') + 1, 160)));
  }
}

}  // namespace twinfleet::inline formats
