#pragma once

#include "assembly/build_twin.hpp"
#include "core/error.hpp"
#include "formats/graph_files.hpp"
#include "study/product_file.hpp"

// A product and its skeleton, as other programs read them.
namespace twinfleet::inline io {

/// Components and their faces are nodes. A joint points to the face that it places, and a KC from its datum.
[[nodiscard]] LabelledGraph contact_graph(const AssemblyPlan& plan);

[[nodiscard]] Path twin_folder(const Path& output, const std::string& serial);

/// What may be written for one serial.
[[nodiscard]] std::vector<Path> twin_files(const ProductFile& file, const Path& output,
                                           const std::string& serial);

/// The twin must have its solids. Throws Error.
void write_twin_files(const ProductFile& file, const Twin& twin, const Path& output);

}  // namespace twinfleet::inline io
