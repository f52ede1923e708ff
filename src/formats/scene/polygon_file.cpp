#include <map>

#include "core/packed_file.hpp"
#include "core/text.hpp"
#include "formats/scene/codecs.hpp"
#include "geometry/polygon.hpp"

namespace twinfleet::inline formats {
namespace {

/// Keeps a file's points and polygons, on disk if need be, until all of them are there.
class PolygonStore : public ShapeSink {
 public:
  PolygonStore(const Path& path, const MappedFile& file, const SceneReading& reading)
      : path_(path),
        file_(file),
        scale_(reading.unit.millimetres),
        points_(reading.spool),
        uvs_(reading.spool),
        polygons_(reading.spool) {}

  void point(const Vector3& point) override {
    points_.push(Vector3(scale_ * point));
    keep_memory_low();
  }
  void uv(const Vector2f& uv) override { uvs_.push(Vector2f(uv.x(), 1 - uv.y())); }

  void polygon(std::span<const std::uint32_t> corners, std::span<const std::uint32_t> uvs) override {
    if (corners.size() < 3) return;
    if (changed_) begin_run(corners[0]);
    Run& run = runs_.back();
    ++run.polygons;
    source_.triangles[run.mesh] += corners.size() - 2;
    source_.has_uvs = source_.has_uvs || !uvs.empty();
    polygons_.push(static_cast<std::uint32_t>(2 * corners.size() + (uvs.empty() ? 0 : 1)));
    polygons_.append(corners.data(), corners.size_bytes());
    if (!uvs.empty()) polygons_.append(uvs.data(), uvs.size_bytes());
    keep_memory_low();
  }

  void tag(ShapeTag kind, std::string_view name) override {
    changed_ = true;
    if (kind == ShapeTag::object) part_ = {printable(name), ""};
    if (kind == ShapeTag::group) part_[1] = printable(name);
    if (kind == ShapeTag::material || kind == ShapeTag::texture_file) material_ = printable(name);
    if (kind == ShapeTag::material_file || kind == ShapeTag::texture_file) files_.emplace(name, kind);
    if (kind == ShapeTag::vertex_colours) source_.warnings.emplace_back("vertex colours are left out");
  }

  /// All but its `stream`.
  SceneSource finish() {
    for (std::size_t m = 0; m < first_points_.size(); ++m)
      source_.scene.meshes[m].origin = origin_near(points_.at<Vector3>(first_points_[m]));
    for (const auto& [name, kind] : files_) {
      if (kind == ShapeTag::material_file) read_mtl(path_.parent_path() / name, source_);
      const auto material = materials_.find(printable(name));
      if (kind == ShapeTag::material_file || material == materials_.end()) continue;
      const std::uint32_t image = add_image(path_.parent_path() / name, source_);
      source_.scene.materials[material->second] = {material->first, {1, 1, 1, 1}, image};
    }
    return source_;
  }

  void stream(const PieceSink& sink) {
    PieceBuilder builder(sink);
    std::size_t offset = 0;
    std::vector<std::uint32_t> words;
    for (std::size_t r = 0; r < runs_.size(); ++r) {
      if (r == 0 || runs_[r].mesh != runs_[r - 1].mesh) builder.start(runs_[r].mesh);
      for (std::size_t p = 0; p < runs_[r].polygons; ++p) {
        const auto head = polygons_.at<std::uint32_t>(offset);
        const std::size_t corners = head / 2;
        words.resize(head % 2 == 0 ? corners : 2 * corners);
        polygons_.read(4 * (offset + 1), words.data(), 4 * words.size());
        offset += 1 + words.size();
        add_polygon_to(builder, runs_[r], std::span(words).first(corners), std::span(words).subspan(corners));
      }
    }
    builder.flush();
  }

 private:
  struct Run {
    std::uint32_t mesh;
    std::uint32_t material;
    std::size_t polygons = 0;
  };
  using PartName = std::array<std::string, 2>;  // An object, and a group in it.

  void keep_memory_low() {
    if (++items_ % (1U << 17U) == 0) file_.release(0, file_.bytes().size());
  }

  std::uint32_t node_of(const PartName& part) {
    std::vector<SceneNode>& nodes = source_.scene.nodes;
    if (const auto known = nodes_.find(part); known != nodes_.end()) return known->second;
    const bool nested = !part[0].empty() && !part[1].empty();
    const std::uint32_t parent = nested ? node_of({part[0], ""}) : no_index;
    const std::string& name = part[part[1].empty() ? 0 : 1];
    nodes.push_back({name.empty() ? printable(stem_of(path_)) : name, parent});
    return nodes_[part] = static_cast<std::uint32_t>(nodes.size() - 1);
  }

  void begin_run(std::uint32_t first_point) {
    Scene& scene = source_.scene;
    const std::uint32_t index = node_of(part_);
    SceneNode& node = scene.nodes[index];
    if (node.mesh == no_index) {
      node.mesh = static_cast<std::uint32_t>(scene.meshes.size());
      scene.meshes.push_back({node.name});
      source_.triangles.push_back(0);
      first_points_.push_back(first_point);
    }
    if (!material_.empty() && materials_.emplace(material_, scene.materials.size()).second)
      scene.materials.push_back({material_});
    runs_.push_back({node.mesh, material_.empty() ? no_index : materials_[material_]});
    changed_ = false;
  }

  void add_polygon_to(PieceBuilder& builder, const Run& run, std::span<const std::uint32_t> corners,
                      std::span<const std::uint32_t> uvs) {
    const Vector3& origin = source_.scene.meshes[run.mesh].origin;
    const auto point_at = [&](std::uint32_t i) {
      return (points_.at<Vector3>(i) - origin).cast<float>().eval();
    };
    const auto add = [&](const Triangle& t) {
      CornerUvs own;
      for (std::size_t k = 0; k < 3 && !uvs.empty(); ++k) {
        const bool there = uvs[t[k]] < uvs_.size() / sizeof(Vector2f);
        own[k] = there ? uvs_.at<Vector2f>(uvs[t[k]]) : Vector2f::Zero();
      }
      builder.add({corners[t[0]], corners[t[1]], corners[t[2]]}, run.material, uvs.empty() ? nullptr : &own,
                  point_at);
    };
    if (corners.size() == 3) return add({0, 1, 2});
    outline_.clear();
    for (const std::uint32_t corner : corners) outline_.push_back(points_.at<Vector3>(corner));
    for (const Triangle& t : triangulate(outline_)) add(t);
  }

  Path path_;
  const MappedFile& file_;
  double scale_;
  Spool points_;
  Spool uvs_;
  Spool polygons_;  ///< Each: twice its corner count, plus one if it has UVs; then the indices.
  SceneSource source_;
  std::vector<Run> runs_;
  std::vector<std::uint32_t> first_points_;
  std::map<PartName, std::uint32_t> nodes_;
  std::map<std::string, std::uint32_t> materials_;
  std::map<std::string, ShapeTag> files_;
  PartName part_;
  std::string material_;
  bool changed_ = true;
  std::size_t items_ = 0;
  std::vector<Vector3> outline_;
};

}  // namespace

SceneSource open_polygon_file(const Path& path, const MappedFile& file, const SceneReading& reading,
                              const std::function<void(ShapeSink&)>& parse) {
  const auto store = std::make_shared<PolygonStore>(path, file, reading);
  parse(*store);
  SceneSource source = store->finish();
  source.stream = [store](const PieceSink& sink) { store->stream(sink); };
  return source;
}

}  // namespace twinfleet::inline formats
