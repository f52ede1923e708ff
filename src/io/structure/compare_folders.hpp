#pragma once

#include "core/archive.hpp"

namespace twinfleet::inline io {

struct FolderComparison {
  double similarity = 0;
  std::int64_t parts = 0;  ///< Of the second.
  double tolerance = 0;
  double first_gap = 0;
  double second_gap = 0;
  Table differences{};  ///< Only if it is by their surfaces.

  void list_fields(Archive& archive) {
    archive(similarity, parts, tolerance, first_gap, second_gap, differences);
  }
};

/// Of two output folders of `structure`. Throws Error.
[[nodiscard]] FolderComparison compare_folders(const Path& one, const Path& other,
                                               std::optional<double> stated_tolerance, bool by_surface);

}  // namespace twinfleet::inline io
