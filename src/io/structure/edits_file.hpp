#pragma once

#include "io/toml_table.hpp"
#include "structure/recovery.hpp"

namespace twinfleet::inline io {

/// The user's changes, in the order of the file. One that does not apply is reported, and the rest go on.
class StructureEdits {
 public:
  /// The file that is named, or else the one in the output folder if it is there. Throws Error.
  StructureEdits(const Path& named, const Path& output, std::function<void(const Problem&)> on_failure);

  /// By part.
  [[nodiscard]] std::map<std::uint32_t, Pose> poses(std::span<const FoundPart> parts);
  void apply(const PartGraph& graph, ProductTree& tree);

  [[nodiscard]] const Path& file() const { return file_; }
  [[nodiscard]] const std::string& text() const { return text_; }
  [[nodiscard]] std::size_t failures() const { return failures_; }
  /// Leaves a commented example in the output folder, if there is no file.
  void offer_example() const;

 private:
  struct Edit {
    std::string kind;
    TomlTable table;
  };

  void attempt(const Edit& edit, const std::function<void()>& action);

  Path file_;
  std::string text_;
  std::function<void(const Problem&)> on_failure_;
  std::vector<Edit> edits_;
  std::size_t failures_ = 0;
};

}  // namespace twinfleet::inline io
