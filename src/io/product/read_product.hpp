#pragma once

#include <memory>

#include "core/options.hpp"
#include "study/product_file.hpp"

namespace twinfleet::inline io {

/// Throws Error, with the line.
[[nodiscard]] ProductFile read_product(const Path& path);

/// Whether a TOML file is a product and not a campaign. Throws Error.
[[nodiscard]] bool is_product_file(const Path& path);

}  // namespace twinfleet::inline io
