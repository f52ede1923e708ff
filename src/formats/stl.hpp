#pragma once

#include "core/files.hpp"
#include "mesh/mesh.hpp"

namespace twinfleet::inline formats {

/// By the content, since binary files may begin with "solid" too.
[[nodiscard]] bool is_binary_stl(std::string_view bytes);

/// Throws Error if the file is cut short.
[[nodiscard]] std::size_t count_stl_triangles(std::string_view bytes);

/// The triangles, in the file's units, with most repeated corners merged; `weld` merges the rest.
[[nodiscard]] Mesh decode_binary_stl(const MappedFile& file);
/// The same for some of those that are there.
[[nodiscard]] Mesh decode_binary_stl(const MappedFile& file, std::size_t skipped, std::size_t count);

class StlWriter {
 public:
  StlWriter(const Path& path, std::string_view title, std::size_t triangles);
  void add(const Vector3f& normal, const std::array<Vector3f, 3>& corners);
  void commit();

 private:
  AtomicFile file_;
  std::string bytes_;
};

void write_binary_stl(const Path& path, const Mesh& mesh);

}  // namespace twinfleet::inline formats
