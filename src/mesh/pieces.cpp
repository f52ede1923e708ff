#include "mesh/pieces.hpp"

#include <algorithm>

#include "core/disjoint_sets.hpp"
#include "core/parallel.hpp"

namespace twinfleet::inline mesh {
namespace {

struct SurfacePiece {
  Box bounds{};
  Vector3 area_normal = Vector3::Zero();
  double area = 0;
  double volume = 0;

  /// `point` is from the middle of the bounds.
  void add(const Vector3& point, const Vector3& its_area_normal) {
    area_normal += its_area_normal;
    area += its_area_normal.norm();
    volume += point.dot(its_area_normal) / 3;
  }
};

std::vector<SurfacePiece> measure_pieces(const Mesh& mesh, const LocalSurface& surface) {
  const std::vector<std::uint32_t>& piece_of = surface.pieces;
  std::vector<SurfacePiece> pieces(std::ranges::max(piece_of) + 1);
  for (std::size_t i = 0; i < piece_of.size(); ++i) pieces[piece_of[i]].bounds.extend(mesh.position(i));
  const auto add = [&](std::size_t i, const Vector3f& normal) {
    SurfacePiece& piece = pieces[piece_of[i]];
    piece.add(mesh.position(i) - piece.bounds.center(), normal.cast<double>());
  };
  for (const Triangle& t : mesh.triangles) add(t[0], area_normal(mesh.points, t) / 2);
  for (std::size_t i = 0; i < piece_of.size() && mesh.triangles.empty(); ++i)
    add(i, surface.spacing[i] * surface.spacing[i] * surface.normals[i]);
  return pieces;
}

}  // namespace

std::vector<std::uint32_t> connected_pieces(const Graph& graph) {
  // Each point first goes with its lowest neighbour. In Morton order that leaves few sets to join.
  std::vector<std::uint32_t> set_of(graph.size());
  for_each_index(graph.size(), point_block, [&](std::size_t i) {
    auto lowest = static_cast<std::uint32_t>(i);
    for (const std::uint32_t j : graph[i]) lowest = std::min(lowest, j);
    set_of[i] = lowest;
  });
  std::uint32_t count = 0;
  for (std::uint32_t i = 0; i < set_of.size(); ++i) set_of[i] = set_of[i] == i ? count++ : set_of[set_of[i]];

  using Links = std::vector<std::array<std::uint32_t, 2>>;
  DisjointSets sets(count);
  const auto links_between = [&](std::size_t begin, std::size_t end) {
    Links links;
    for (std::size_t i = begin; i < end; ++i) {
      for (const std::uint32_t j : graph[i]) {
        const std::array link{set_of[i], set_of[j]};
        if (link[0] != link[1] && (links.empty() || links.back() != link)) links.push_back(link);
      }
    }
    return links;
  };
  for (const Links& links : map_blocks<Links>(graph.size(), point_block, links_between)) {
    for (const auto& [a, b] : links) sets.join(a, b);
  }
  std::vector<std::uint32_t> numbers(count);
  std::uint32_t pieces = 0;
  for (std::uint32_t k = 0; k < count; ++k) numbers[k] = sets.find(k) == k ? pieces++ : numbers[sets.find(k)];
  if (pieces < 2) return {};
  for (std::uint32_t& set : set_of) set = numbers[set];
  return set_of;
}

bool is_nearly_closed(const Graph& graph) {
  constexpr std::size_t probes = 4000;
  constexpr std::size_t points_to_one_open = 200;
  std::size_t tried = 0;
  std::size_t open = 0;
  for (std::size_t i = 0; i < graph.size(); i += 1 + graph.size() / probes, ++tried) {
    const auto leads_back = [&](std::uint32_t j) { return std::ranges::count(graph[j], i) > 0; };
    open += !graph[i].empty() && std::ranges::all_of(graph[i], leads_back) ? 0 : 1;
  }
  return points_to_one_open * open < tried;
}

std::vector<Enclosure> take_enclosures(const Mesh& mesh, double most_area, LocalSurface& surface) {
  // Of the area: what the normals of a closed piece leave when they are summed. Those of a cloud are rough.
  const double most_open = mesh.triangles.empty() ? 0.15 : 0.01;
  constexpr double least_fullness = 0.02;  // Volume over area to the power 1.5; a ball has 0.094.
  if (surface.pieces.empty()) return {};
  const std::vector<SurfacePiece> pieces = measure_pieces(mesh, surface);
  const SurfacePiece& largest = *std::ranges::max_element(pieces, {}, &SurfacePiece::area);
  std::vector<Enclosure> enclosures;
  std::vector<bool> taken;
  for (const SurfacePiece& piece : pieces) {
    // The normals of a flat scrap of a cloud may be turned either way, and so cancel.
    const bool has_inside =
        !mesh.triangles.empty() || std::abs(piece.volume) > least_fullness * std::pow(piece.area, 1.5);
    taken.push_back(&piece != &largest && piece.area < most_area && has_inside &&
                    piece.area_normal.norm() < most_open * piece.area &&
                    largest.bounds.contains(piece.bounds));
    if (taken.back()) enclosures.push_back({piece.bounds.center(), std::abs(piece.volume)});
  }
  for (std::size_t i = 0; i < surface.pieces.size(); ++i) {
    if (taken[surface.pieces[i]]) surface.spacing[i] = 0;
  }
  return enclosures;
}

}  // namespace twinfleet::inline mesh
