#include "cad/read_step.hpp"

#include "cad/describe_solid.hpp"

namespace twinfleet {

PartModel read_step(const Path& path) {
  return describe_solid(load_step_solid(read_step_text(path), path), path);
}

}  // namespace twinfleet
