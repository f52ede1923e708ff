#pragma once

#include <string>

#include <set>
#include "mesh/facets.hpp"

// A model to draw: meshes, a tree that places them, and materials. Millimetres, Z up.
namespace twinfleet::inline model {

constexpr std::size_t most_instances = 1'000'000;
constexpr std::size_t most_levels = 100;

struct Material {
  std::string name{};
  std::array<float, 4> colour{0.8F, 0.8F, 0.8F, 1};  ///< Linear red, green and blue, and opacity.
  std::uint32_t image = no_index;                    ///< Of its colour.
  bool transparent = false;
  std::string gltf{};  ///< Its JSON, if it came from glTF.
};

struct SceneMesh {
  std::string name{};
  Vector3 origin = Vector3::Zero();  ///< Its points are offsets from here.
  Facets facets{};                   ///< Empty while the mesh is on disk.
};

struct SceneNode {
  std::string name{};
  std::uint32_t parent = no_index;  ///< It comes before its children.
  Eigen::Affine3d parent_from_node = Eigen::Affine3d::Identity();
  std::uint32_t mesh = no_index;
  bool moves = false;    ///< And all that is below it moves too.
  std::string extras{};  ///< glTF's, as JSON.
};

/// A part that a file has, and that could not be read whole.
struct IncompletePart {
  std::string name;
  std::string cause;     ///< Such as "is tessellated, which is not read".
  bool missing = false;  ///< Nothing of it was read.
};

struct Scene {
  std::vector<SceneNode> nodes{};
  std::vector<SceneMesh> meshes{};
  std::vector<Material> materials{};
  std::vector<std::string> images{};  ///< The bytes of image files.
  std::string gltf{};                 ///< What glTF materials refer to, as a JSON object.
};

/// One placed mesh.
struct Instance {
  std::uint32_t node;
  std::uint32_t mesh;
  Eigen::Affine3d world_from_points;  ///< The mesh's origin is in it.
  bool moves;
};

/// In the order of the nodes.
[[nodiscard]] std::vector<Instance> instances_of(const Scene& scene);

/// For each node, the names from the root down, joined by '/'. Nodes with no name take their mesh's, or
/// a number; and equal names below one parent get "#2", "#3".
[[nodiscard]] std::vector<std::string> node_paths(const Scene& scene);

struct MeshUse {
  std::uint64_t instances = 0;
  double scale = 0;  ///< The most that any instance stretches a length.
};

[[nodiscard]] std::vector<MeshUse> uses_of(const Scene& scene);

/// Zero for a mesh near the origin, so that its floats stay as they are; else a round point beside it.
[[nodiscard]] Vector3 origin_near(const Vector3& point);

/// A scene whose triangles are fetched a piece at a time. Pieces of a mesh meet at equal points.
struct PiecedScene {
  Scene scene;
  std::vector<std::vector<std::function<Facets()>>> pieces;  ///< For each mesh.
};

[[nodiscard]] PiecedScene in_pieces(Scene scene);
[[nodiscard]] Scene gathered(PiecedScene pieced);

/// All that does not move becomes one mesh, which is drawn with one call for each material.
[[nodiscard]] PiecedScene with_static_parts_merged(const PiecedScene& pieced);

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

}  // namespace twinfleet::inline model
