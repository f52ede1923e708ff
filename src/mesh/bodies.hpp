#pragma once

#include "mesh/facets.hpp"

namespace twinfleet::inline mesh {

/// The connected pieces of a mesh whose equal points are shared. A cavity stays with the piece around it.
[[nodiscard]] std::vector<Facets> separate_bodies(const Facets& facets);

}  // namespace twinfleet::inline mesh
