#pragma once

#include "core/options.hpp"
#include "toml_table.hpp"

namespace twinfleet {

/// The keys of a table, each checked against its declaration, with its paths made relative to the working
/// folder. A flag `no_x` may be written `x = false`. Throws Error, with the line.
[[nodiscard]] Options options_in(const TomlValue& table, std::span<const OptionSpec> specs, const Path& file);

}  // namespace twinfleet
