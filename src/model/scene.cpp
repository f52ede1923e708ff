#include "model/scene.hpp"

#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <map>
#include <memory>

namespace twinfleet::inline model {
namespace {

/// The nodes that move, and those above them.
std::vector<bool> nodes_that_carry_motion(const Scene& scene) {
  std::vector<bool> carries(scene.nodes.size());
  for (std::size_t n = 0; n < carries.size(); ++n) {
    const SceneNode& node = scene.nodes[n];
    carries[n] = node.moves || (node.parent != no_index && carries[node.parent]);
  }
  for (std::size_t n = carries.size(); n-- > 0;) {
    if (carries[n] && scene.nodes[n].parent != no_index) carries[scene.nodes[n].parent] = true;
  }
  return carries;
}

}  // namespace

std::vector<Instance> instances_of(const Scene& scene) {
  std::vector<Instance> all;
  std::vector<Instance> instances;
  for (const SceneNode& node : scene.nodes) {
    Instance here{static_cast<std::uint32_t>(all.size()), node.mesh, node.parent_from_node, node.moves};
    if (node.parent != no_index) {
      here.world_from_points = all[node.parent].world_from_points * node.parent_from_node;
      here.moves = here.moves || all[node.parent].moves;
    }
    all.push_back(here);
    if (node.mesh == no_index) continue;
    here.world_from_points.translate(scene.meshes[node.mesh].origin);
    instances.push_back(here);
  }
  return instances;
}

std::vector<std::string> node_paths(const Scene& scene) {
  std::vector<std::string> paths;
  std::map<std::string, int> seen;
  for (const SceneNode& node : scene.nodes) {
    std::string name = node.name.empty() && node.mesh != no_index ? scene.meshes[node.mesh].name : node.name;
    if (name.empty()) name = fmt::format("node {}", paths.size() + 1);
    const std::string plain = node.parent == no_index ? name : paths[node.parent] + '/' + name;
    std::string path = plain;
    for (int& count = ++seen[plain]; count > 1; ++count) {
      path = fmt::format("{}#{}", plain, count);
      if (seen.emplace(path, 1).second) break;
    }
    paths.push_back(std::move(path));
  }
  return paths;
}

std::vector<MeshUse> uses_of(const Scene& scene) {
  std::vector<MeshUse> uses(scene.meshes.size());
  for (const Instance& instance : instances_of(scene)) {
    const Matrix3 linear = instance.world_from_points.linear();
    const Eigen::SelfAdjointEigenSolver<Matrix3> stretch(linear.transpose() * linear, Eigen::EigenvaluesOnly);
    MeshUse& use = uses[instance.mesh];
    use = {use.instances + 1, std::max(use.scale, std::sqrt(stretch.eigenvalues().maxCoeff()))};
  }
  return uses;
}

Vector3 origin_near(const Vector3& point) {
  constexpr double step = 2048;
  return point.allFinite() ? Vector3((point / step).array().round() * step) : Vector3::Zero();
}

PiecedScene in_pieces(Scene scene) {
  PiecedScene pieced{std::move(scene), {}};
  for (SceneMesh& mesh : pieced.scene.meshes) {
    const auto held = std::make_shared<const Facets>(std::exchange(mesh.facets, {}));
    pieced.pieces.push_back({[held] { return *held; }});
  }
  return pieced;
}

Scene gathered(PiecedScene pieced) {
  for (std::size_t m = 0; m < pieced.pieces.size(); ++m) {
    for (const auto& piece : pieced.pieces[m]) append_facets(pieced.scene.meshes[m].facets, piece());
  }
  return std::move(pieced.scene);
}

PiecedScene with_static_parts_merged(const PiecedScene& pieced) {
  PiecedScene merged = pieced;
  Scene& scene = merged.scene;
  const std::vector<Instance> instances = instances_of(scene);
  SceneMesh joined{.name = "static"};
  auto& pieces = merged.pieces.emplace_back();
  for (const Instance& instance : instances) {
    if (instance.moves) continue;
    if (pieces.empty()) joined.origin = origin_near(instance.world_from_points.translation());
    const Eigen::Affine3d transform = Eigen::Translation3d(-joined.origin) * instance.world_from_points;
    for (const auto& piece : pieced.pieces[instance.mesh])
      pieces.emplace_back([piece, transform] { return transformed(transform, piece()); });
    scene.nodes[instance.node].mesh = no_index;
  }
  const std::vector<bool> stays = nodes_that_carry_motion(scene);
  std::vector<SceneNode> nodes{
      {.name = joined.name, .mesh = static_cast<std::uint32_t>(scene.meshes.size())}};
  std::vector<std::uint32_t> index(stays.size());
  for (std::size_t n = 0; n < stays.size(); ++n) {
    if (!stays[n]) continue;
    index[n] = static_cast<std::uint32_t>(nodes.size());
    SceneNode& node = nodes.emplace_back(scene.nodes[n]);
    if (node.parent != no_index) node.parent = index[node.parent];
  }
  scene.nodes = std::move(nodes);
  scene.meshes.push_back(std::move(joined));
  return merged;
}

void DrawCounter::add(std::uint32_t mesh, const Facets& piece) {
  const std::uint64_t instances = uses_[mesh].instances;
  cost_.triangles += instances * piece.triangles.size();
  cost_.stored += instances > 0 ? piece.triangles.size() : 0;
  for (std::size_t t = 0; t < piece.materials.size(); ++t) {
    const bool changes = t == 0 || piece.materials[t] != piece.materials[t - 1];
    if (changes && materials_[mesh].insert(piece.materials[t]).second) cost_.calls += instances;
  }
}

}  // namespace twinfleet::inline model
