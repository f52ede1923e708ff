#pragma once

#include "mesh/local_surface.hpp"
#include "mesh/prepare.hpp"

namespace twinfleet::inline mesh {

/// Finds the patches with which software has closed a mesh's holes, takes the spacing from their points, and
/// lists them in `traits`. A patch that was made up has none of the scanner's noise. Or, where the whole
/// surface was reconstructed, it has larger triangles which are no flatter than the rest.
void take_fills(const Mesh& mesh, bool may_be_thinned, LocalSurface& surface, ScanTraits& traits);

}  // namespace twinfleet::inline mesh
