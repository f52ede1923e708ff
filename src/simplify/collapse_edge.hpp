#pragma once

#include <algorithm>

#include "simplify/edge_cost.hpp"

namespace twinfleet::inline simplify {

/// Checks and makes one collapse. It touches only the two vertices, their faces and their neighbours.
class EdgeCollapse {
 public:
  explicit EdgeCollapse(const CollapseMesh& mesh) : mesh_(mesh) {}

  Fan first;  ///< The faces at each end, which the caller gathers.
  Fan second;
  Fan merged;  ///< Those that would be left.

  /// Whether the surface would keep its topology: no hole closed, no sheets joined, no part gone.
  [[nodiscard]] bool keeps_topology(std::uint32_t a, std::uint32_t b) {
    a_ = a;
    b_ = b;
    merge_fans();
    if (lost_.size() > most_faces_on_edge) return false;
    if (mesh_.vertices[b].locked() && joins_locked_vertices()) return false;
    if (mesh_.states[a].irregular != 0 || mesh_.states[b].irregular != 0) return keeps_any_topology();
    std::uint32_t* const tallies = mesh_.tallies.data();
    std::uint32_t common = 0;
    for (std::uint32_t k = 0; k < first.size; ++k) tallies[first.next[k]] = 1;
    for (std::uint32_t k = 0; k < second.size; ++k) common += tallies[second.next[k]];
    for (std::uint32_t k = 0; k < first.size; ++k) tallies[first.next[k]] = 0;
    return common == 2 && lost_.size() == 2 && first.size > 2 && second.size > 2 && !doubles_a_face();
  }

  /// After `keeps_topology`. The cost with the terms that need the faces; infinite if a face would turn over.
  [[nodiscard]] float weigh(float cost, const Float3& offset) {
    constexpr float fair_shape = 0.05F;
    constexpr float most_penalty = 4;
    place(offset, std::max(mesh_.vertices[a_].drift, mesh_.vertices[b_].drift));
    if (mesh_.terms.volume && smooth_ && !mesh_.vertices[b_].locked()) keep_volume();
    const NewFaces faces = new_faces();
    if (faces.turned) return HUGE_VALF;
    if (mesh_.terms.distance && !smooth_) cost = std::max(cost, cost_of_distance(faces.area));
    const float fair = std::min(faces.least_old_shape, fair_shape);
    const bool thin = mesh_.terms.thinness && faces.least_shape < fair;
    return thin ? cost * std::min(fair / faces.least_shape, most_penalty) : cost;
  }

  /// After `weigh`.
  [[nodiscard]] CollapseRecord record() const { return {a_, b_, offset_, drift_}; }

  /// Makes a recorded collapse again, if the neighbours that it now has allow it.
  [[nodiscard]] bool repeat(const CollapseRecord& record) {
    mesh_.gather(record.a, first);
    mesh_.gather(record.b, second);
    if (!keeps_topology(record.a, record.b) || lost_.empty()) return false;
    place(record.offset, record.drift);
    if (new_faces().turned) return false;
    apply();
    return true;
  }

  /// After `weigh`. Returns the vertex that stays.
  std::uint32_t apply() {
    CollapseVertex& a = mesh_.vertices[a_];
    CollapseVertex& b = mesh_.vertices[b_];
    const bool locked = b.locked();
    const std::uint32_t kept = locked ? b_ : a_;
    const std::uint32_t gone = locked ? a_ : b_;
    const Float3 position = locked ? b.position : a.position + offset_;
    CollapseVertex sum{position, a.weight + b.weight, a.curvature + b.curvature, {}, 0, locked ? -1 : drift_};
    for (const CollapseVertex* end : {&a, &b}) {
      const Float3 move = position - end->position;
      const Float3 linear = end->linear + end->curvature * move;
      sum.error += end->error + dot(move, end->linear + linear);
      sum.linear = sum.linear + linear;
    }
    // Keeping the volume leaves it off the optimum. Going back there would pay for the next collapse, however
    // bad.
    if (!locked) sum.linear = {};
    for (const Lost& lost : lost_) {
      mesh_.lost[lost.face] = 1;
      remove_corner(lost);
    }
    std::uint32_t* const corners = mesh_.room_for_corners(kept, merged.size);
    for (std::uint32_t k = 0; k < merged.size; ++k) {
      const std::uint32_t corner = corners[k] = merged.corners[k];
      mesh_.faces[corner / 4].vertices[corner % 4] = kept;
    }
    mesh_.vertices[kept] = sum;
    mesh_.tallies[gone] = kept;
    VertexState& state = mesh_.states[kept];
    state = {merged.size, static_cast<std::uint32_t>(state.irregular | mesh_.states[gone].irregular), 0, 0,
             state.spilled};
    if (mesh_.states[gone].spilled != 0) *mesh_.lists[gone].many = std::vector<std::uint32_t>();
    mesh_.states[gone] = {0, 0, 0, 1, 0};
    return kept;
  }

  [[nodiscard]] std::size_t faces_lost() const { return lost_.size(); }

 private:
  static constexpr std::size_t most_faces_on_edge = 64;  // The checks are quadratic in them.

  struct Lost {
    std::uint32_t face;
    std::uint32_t third;
  };
  /// Eight faces that stay, as they are now, about the first vertex.
  struct alignas(32) Rim {
    Pack3 u;
    Pack3 v;
    Pack3 normal;
    Pack size;   ///< Twice the area.
    Pack shape;  ///< The paper's regularity, times the root of 3 over 2.
  };

  struct NewFaces {
    bool turned;
    float area;
    float least_shape;
    float least_old_shape;
  };

  void place(const Float3& offset, float drift) {
    edge_ = mesh_.vertices[b_].position - mesh_.vertices[a_].position;
    offset_ = offset;
    drift_ = drift;
    load_rims();
  }

  [[nodiscard]] NewFaces new_faces() const {
    constexpr float least_cosine = 0.1F;
    constexpr float no_shape = 1e-6F;
    Pack least_shape = spread(1);
    Pack least_old_shape = spread(1);
    Pack area{};
    PackMask turned{};
    const Pack3 apex = spread(offset_);
    for (std::uint32_t k = 0; k < merged.size; k += pack_size) {
      const Rim& rim = rims_[k / pack_size];
      const PackMask used = lanes_in_use(k, merged.size);
      const Pack3 u = rim.u - apex;
      const Pack3 v = rim.v - apex;
      const Pack3 normal = cross(u, v);
      const Pack size = sqrt(dot(normal, normal));
      const Pack shape = size / (dot(u, u) + dot(v, v) - dot(u, v));
      const PackMask has_normal = shape > no_shape;
      const PackMask upright = dot(normal, rim.normal) > least_cosine * size * rim.size;
      turned |= used & (rim.shape > no_shape ? ~(upright & has_normal)
                                             : (dot(normal, spread(normal_)) < 0) & has_normal);
      least_shape = lesser(used ? shape : spread(1), least_shape);
      least_old_shape = lesser(used ? rim.shape : spread(1), least_old_shape);
      area += used ? size : Pack{};
    }
    return {any_lane(turned), sum_of_lanes(area), least_lane(least_shape), least_lane(least_old_shape)};
  }

  void remove_corner(const Lost& lost) const {
    std::uint32_t* const corners = mesh_.corners_of(lost.third);
    const std::uint32_t last = --mesh_.states[lost.third].degree;
    const auto moved = static_cast<int>(corners[last]);
    for (std::uint32_t k = 0; k < last; k += pack_size) {
      PackMask pack;
      std::memcpy(&pack, corners + k, sizeof pack);
      pack = pack >> 2 == static_cast<int>(lost.face) ? PackMask{} + moved : pack;
      std::memcpy(corners + k, &pack, sizeof pack);
    }
  }

  void merge_fans() {
    merged.reserve(first.size + second.size);
    lost_.resize(first.size + 1);
    std::uint32_t count = 0;
    std::uint32_t lost = 0;
    const auto take = [&](const Fan& fan, std::uint32_t k, std::uint32_t other) {
      merged.corners[count] = fan.corners[k];
      merged.next[count] = fan.next[k];
      merged.previous[count] = fan.previous[k];
      const std::uint32_t stays = (fan.next[k] != other ? 1U : 0U) & (fan.previous[k] != other ? 1U : 0U);
      count += stays;
      return stays;
    };
    for (std::uint32_t k = 0; k < first.size; ++k) {
      lost_[lost] = {first.corners[k] / 4, first.next[k] ^ first.previous[k] ^ b_};
      lost += 1 - take(first, k, b_);
    }
    from_first_ = count;
    for (std::uint32_t k = 0; k < second.size; ++k) take(second, k, a_);
    lost_.resize(lost);
    merged.size = count;
    merged.pad(a_);
  }

  [[nodiscard]] bool is_third(std::uint32_t vertex) const {
    return std::ranges::find(lost_, vertex, &Lost::third) != lost_.end();
  }

  /// The triangles beyond a locked border may have, or make, the same edge.
  [[nodiscard]] bool joins_locked_vertices() const {
    for (std::uint32_t k = 0; k < from_first_; ++k) {
      for (const std::uint32_t other : {merged.next[k], merged.previous[k]}) {
        if (mesh_.vertices[other].locked() && !is_third(other)) return true;
      }
    }
    return false;
  }

  /// Whether both ends have a face on the same two neighbours, as in a tetrahedron.
  [[nodiscard]] bool doubles_a_face() const {
    for (std::uint32_t i = 0; i < from_first_; ++i) {
      if (!is_third(merged.next[i]) || !is_third(merged.previous[i])) continue;
      for (std::uint32_t j = from_first_; j < merged.size; ++j) {
        if (std::minmax(merged.next[i], merged.previous[i]) ==
            std::minmax(merged.next[j], merged.previous[j]))
          return true;
      }
    }
    return false;
  }

  /// The link condition, for ends on borders and on edges of many faces.
  [[nodiscard]] bool keeps_any_topology() {
    constexpr std::uint32_t per_second = 1U << 16U;
    std::uint32_t* const tallies = mesh_.tallies.data();
    const auto each_neighbour = [](const Fan& fan, const auto& visit) {
      for (std::uint32_t k = 0; k < fan.size; ++k) {
        visit(fan.next[k]);
        visit(fan.previous[k]);
      }
    };
    // Each neighbour's tally counts the faces on its edges to the two ends.
    each_neighbour(first, [&](std::uint32_t v) { tallies[v] += 1; });
    each_neighbour(second, [&](std::uint32_t v) { tallies[v] += per_second; });
    bool first_on_line = false;
    bool second_on_line = false;
    bool valid = merged.size > 0;
    each_neighbour(first, [&](std::uint32_t v) {
      first_on_line = first_on_line || tallies[v] % per_second != 2;
      if (tallies[v] < per_second) return;
      const auto lost = static_cast<std::uint32_t>(std::ranges::count(lost_, v, &Lost::third));
      const std::uint32_t to_first = tallies[v] % per_second;
      const std::uint32_t to_second = tallies[v] / per_second;
      const std::uint32_t left = to_first + to_second - 2 * lost;
      valid = valid && lost > 0 && (left == to_first || left == to_second) &&
              (to_first == 2 * lost || to_second == 2 * lost);
    });
    each_neighbour(second,
                   [&](std::uint32_t v) { second_on_line = second_on_line || tallies[v] / per_second != 2; });
    for (const Fan* fan : {&first, &second}) each_neighbour(*fan, [&](std::uint32_t v) { tallies[v] = 0; });
    return valid && (lost_.size() != 2 || !first_on_line || !second_on_line) && !doubles_a_face();
  }

  void load_rims() {
    if (rims_.size() * pack_size < merged.size) rims_.resize(merged.size / pack_size + 1);
    const Pack3 centre = spread(mesh_.vertices[a_].position);
    Pack3 total{};
    Pack area{};
    Pack volume{};
    for (std::uint32_t k = 0; k < merged.size; k += pack_size) {
      Rim& rim = rims_[k / pack_size];
      rim.u = mesh_.positions(&merged.next[k]) - centre;
      rim.v = mesh_.positions(&merged.previous[k]) - centre;
      const Pack3 apex = choose(lanes_in_use(k, from_first_), Pack3{}, spread(edge_));
      const Pack3 u = rim.u - apex;
      const Pack3 v = rim.v - apex;
      rim.normal = cross(u, v);
      rim.size = sqrt(dot(rim.normal, rim.normal));
      rim.shape = rim.size / (dot(u, u) + dot(v, v) - dot(u, v));
      total = total + cross(rim.u, rim.v);
      area += rim.size;
      volume += dot(rim.normal, apex);
    }
    normal_ = sum_of_lanes(total);
    area_ = sum_of_lanes(area);
    volume_ = sum_of_lanes(volume);
    for (const Lost& lost : lost_) {
      const Float3 normal = cross(edge_, mesh_.vertices[lost.third].position - mesh_.vertices[a_].position);
      area_ += std::sqrt(dot(normal, normal));
    }
    smooth_ = mesh_.states[a_].irregular == 0 && mesh_.states[b_].irregular == 0 &&
              dot(normal_, normal_) > 0.8F * area_ * area_;
  }

  /// Moves the vertex, where the quadric minds least, until the faces enclose what they did.
  void keep_volume() {
    const Symmetric<float> curvature = mesh_.vertices[a_].curvature + mesh_.vertices[b_].curvature;
    const Float3 way = curvature.solve(0.01F * curvature.trace(), normal_);
    offset_ = offset_ + ((volume_ - dot(normal_, offset_)) / dot(normal_, way)) * way;
  }

  /// Planes do not see a fin or a pin grow shorter; the distance from the old ends to the new faces does.
  [[nodiscard]] float cost_of_distance(float new_area) {
    const CollapseVertex& a = mesh_.vertices[a_];
    const CollapseVertex& b = mesh_.vertices[b_];
    const Pack3 apex = spread(offset_);
    const auto distance_of = [&](const Float3& point) {
      Pack least = spread(HUGE_VALF);
      for (std::uint32_t k = 0; k < merged.size; k += pack_size) {
        const Rim& rim = rims_[k / pack_size];
        const Pack squared = squared_distances(spread(point) - apex, rim.u - apex, rim.v - apex);
        least = lesser(lanes_in_use(k, merged.size) ? squared : least, least);
      }
      return std::sqrt(least_lane(least));
    };
    const float from_a = distance_of({});
    const float from_b = distance_of(edge_);
    drift_ = std::max(a.drift + from_a, std::max(b.drift, 0.0F) + from_b);
    // Small steps add up; but a step that adds next to nothing does not pay for those before it.
    const float step = std::max(from_a, from_b);
    const float distance = step > 0.1F * drift_ ? drift_ : step;
    const float weight = a.weight + b.weight;
    const float area =
        mesh_.terms.per_area ? 0.1F * weight : 0.06F * weight + 0.6F * std::abs(area_ - new_area);
    return blended(mesh_.terms, distance * distance * area, weight);
  }

  const CollapseMesh& mesh_;
  std::uint32_t a_ = 0;
  std::uint32_t b_ = 0;
  std::uint32_t from_first_ = 0;
  std::vector<Lost> lost_;
  std::vector<Rim> rims_;
  Float3 edge_{};
  Float3 offset_{};
  Float3 normal_{};  ///< The sum of the faces' area normals.
  float area_ = 0;
  float volume_ = 0;
  float drift_ = 0;
  bool smooth_ = false;
};

}  // namespace twinfleet::inline simplify
