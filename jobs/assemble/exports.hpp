#pragma once

#include "assembly/skeleton.hpp"
#include "assembly/twin.hpp"
#include "formats/graph_files.hpp"

// A product and its skeleton, as other programs read them.
namespace twinfleet {

/// Components and their faces are nodes. A joint points to the face that it places, and a KC from its datum.
[[nodiscard]] LabelledGraph contact_graph(const AssemblyPlan& plan);

/// A design table as CATIA reads it: tabs, a heading with a unit for each parameter, and one configuration.
[[nodiscard]] std::string design_table(std::span<const SkeletonFeature> skeleton);

/// The same parameters as the global variables of a SolidWorks equation file.
[[nodiscard]] std::string equation_file(std::span<const SkeletonFeature> skeleton);

}  // namespace twinfleet
