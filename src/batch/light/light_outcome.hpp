#pragma once

#include "batch/light/hidden_list.hpp"

namespace twinfleet::inline batch {

struct WrittenLevel {
  std::string output{};
  DrawCost cost{};
  std::string warning{};

  void list_fields(Archive& archive) { archive(output, cost.triangles, cost.calls, cost.stored, warning); }
};

/// What a run has done, or a task of one.
struct LightOutcome {
  DrawCost before{};
  std::int64_t blocks = 0;  ///< None in memory.
  std::int64_t dropped = 0;
  double read_seconds = 0;
  double simplify_seconds = 0;
  double write_seconds = 0;
  Texts warnings{};
  std::optional<HiddenTotals> hidden{};
  std::vector<WrittenLevel> levels{};
  Texts failures{};  ///< The parts that could not be read whole.

  void list_fields(Archive& archive) {
    archive(before.triangles, before.calls, before.stored, blocks, dropped, read_seconds, simplify_seconds,
            write_seconds, warnings, hidden, levels, failures);
  }
};

[[nodiscard]] Table levels_table(std::span<const WrittenLevel> levels);

/// Writes one level of detail, and adds its row and any warning. Throws Error.
void write_level(const LightRequest& request, std::size_t level, PiecedScene pieced, LightOutcome& outcome);

/// The same for one repaired part for each mesh. Hidden regions are sought in it first, with `seek_hidden`.
void write_level(const LightRequest& request, std::size_t level, const Scene& scene,
                 std::vector<LightPart> parts, bool seek_hidden, LightOutcome& outcome,
                 HiddenRegions* shown = nullptr);

}  // namespace twinfleet::inline batch
