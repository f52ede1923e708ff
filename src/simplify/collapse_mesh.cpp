#include "simplify/collapse_mesh.hpp"

#include <algorithm>
#include <numbers>

#include "core/parallel.hpp"

namespace twinfleet::inline simplify {
namespace {

std::uint32_t lowest_corner(const Triangle& t) { return std::min({t[0], t[1], t[2]}); }

/// Puts the faces in the order of their vertices' ranges, and returns where each range's begin.
std::vector<std::uint32_t> sort_faces(std::span<const Triangle> triangles, CollapseMesh& mesh) {
  using Counts = std::vector<std::uint32_t>;
  const std::size_t ranges = (mesh.vertices.size() >> range_bits) + 1;
  const std::size_t block = std::max<std::size_t>(1U << 16U, triangles.size() / 256);
  auto next = map_blocks<Counts>(triangles.size(), block, [&](std::size_t begin, std::size_t end) {
    Counts counts(ranges);
    for (std::size_t t = begin; t < end; ++t) ++counts[lowest_corner(triangles[t]) >> range_bits];
    return counts;
  });
  Counts starts{0};
  for (std::size_t r = 0; r < ranges; ++r) {
    starts.push_back(starts.back());
    for (Counts& counts : next) starts.back() += std::exchange(counts[r], starts.back());
  }
  for_blocks(triangles.size(), block, [&](std::size_t begin, std::size_t end) {
    Counts& slot = next[begin / block];
    for (std::size_t t = begin; t < end; ++t)
      mesh.faces[slot[lowest_corner(triangles[t]) >> range_bits]++] = {triangles[t],
                                                                       static_cast<std::uint32_t>(t)};
  });
  return starts;
}

void link_corners(const CollapseInput& input, std::span<const std::uint32_t> starts, CollapseMesh& mesh) {
  const auto link = [&](std::uint32_t corner) {
    const std::uint32_t vertex = mesh.faces[corner / 4].vertices[corner % 4];
    const std::uint32_t count = mesh.states[vertex].degree++;
    mesh.room_for_corners(vertex, count + 1)[count] = corner;
  };
  const auto link_range = [&](std::size_t begin, std::size_t end) {
    for (std::size_t v = begin; v < end; ++v) {
      mesh.vertices[v] = {to_float3(input.points[v]), 0, {}, {}, 0, 0};
      mesh.lists[v].few = {};
      mesh.states[v] = {};
      mesh.tallies[v] = 0;
    }
    std::vector<std::uint32_t> elsewhere;
    for (std::uint32_t f = starts[begin >> range_bits]; f < starts[(begin >> range_bits) + 1]; ++f) {
      for (std::uint32_t k = 0; k < 3; ++k)
        mesh.faces[f].vertices[k] < end ? link(4 * f + k) : elsewhere.push_back(4 * f + k);
    }
    return elsewhere;
  };
  for (const auto& corners :
       map_blocks<std::vector<std::uint32_t>>(input.points.size(), 1U << range_bits, link_range))
    std::ranges::for_each(corners, link);
}

/// Holds a vertex to the plane through an edge that stands upright on one of its faces.
void add_upright_plane(CollapseVertex& vertex, const Float3& edge, const Float3& third, float share) {
  const Vector3f across = to_vector(edge).cross(to_vector(cross(edge, third))).stableNormalized();
  vertex.curvature = vertex.curvature + outer(share * dot(edge, edge), to_float3(across));
}

/// Whether each neighbour follows the vertex in one face, and precedes it in one.
bool is_regular(const Fan& fan, std::array<std::vector<std::uint32_t>, 2>& sorted) {
  if (fan.size <= pack_size) {
    PackMask next;
    std::memcpy(&next, fan.next.data(), sizeof next);
    PackMask found{};
    for (std::uint32_t k = 0; k < pack_size; ++k) found -= next == static_cast<int>(fan.previous[k]);
    PackMask previous;
    std::memcpy(&previous, fan.previous.data(), sizeof previous);
    PackMask found_back{};
    for (std::uint32_t k = 0; k < pack_size; ++k) found_back -= previous == static_cast<int>(fan.next[k]);
    return !any_lane(((found != 1) | (found_back != 1)) & lanes_in_use(0, fan.size));
  }
  sorted[0].assign(fan.next.begin(), fan.next.begin() + fan.size);
  sorted[1].assign(fan.previous.begin(), fan.previous.begin() + fan.size);
  for (auto& list : sorted) std::ranges::sort(list);
  return sorted[0] == sorted[1] && std::ranges::adjacent_find(sorted[0]) == sorted[0].end();
}

struct Spoke {
  std::uint32_t end;
  std::uint32_t third;  ///< The other vertex of its face.
};

/// Calls `visit(spokes)` with the faces of each edge at a vertex.
template <class Visit>
void for_each_edge(const Fan& fan, std::vector<Spoke>& spokes, const Visit& visit) {
  spokes.clear();
  for (std::uint32_t k = 0; k < fan.size; ++k) {
    spokes.push_back({fan.next[k], fan.previous[k]});
    spokes.push_back({fan.previous[k], fan.next[k]});
  }
  std::ranges::sort(spokes, {}, [](const Spoke& s) { return std::pair(s.end, s.third); });
  for (auto run = spokes.begin(); run != spokes.end();) {
    const auto end = std::find_if(run, spokes.end(), [&](const Spoke& s) { return s.end != run->end; });
    visit(std::span<const Spoke>(run, end));
    run = end;
  }
}

void add_edge_terms(const CollapseMesh& mesh, std::uint32_t v, const Fan& fan, std::vector<Spoke>& spokes) {
  CollapseVertex& vertex = mesh.vertices[v];
  const auto offset = [&](std::uint32_t other) { return mesh.vertices[other].position - vertex.position; };
  float sharpest = 0;
  for_each_edge(fan, spokes, [&](std::span<const Spoke> faces) {
    const Float3 edge = offset(faces[0].end);
    if (faces.size() == 1 && mesh.terms.boundary) add_upright_plane(vertex, edge, offset(faces[0].third), 1);
    if (faces.size() != 2 || !mesh.terms.dihedral) return;
    const Float3 first = cross(edge, offset(faces[0].third));
    const double fold = angle_between(to_vector(first).cast<double>(),
                                      to_vector(cross(offset(faces[1].third), edge)).cast<double>());
    const auto leads =
        std::ranges::find(fan.next.begin(), fan.next.begin() + fan.size, faces[0].end) - fan.next.begin();
    const bool outwards = leads == fan.size || fan.previous[leads] == faces[0].third;
    const bool convex = (dot(first, offset(faces[1].third)) < 0) == outwards;
    // Near a right angle only, as the paper has it. A convex edge shows in the outline, and counts double.
    if (std::abs(fold - std::numbers::pi / 2) < std::numbers::pi / 4)
      sharpest = std::max(sharpest, static_cast<float>(convex ? fold : fold / 2));
  });
  Symmetric<float>& m = vertex.curvature;
  for (float* entry : {&m.xx, &m.yy, &m.zz, &m.xy, &m.xz, &m.yz}) *entry *= 1 + sharpest;
}

TWINFLEET_PACKED void add_quadrics(const CollapseMesh& mesh, std::uint32_t begin, std::uint32_t end) {
  Fan fan;
  std::array<std::vector<std::uint32_t>, 2> sorted;
  std::vector<Spoke> spokes;
  mesh.warm_up(begin, end);
  for (std::uint32_t v = begin; v < end; ++v) {
    CollapseVertex& vertex = mesh.vertices[v];
    mesh.gather(v, fan);
    const Pack3 centre = spread(vertex.position);
    Symmetric<Pack> sum{};
    for (std::uint32_t k = 0; k < fan.size; k += pack_size) {
      const Pack3 normal =
          cross(mesh.positions(&fan.next[k]) - centre, mesh.positions(&fan.previous[k]) - centre);
      const Pack squared = dot(normal, normal) + 1e-30F;
      const Pack w = mesh.terms.area ? 1 / sqrt(squared) : 1 / squared;
      sum = sum + outer(w, normal);
    }
    vertex.curvature = {sum_of_lanes(sum.xx), sum_of_lanes(sum.yy), sum_of_lanes(sum.zz),
                        sum_of_lanes(sum.xy), sum_of_lanes(sum.xz), sum_of_lanes(sum.yz)};
    vertex.weight = vertex.curvature.trace() + 1e-20F;
    const bool irregular = !is_regular(fan, sorted);
    mesh.states[v].irregular = irregular ? 1 : 0;
    if (irregular || mesh.terms.dihedral) add_edge_terms(mesh, v, fan, spokes);
  }
}

}  // namespace

void CollapseMesh::spill(std::uint32_t vertex, std::uint32_t count) const {
  CornerList& list = lists[vertex];
  if (states[vertex].spilled == 0) {
    const std::scoped_lock lock(spills->mutex);
    list.many = &spills->lists.emplace_back(list.few.begin(), list.few.end());
    states[vertex].spilled = 1;
  }
  if (list.many->size() < count + pack_size) list.many->resize(count + pack_size);
}

CollapseMesh make_collapse_mesh(const CollapseInput& input, const CostTerms& terms) {
  const std::size_t count = input.points.size();
  CollapseMesh mesh{PagedArray<CollapseVertex>(count),
                    PagedArray<CollapseFace>(input.triangles.size()),
                    PagedArray<CornerList>(count),
                    PagedArray<VertexState>(count),
                    PagedArray<std::uint32_t>(count),
                    PagedArray<std::uint8_t>(input.triangles.size()),
                    terms};
  std::fill_n(mesh.lost.data(), mesh.lost.size(), 0);
  mesh.first_faces = sort_faces(input.triangles, mesh);
  link_corners(input, mesh.first_faces, mesh);
  for_blocks(count, 1U << range_bits, [&](std::size_t begin, std::size_t end) {
    add_quadrics(mesh, static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end));
  });
  for (const std::uint32_t point : input.locked) mesh.vertices[point].drift = -1;
  for (const std::uint32_t side : input.seams) {
    const Triangle& t = input.triangles[side / 3];
    const auto corner = [&](std::uint32_t k) -> CollapseVertex& { return mesh.vertices[t[(side + k) % 3]]; };
    for (const std::uint32_t end : {0U, 1U})
      add_upright_plane(corner(end), corner(1).position - corner(0).position,
                        corner(2).position - corner(0).position, 0.5F);
  }
  return mesh;
}

}  // namespace twinfleet::inline simplify
