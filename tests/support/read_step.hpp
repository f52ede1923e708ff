#pragma once

#include "cad/solid.hpp"

namespace twinfleet {

inline PartModel read_step(const Path& path) { return Solid(path).part(); }

}  // namespace twinfleet
