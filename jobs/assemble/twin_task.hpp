#pragma once

#include "engine/task.hpp"
#include "product/product_file.hpp"

namespace twinfleet {

class PartCache;

/// What may be written for one serial.
[[nodiscard]] std::vector<Path> twin_files(const ProductFile& file, const Path& output,
                                           const std::string& serial);

/// Assembles the serial that is its id, from the packed `parts`. Without those it only reads the product, or
/// with the option `built` an as-built solid.
[[nodiscard]] TaskResult twin_task(const Task& task, PartCache& cache);

}  // namespace twinfleet
