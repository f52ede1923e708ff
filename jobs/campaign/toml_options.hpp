#pragma once

#include "core/options.hpp"
#include "core/table.hpp"
#include "formats/toml_file.hpp"

namespace twinfleet {

/// The keys of a table, each checked against its declaration, with its paths made relative to the working
/// folder. A flag `no_x` may be written `x = false`. Throws Error, with the line.
[[nodiscard]] Options options_in(const TomlValue& table, std::span<const OptionSpec> specs, const Path& file);

/// Names the nearest of the valid keys.
[[noreturn]] void refuse_key(const TomlValue& entry, const Texts& valid, const Path& file);

[[noreturn]] void refuse_at(const TomlValue& value, const Path& file, std::string cause, std::string remedy);

}  // namespace twinfleet
