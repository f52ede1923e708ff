#pragma once

#include "core/files.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet {

/// By the content, since binary files may begin with "solid" too.
[[nodiscard]] bool is_binary_stl(std::string_view bytes);

/// The triangles, in the file's units, with most repeated corners merged; `weld` merges the rest.
/// Throws Error if the file is cut short.
[[nodiscard]] Mesh decode_binary_stl(const MappedFile& file);

void write_binary_stl(const Path& path, const Mesh& mesh);

}  // namespace twinfleet
