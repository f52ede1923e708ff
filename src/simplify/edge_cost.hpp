#pragma once

#include <bit>

#include "simplify/collapse_mesh.hpp"

namespace twinfleet::inline simplify {

/// Costs are ordered by the top bits of their floats: eight steps for each doubling.
using CostKey = std::uint16_t;
constexpr CostKey never_key = 0x7F8;  // Infinity's.
[[nodiscard]] inline CostKey key_of_cost(float cost) {
  return static_cast<CostKey>(std::min<std::uint32_t>(std::bit_cast<std::uint32_t>(cost) >> 20U, never_key));
}

/// A collapse that was made.
struct CollapseRecord {
  std::uint32_t a;
  std::uint32_t b;
  Float3 offset;  ///< From `a`.
  float drift;
};

struct EdgeOffers {
  Pack cost;
  Pack3 offset;  ///< Of the merged vertex, from the one that the edges share.
};

/// What a sum of squared distances over an area costs. The sum itself would give the least mean error; a step
/// towards their mean spares small features.
template <class T>
[[nodiscard]] T blended(const CostTerms& terms, T error, T weight) {
  return error / (terms.per_area ? weight : sqrt(sqrt(weight)));
}

/// The collapses of the edges from `vertex` to eight others.
[[nodiscard]] inline EdgeOffers offers_for(const CollapseMesh& mesh, const CollapseVertex& vertex,
                                           const std::uint32_t* others) {
  const auto columns = [&](std::size_t first) {
    return load_columns(
        [&](std::uint32_t k) { return reinterpret_cast<const float*>(&mesh.vertices[others[k]]) + first; });
  };
  const auto [px, py, pz, weight] = columns(0);
  const auto [xx, yy, zz, xy] = columns(4);
  const auto [xz, yz, sx, sy] = columns(8);
  const auto [sz, error, drift, padding] = columns(12);
  const Symmetric<Pack> theirs{xx, yy, zz, xy, xz, yz};
  const Pack3 their_linear{sx, sy, sz};

  // The sum of both quadrics, about `vertex`.
  const Pack3 edge = Pack3{px, py, pz} - spread(vertex.position);
  const Pack3 pull = theirs * edge;
  const Symmetric<Pack> curvature = spread(vertex.curvature) + theirs;
  const Pack3 linear = spread(vertex.linear) + their_linear - pull;
  const Pack rise = dot(edge, pull) - 2 * dot(their_linear, edge);

  // The best point of the edge, and from there a step to the best of all, damped so that it does not follow
  // directions in which the quadric is all but flat.
  const Pack length = dot(edge, edge);
  const Pack damping = 1e-4F * curvature.trace() + 1e-30F;
  const Pack tie = 1e-8F * curvature.trace() * length;
  const Pack3 turn = curvature * edge;
  const PackMask locked = drift < 0;
  const Pack share = locked ? spread(1)
                     : mesh.terms.position
                         ? saturated((tie / 2 - dot(linear, edge)) / (dot(edge, turn) + tie))
                         : spread(0.5);
  const Pack3 gradient = linear + share * turn;
  const Pack3 step =
      choose(locked | (mesh.terms.position ? 0 : -1), Pack3{}, curvature.solve(damping, gradient));
  const Pack increase =
      rise + share * dot(edge, linear + gradient) - dot(step, gradient) - damping * dot(step, step);

  // A budget is best spent on the least increase; a bound is on the whole error. On a plane, where all is
  // free, the tie takes short edges first, which keeps slivers away.
  const Pack total = mesh.terms.per_area ? greater(increase + error + vertex.error, Pack{})
                                         : greater(increase, Pack{}) + tie;
  return {blended(mesh.terms, total, weight + vertex.weight), share * edge - step};
}

}  // namespace twinfleet::inline simplify
