#pragma once

#include "simplify/edge_cost.hpp"

namespace twinfleet::inline simplify {

/// Collapses the cheapest edges first. Each round takes those under one threshold, in cache-sized ranges of
/// vertices and in parallel; the result does not depend on the number of threads.
class Collapser {
 public:
  /// `instances` says for each vertex how often its mesh is drawn; none means once.
  /// Collapses are appended to `log`, in an order in which they can be repeated.
  Collapser(CollapseMesh mesh, std::vector<std::uint32_t> instances,
            std::vector<CollapseRecord>* log = nullptr);

  /// Goes on until at most this many triangles are drawn, or no collapse is left up to the key `limit`.
  void reduce(std::uint64_t triangles, CostKey limit = never_key - 1);

  [[nodiscard]] std::uint64_t triangles() const { return triangles_; }
  [[nodiscard]] const CollapseMesh& mesh() const { return mesh_; }
  [[nodiscard]] CollapseMesh take_mesh() && { return std::move(mesh_); }
  /// No collapse has a lower key than this, as of the last call of `reduce`.
  [[nodiscard]] CostKey least_key() const { return least_key_; }

 private:
  struct Round;
  [[nodiscard]] Round plan_round(std::uint64_t surplus, CostKey limit);
  void run_round(const Round& round);

  CollapseMesh mesh_;
  std::vector<std::uint32_t> instances_;
  std::vector<CostKey> keys_;         ///< For each vertex, its cheapest edge when last looked at.
  std::vector<std::uint32_t> alive_;  ///< Ascending.
  std::vector<CollapseRecord>* log_;
  std::uint64_t triangles_ = 0;
  CostKey least_key_ = 0;
};

}  // namespace twinfleet::inline simplify
