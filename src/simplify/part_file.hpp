#pragma once

#include <fstream>

#include "core/files.hpp"
#include "simplify/part.hpp"

// The files that blocks pass through. Each has numbered slots, and each slot any number of pieces.
namespace twinfleet::inline simplify {

class PartFileWriter {
 public:
  PartFileWriter(const Path& path, std::size_t slots);

  /// A piece with no triangles and no cuts is left out.
  void add(std::size_t slot, LightPart piece);
  /// The scene's meshes should be empty.
  void commit(Scene scene = {});

 private:
  void append(std::string_view bytes);

  AtomicFile file_;
  std::uint64_t size_ = 0;
  std::vector<std::uint64_t> last_;  ///< For each slot. Each piece points back to the one before.
};

struct StoredPiece {
  std::uint64_t offset = 0;
  std::uint64_t bytes = 0;
  std::uint32_t mesh = 0;
};

/// It keeps no file open. All of it throws Error if the file is damaged, or of another version.
class PartFile {
 public:
  explicit PartFile(Path path);

  [[nodiscard]] Scene scene() const;
  /// In the order in which they were added.
  [[nodiscard]] std::vector<StoredPiece> pieces(std::size_t slot) const;
  [[nodiscard]] LightPart read(const StoredPiece& piece) const;
  /// The pieces of each mesh as one part, repaired.
  [[nodiscard]] std::vector<LightPart> parts(std::size_t slot) const;

 private:
  [[nodiscard]] std::string bytes(std::ifstream& file, std::uint64_t offset, std::uint64_t count) const;

  Path path_;
  std::uint64_t size_ = 0;
  std::vector<std::uint64_t> last_;
  StoredPiece scene_;
};

}  // namespace twinfleet::inline simplify
