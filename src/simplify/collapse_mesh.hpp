#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <numeric>

#include "mesh/facets.hpp"
#include "simplify/cost_terms.hpp"
#include "simplify/pack.hpp"
#include "simplify/paged_array.hpp"

// Inside simplify/ only: the mesh while its edges collapse.
namespace twinfleet::inline simplify {

/// The quadric is taken about the vertex's own position, so that floats suffice at any size:
/// at an offset d it is d' curvature d + 2 linear' d + error.
struct alignas(64) CollapseVertex {
  Float3 position;
  float weight;
  Symmetric<float> curvature;
  Float3 linear;
  float error;
  float drift;  ///< How far sharp features here have moved. Negative for a locked vertex.
  float padding = 0;

  [[nodiscard]] bool locked() const { return drift < 0; }
};

struct alignas(16) CollapseFace {
  Triangle vertices;
  std::uint32_t source;  ///< Its triangle in the input.
};

/// A vertex's corners, as 4 * face + k. Unused entries are valid too, so that whole packs can be loaded.
union alignas(64) CornerList {
  std::array<std::uint32_t, 16> few;
  std::vector<std::uint32_t>* many;
};

struct VertexState {
  std::uint32_t degree : 28;
  std::uint32_t irregular : 1;  ///< Some edge here has other than two faces that run against each other.
  std::uint32_t blocked : 1;    ///< A cheaper edge was refused, and may pass when the neighbours change.
  std::uint32_t gone : 1;
  std::uint32_t spilled : 1;  ///< Its corners are in `many`.
};

/// The faces around one vertex. Each list has room for a whole last pack, of valid indices.
struct Fan {
  std::uint32_t size = 0;
  std::vector<std::uint32_t> corners;
  std::vector<std::uint32_t> next;  ///< The vertices that follow and precede it in each face.
  std::vector<std::uint32_t> previous;

  void reserve(std::uint32_t count) {
    if (corners.size() >= count + pack_size) return;
    for (auto* list : {&corners, &next, &previous}) list->resize(2 * count + pack_size);
  }
  void pad(std::uint32_t vertex) {
    std::fill_n(&next[size], pack_size, vertex);
    std::fill_n(&previous[size], pack_size, vertex);
  }
};

constexpr unsigned range_bits = 11;  // A range of vertices whose faces stay in a core's cache.

struct CollapseMesh {
  struct Spills {
    std::mutex mutex;
    std::deque<std::vector<std::uint32_t>> lists;
  };

  PagedArray<CollapseVertex> vertices;
  PagedArray<CollapseFace> faces;
  PagedArray<CornerList> lists;
  PagedArray<VertexState> states;
  PagedArray<std::uint32_t> tallies;  ///< Scratch, and zero between uses. Once a vertex is gone, its heir.
  PagedArray<std::uint8_t> lost;      ///< For each face, whether it is gone.
  CostTerms terms;
  std::vector<std::uint32_t> first_faces{};  ///< For each range of vertices, where its faces begin.
  std::unique_ptr<Spills> spills = std::make_unique<Spills>();

  /// Reads these vertices, which ascend, and their faces into the cache. Fans would wait for one at a time.
  void warm_up(std::span<const std::uint32_t> wanted) const {
    const auto touch = [](const void* address) { (void)*static_cast<const volatile char*>(address); };
    for (const std::uint32_t vertex : wanted) {
      touch(&vertices[vertex]);
      touch(&lists[vertex]);
    }
    const std::uint32_t first = first_faces[wanted.front() >> range_bits];
    const std::uint32_t end = first_faces[(wanted.back() >> range_bits) + 1];
    for (std::uint32_t f = first; f + 4 <= end; f += 4) {
      std::uint32_t four = 0;
      std::memcpy(&four, &lost[f], sizeof four);
      touch(&faces[four == 0x01010101U ? first : f]);
    }
  }

  void warm_up(std::uint32_t begin, std::uint32_t end) const {
    std::vector<std::uint32_t> wanted(end - begin);
    std::iota(wanted.begin(), wanted.end(), begin);
    warm_up(wanted);
  }

  [[nodiscard]] std::uint32_t* corners_of(std::uint32_t vertex) const {
    return states[vertex].spilled != 0 ? lists[vertex].many->data() : lists[vertex].few.data();
  }

  /// The same, with room for `count` of them.
  [[nodiscard]] std::uint32_t* room_for_corners(std::uint32_t vertex, std::uint32_t count) const {
    if (states[vertex].spilled != 0 || count > lists[vertex].few.size()) spill(vertex, count);
    return corners_of(vertex);
  }
  [[gnu::noinline]] void spill(std::uint32_t vertex, std::uint32_t count) const;

  void gather(std::uint32_t vertex, Fan& fan) const {
    fan.size = states[vertex].degree;
    fan.reserve(fan.size);
    const std::uint32_t* const corners = corners_of(vertex);
    const PackMask own = PackMask{} + static_cast<int>(vertex);
    for (std::uint32_t first = 0; first < fan.size; first += pack_size) {
      const auto columns = load_columns([&](std::uint32_t k) { return &faces[corners[first + k] / 4]; });
      const auto a = reinterpret_cast<PackMask>(columns[0]);
      const auto b = reinterpret_cast<PackMask>(columns[1]);
      const auto c = reinterpret_cast<PackMask>(columns[2]);
      const PackMask used = lanes_in_use(first, fan.size);
      const PackMask next = used ? (a == own ? b : b == own ? c : a) : own;
      const PackMask previous = used ? a ^ b ^ c ^ own ^ next : own;
      std::memcpy(&fan.corners[first], corners + first, sizeof own);
      std::memcpy(&fan.next[first], &next, sizeof own);
      std::memcpy(&fan.previous[first], &previous, sizeof own);
    }
  }

  /// Of eight vertices.
  [[nodiscard]] Pack3 positions(const std::uint32_t* indices) const {
    const auto columns = load_columns([&](std::uint32_t k) { return &vertices[indices[k]]; });
    return {columns[0], columns[1], columns[2]};
  }
};

/// Welded meshes, side by side. Their points should be in Morton order.
struct CollapseInput {
  std::vector<Vector3f> points;  ///< Scaled so that edges are not far from 1.
  std::span<const Triangle> triangles;
  std::vector<std::uint32_t> locked;  ///< Points.
  std::vector<std::uint32_t>
      seams;  ///< Sides, as 3 * triangle + k, where the material or the texture breaks.
};

[[nodiscard]] CollapseMesh make_collapse_mesh(const CollapseInput& input, const CostTerms& terms);

}  // namespace twinfleet::inline simplify
