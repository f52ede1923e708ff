#pragma once

#include "core/options.hpp"
#include "formats/toml_file.hpp"

namespace twinfleet::inline io {

/// The keys of a table, each checked against its declaration, with its paths made relative to the working
/// folder. A flag `no_x` may be written `x = false`. Throws Error, with the line.
[[nodiscard]] OptionTexts options_in(const TomlValue& table, std::span<const OptionSpec> specs,
                                     const Path& file);

}  // namespace twinfleet::inline io
